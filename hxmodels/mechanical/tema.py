"""TEMA's limits on a bundle's geometry, on the thinnest shell, and on the flow at the inlets."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError
from hxmodels.fluids.stream import nozzle_momentum
from hxmodels.language import (
    Attachment,
    Model,
    Quantity,
    amount,
    blend,
    derived,
    given,
    interpolate,
    limit,
    maximum,
    minimum,
    number_in,
    param,
    pi,
)
from hxmodels.language.quantity import as_share
from hxmodels.mechanical.conditions import is_given, on_host, ruled, switch

_FLUX = "kg/(m*s**2)"
_PLATES = {
    "R": ((483, 9.5), (737, 11.1), (991, 12.7)),
    "C": ((483, 7.9), (737, 9.5), (991, 11.1), (1524, 12.7)),
    "alloy": ((483, 4.8), (737, 6.4), (991, 7.9), (1778, 7.9), (2032, 9.5)),
}
"""Bore and wall in mm: lines through the upper corners of the table's steps."""


def baffle_spacings(D_shell: Any) -> tuple[Any, Any, Any]:
    """The least spacing by the bore, the least of any shell, and the greatest."""
    return D_shell / 5, amount("2 in"), D_shell


class TemaGeometry(Attachment):
    """Pitch, baffle spacing and unsupported length of the tubes."""

    source = (
        "TEMA standards, RCB-2.5, RCB-4.51 and a fit to table RCB-4.52, from public secondary "
        "sources. The greatest spacing and the range of the cut are common practice"
    )

    def define(m, baffled: bool = True) -> None:
        """`baffled=False` is for a kettle, whose plates only carry the tubes."""
        m.d_o = given("mm", "Outer diameter")
        m.pitch = given("mm", "Tube pitch")
        m.span = given("m", "Longest unsupported span")
        m.nonferrous = given(
            "", "1 for copper, aluminium or titanium", 0, (0, 1), "nonferrous tube_metal.nonferrous"
        )
        steel = minimum(74 * number_in(m.d_o, "in") ** 0.75, 125) * "1 in"
        m.span_allowed = derived(steel * (1 - 0.135 * m.nonferrous), "m", "Longest span allowed")
        m.least_pitch = limit(m.pitch >= 1.25 * m.d_o, "The pitch is at least 1.25 diameters")
        m.unsupported_span = limit(m.span <= m.span_allowed, "The tubes are supported often enough")
        if baffled:
            m._baffles()

    def _baffles(m) -> None:
        m.D_shell = given("m", "Inner diameter of the shell")
        m.baffle_spacing = given("m", "Baffle spacing")
        m.cut = as_share(given("", "Baffle cut"))
        closest, gap, widest = baffle_spacings(m.D_shell)
        m.least_spacing = limit(
            m.baffle_spacing >= closest, "Baffles are a fifth of the shell apart"
        )
        m.least_gap = limit(m.baffle_spacing >= gap, "Baffles are two inches apart")
        m.most_spacing = limit(
            m.baffle_spacing <= widest, "Baffles are at most a shell diameter apart"
        )
        m.least_cut = limit(m.cut >= 0.15, "The cut is at least 15 %")
        m.most_cut = limit(m.cut <= 0.45, "The baffles overlap")


def least_plate(D: Any, alloy: Any, tema_class: str) -> Any:
    """The thinnest plate for a bore, corrosion included. Alloys take class R's in every class."""
    if tema_class not in ("R", "C", "B"):
        raise InputError(f"tema_class is {tema_class!r}, but it must be 'R', 'C' or 'B'.")
    carbon, other = (
        interpolate(D, [(f"{bore} mm", f"{wall} mm") for bore, wall in _PLATES[column]])
        for column in (tema_class.replace("B", "C"), "alloy")
    )
    return carbon + alloy * (other - carbon)


def check_plate(m: Model, alloy: Any, tema_class: str) -> None:
    """The limit `least_thickness`, for a block that has `D_shell` and `t_shell`."""
    m.t_least = derived(least_plate(m.D_shell, alloy, tema_class), "mm", "Thinnest plate allowed")
    m.least_thickness = limit(m.t_shell >= m.t_least, "The shell is thick enough to be handled")


class LeastThickness(Attachment):
    """The thinnest shell, whatever its pressure. `AsmeShell` has this too."""

    source = (
        "TEMA tables R-3.13 and CB-3.13 for plate, to a bore of 2.54 m, from public secondary "
        "sources. Their steps are replaced by lines that lie above them"
    )

    def define(m, tema_class: str = "C") -> None:
        """`tema_class` is "R" for refinery service, or "C" or "B"."""
        m.D_shell = given("m", "Inner diameter when new")
        m.t_shell = given("mm", "Thickness when new")
        m.alloy = given("", "0 for carbon steel, 1 for any other", default=0, within=(0, 1))
        check_plate(m, m.alloy, tema_class)

    @classmethod
    def example(cls) -> Model:
        return cls(D_shell="0.9 m", t_shell="12 mm")


class Impingement(Attachment):
    """The momentum of the flow in the inlet nozzles, and past an impingement plate."""

    source = "TEMA standards, RCB-4.61 to 4.63, from public secondary sources"

    def define(m) -> None:
        """A nozzle's ρv² is an input, or else follows from its bore and the host's stream."""
        m.applies = switch("a bundle that faces the inlet")
        m.shell_nozzle = given("mm", "Bore of the shell's inlet")
        m._momentum("shell", "shell")
        m.plate = given("", "1 if an impingement plate is fitted", default=0, within=(0, 1))
        m.plate_gap = ruled("mm", "Mean free height above the plate", default=m.shell_nozzle / 4)
        x = on_host(m, "shell.quality_in")
        is_wet = blend(x, 0, 1e-6, 0, 1) if isinstance(x, Quantity) else 0
        m.shell_is_wet = ruled("", "1 for a saturated vapour or two phases", is_wet, within=(0, 1))
        m.rho_v2_bare = param(
            f"2232 {_FLUX}", "Most on bare tubes: 744 for a corrosive, abrasive or boiling liquid"
        )
        m.rho_v2_entrance_most = param(f"5953 {_FLUX}", "Most in the shell's entrance")
        m.entrance_area = derived(
            pi * m.shell_nozzle * m.plate_gap, "mm**2", "Way out between the nozzle and the plate"
        )
        narrowing = pi / 4 * m.shell_nozzle**2 / maximum(m.entrance_area, "1 mm**2")
        m.rho_v2_entrance = derived(
            m.rho_v2_shell * (1 + m.plate * (narrowing**2 - 1)), _FLUX, "ρv² in the entrance"
        )
        bare = m.applies * (1 - m.plate)
        m.impingement = limit(
            bare * m.rho_v2_shell <= m.rho_v2_bare, "The inlet is gentle, or has a plate"
        )
        m.wet_inlet = limit(bare * m.shell_is_wet <= 0.5, "Drops in a vapour meet a plate")
        m.shell_entrance = limit(
            m.applies * m.rho_v2_entrance <= m.rho_v2_entrance_most, "The entrance is wide enough"
        )
        if is_given(m, "rho_v2_tube") or is_given(m, "tube_nozzle"):
            m._momentum("tube", "tubes")
            m.rho_v2_tube_most = param(f"8929 {_FLUX}", "Most in the tubes' inlet nozzle")
            m.tube_entrance = limit(
                m.applies * m.rho_v2_tube <= m.rho_v2_tube_most, "The jet spares the tube ends"
            )

    def _momentum(m, side: str, stream: str) -> None:
        usual = None
        if not is_given(m, f"rho_v2_{side}") and on_host(m, stream) is not None:
            if side == "tube":
                m.tube_nozzle = given("mm", "Bore of the tubes' inlet")
            setattr(m, f"m_dot_{side}", given("kg/s", "Mass flow", at=f"{stream}.m_dot"))
            at = f"rho_{side}_least {stream}.rho"
            setattr(m, f"rho_{side}", given("kg/m**3", "Density in the nozzle", at=at))
            inputs = (f"m_dot_{side}", f"rho_{side}", f"{side}_nozzle")
            usual = nozzle_momentum(*(getattr(m, name) for name in inputs))
        setattr(m, f"rho_v2_{side}", given(_FLUX, f"ρv² in the {side}-side inlet nozzle", usual))

    @classmethod
    def example(cls) -> Model:
        return cls(shell_nozzle="0.15 m", rho_v2_shell=f"2000 {_FLUX}", rho_v2_tube=f"4000 {_FLUX}")
