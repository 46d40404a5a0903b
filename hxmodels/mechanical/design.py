"""A whole shell-and-tube unit: its walls sized, and every mechanical block attached."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    amount,
    derived,
    floor,
    maximum,
    number_in,
    param,
)
from hxmodels.mechanical.acoustics import AcousticResonance
from hxmodels.mechanical.conditions import DesignConditions, example_host, ruled
from hxmodels.mechanical.materials import Metal
from hxmodels.mechanical.pressure import (
    AsmeChannel,
    AsmeHead,
    AsmeShell,
    AsmeTubes,
    cylinder_wall,
    head_wall,
)
from hxmodels.mechanical.tema import Impingement, TemaGeometry, least_plate
from hxmodels.mechanical.tubesheets import FixedTubesheets, Tubesheet, expansion_allowance
from hxmodels.mechanical.u_bends import LEG, UBendVibration, UBendWall, supports_for_span
from hxmodels.mechanical.vibration import TubeVibration
from hxmodels.mechanical.weights import declare_weights

__all__ = ["DesignConditions", "MechanicalDesign"]

# What a host must have, with the values of the example. A kettle needs only the first table.
_ALWAYS = {
    "D_shell": "0.6 m", "bore": "0.6 m", "D_bundle": "0.585 m", "N": 480, "d_o": "19.05 mm",
    "t": "2.11 mm", "L": "4.88 m", "pitch": "23.8125 mm", "layout": 30, "triangular": 1,
    "baffles": 17, "span": "0.54 m", "fixed": 1, "u_tube": 0, "T_shell_metal": "70 degC",
    "T_tube_metal": "45 degC", "dT_wall": "2 delta_degC",
}  # fmt: skip
_BAFFLED = {
    "baffle_spacing": "0.27 m", "end_spacing": 1, "spans": 9, "cut": 0.25, "S_m": "0.0346 m**2",
    "rho_shell_least": "800 kg/m**3", "mu_shell_least": "0.5 mPa*s", "v_shell_most": "0.6 m/s",
    "c_shell": "350 m/s", "shell_is_gas": 0, "shell_is_wet": 0, "shell_nozzle": "0.15 m",
    "rho_v2_shell": "1200 Pa", "rho_v2_tube": "4000 Pa", "plate": 0, "plate_gap": "0 mm",
}  # fmt: skip
_CONDITIONS = "P_shell P_tube vacuum_shell vacuum_tube"


def _whole(thickness: Any) -> Any:
    """Up to the next millimetre, but not for an error of rounding."""
    return -floor(1e-9 - number_in(thickness, "mm")) * amount("1 mm")


class MechanicalDesign(Attachment):
    """The walls of a unit in whole millimetres, its weights, and all the mechanical limits.

    The channels, heads, tubesheets and baffles are of the shell's metal. `t_head` is that of the
    head that needs most. A saturated vapour is not checked for acoustic resonance, since its drops
    damp the sound.
    """

    source = "See its blocks. The allowance for expansion is a rule of thumb, from memory"

    def define(
        m,
        conditions: DesignConditions,
        shell_metal: Metal,
        tube_metal: Metal,
        kettle: bool = False,
        t_shell: Operand = None,
        t_tubesheet: Operand = None,
        tema_class: str = "R",
    ) -> None:
        """The metals are at the design temperature. A thickness that is given is only checked."""
        m.conditions, m.shell_metal, m.tube_metal = conditions, shell_metal, tube_metal
        m.corrosion = ruled("mm", "Corrosion allowance", (1 - shell_metal.alloy) * "3 mm")
        m.E_joint = param(0.85, "Joint efficiency", within=(0, 1))
        m.t_baffle = param("10 mm", "Thickness of the baffles")
        # The blocks see no streams, so that only `conditions` has limits and warnings about those.
        m._unit = x = SimpleNamespace(
            **{key: getattr(m.host, key) for key in _ALWAYS | ({} if kettle else _BAFFLED)},
            **{key: getattr(conditions, key) for key in _CONDITIONS.split()},
            corrosion=m.corrosion,
            E_joint=m.E_joint,
        )
        m._vessel(t_shell, tema_class)
        m._tubesheets(t_tubesheet)
        m.asme_tubes = AsmeTubes(x, tube_metal)
        m.bend_wall = UBendWall(x, tube_metal, applies=x.u_tube, P_tube=x.P_tube + x.vacuum_shell)
        m.tema = TemaGeometry(x, baffled=not kettle, nonferrous=tube_metal.nonferrous)
        if kettle:
            supports = supports_for_span(x.D_bundle / 2, amount(LEG), m.tema.span_allowed)
            m.bend_supports = derived(x.u_tube * supports, "", "Supports in the widest bend")
            m.detuning_plates = derived(0, "", "Detuning plates")
        else:
            m._cross_flow()
        declare_weights(m, x, shell_metal, tube_metal)

    def _vessel(m, t_shell: Operand, tema_class: str) -> None:
        x, metal = m._unit, m.shell_metal
        build = metal, m.corrosion, m.E_joint, tema_class
        if t_shell is None:
            t_shell = _whole(cylinder_wall(x.D_shell, x.L, x.P_shell, x.vacuum_shell, *build))
        m.t_shell = ruled("mm", "Thickness of the shell", default=t_shell)
        barrel = cylinder_wall(x.bore, x.bore, x.P_tube, x.vacuum_tube, *build)
        m.t_channel = ruled("mm", "Thickness of the channels", default=_whole(barrel))
        # A kettle's cover is wider than its channel, which counts as a higher pressure.
        P_head = maximum(x.P_tube, x.P_shell * x.D_shell / x.bore, 0)
        dished = head_wall(P_head, x.bore + 2 * m.corrosion, metal.S * m.E_joint) + m.corrosion
        least = least_plate(x.D_shell, metal.alloy, tema_class)
        m.t_head = ruled("mm", "Thickness of the heads", default=_whole(maximum(dished, least)))
        x.t_shell, x.t_channel, x.t_head = m.t_shell, m.t_channel, m.t_head
        m.asme_shell = AsmeShell(
            x, metal, tema_class=tema_class, corrosion=m.corrosion, E_joint=m.E_joint
        )
        m.channel = AsmeChannel(x, metal, tema_class)
        m.heads = AsmeHead(x, metal, D_head=x.bore, P_head=P_head)

    def _tubesheets(m, t_tubesheet: Operand) -> None:
        x, shell, tubes = m._unit, m.shell_metal, m.tube_metal
        allowance = None
        if t_tubesheet is None:
            # The true strain follows the films, which the thickness must not.
            m.dT_expansion = param(
                "50 delta_degC", "Difference between the metals that fixed tubesheets are sized for"
            )
            unlike = abs(shell.strain(shell.T) - tubes.strain(shell.T))
            strain = shell.alpha * m.dT_expansion + unlike
            allowance = x.fixed * expansion_allowance(x, strain, shell.E, tubes.E)
        m.tubesheet = Tubesheet(x, shell, _whole, t_tubesheet=t_tubesheet, P_expansion=allowance)
        m.t_tubesheet = x.t_tubesheet = m.tubesheet.t_tubesheet
        m.expansion = FixedTubesheets(x, shell, tubes, applies=x.fixed, groove=m.tubesheet.groove)

    def _cross_flow(m) -> None:
        x = m._unit
        m.vibration = TubeVibration(
            x,
            m.tube_metal,
            rho_tube=m.host.tubes.rho,
            may_resonate=x.shell_is_gas,
            t_baffle=m.t_baffle,
        )
        m.bends = UBendVibration(
            x, m.vibration, add_supports=True, applies=x.u_tube, span_allowed=m.tema.span_allowed
        )
        m.acoustics = AcousticResonance(
            x, add_plates=True, applies=x.shell_is_gas * (1 - x.shell_is_wet)
        )
        m.inlets = Impingement(x)
        m.bend_supports, m.detuning_plates = m.bends.bend_supports, m.acoustics.detuning_plates

    @classmethod
    def example(cls, shell: Any = "SA-516-70", tubes: Any = "SA-179", **options: Any) -> Model:
        host = example_host(**_ALWAYS, **({} if options.get("kettle") else _BAFFLED))
        conditions = DesignConditions(host)
        plate = Metal(shell, T=conditions.T_design, name="shell_metal")
        pipe = Metal(tubes, T=conditions.T_design, name="tube_metal")
        return cls(host, conditions, plate, pipe, **options)
