"""The shell-and-tube exchanger with segmental baffles."""

from __future__ import annotations

from typing import Any

import numpy as np

from hxmodels.correlations.effectiveness import (
    effectiveness,
    f_factor,
    fewest_shells,
    shells_needed,
)
from hxmodels.correlations.tube_flow import Gnielinski
from hxmodels.errors import InputError, counted, unknown_name
from hxmodels.exchangers.bundle.baffled import SHELL_SIDES, BaffledShell
from hxmodels.exchangers.bundle.diameters import declare_diameters
from hxmodels.exchangers.generic.overrides import declare_area, declare_bore, is_given, reconcile
from hxmodels.exchangers.generic.sized_or_rated import SizedOrRated
from hxmodels.exchangers.tube_bundle import LAYOUTS, PASSES
from hxmodels.fluids.stream import (
    Stream,
    as_stream,
)
from hxmodels.language import (
    Model,
    Operand,
    derived,
    limit,
    param,
    pi,
    valid,
    var,
)
from hxmodels.language.quantity import known, optional
from hxmodels.language.rules import expect, keep_formula
from hxmodels.mechanical.materials import Metal

_CROSSED = (
    "In {here} there is a temperature cross: the shell's stream leaves at {T_shell_out} and the "
    "tubes' at {T_tube_out}, which no area reaches in # with {passes} tube passes. It needs "
    "{shells_needed} shells in series for an F of 0.75, or one tube pass."
)


class ShellAndTube(BaffledShell, SizedOrRated):
    """Single-pass shells in series, with either stream in the shell.

    If a stream has `T_out`, the exchanger is sized: that sets the duty, and the constraint `duty`
    asks for enough area. If neither has, it is rated: the duty follows from the area.
    """

    source = "Sinnott and Towler, Chemical Engineering Design, for the tube count and the headers"
    summary = "D_shell area U Q h_shell h_tube dP_shell dP_tube v_tube"

    def define(
        m,
        shell: Stream,
        tubes: Stream,
        shell_side: Any = "bell-delaware",
        tube_side: Any = Gnielinski,
        shells: int = 1,
        D_shell: Operand = None,
        shell_nozzle: Operand = None,
        tube_nozzle: Operand = None,
        zones: int | None = None,
        material: Any = None,
        count: str | None = None,
        head: Any = None,
    ) -> None:
        """`shell_side` is "bell-delaware", "kern", or an attachment that gives `h` and `dP`.

        `tube_side` is an attachment that gives `Nu` and `f`. With `D_shell`, the tube count follows
        from the shell, not the shell from the count. A nozzle's bore adds its losses. `zones` is
        the number of equal steps of the duty, where a stream's properties vary. `material` is that
        of the tubes: it sets `k_wall`, and is the default of the mechanical blocks.

        `count` relates the tubes to the bundle: "smooth" (the default), "exact" (whole tubes in a
        given shell, for catalogues) or "sinnott" (his power law). `head` sets the clearance:
        "fixed", "u-tube", "split-ring", "pull-through", or a choice of HEADS.
        """
        if isinstance(shell_side, str) and shell_side not in SHELL_SIDES:
            raise unknown_name("shell-side method", shell_side, SHELL_SIDES)
        if not callable(tube_side):
            raise InputError(
                f"tube_side is {tube_side!r}, but it must be a class, given in Python."
            )
        m.shell, m.tubes = as_stream(shell, "shell"), as_stream(tubes, "tubes")
        if material is not None:
            m._tube_metal(material)
        m._bundle()
        declare_diameters(m, D_shell, count, head)
        m._baffles()
        declare_area(m, shells * m.N)
        m._wall_viscosities()
        m._films(shells, shell_side, tube_side, shell_nozzle, tube_nozzle)
        if shell_side == "kern":
            keep_formula(m, "S_m", "Kern's method has a flow area of its own, shell_side.S")
        keep_formula(m, "v_shell", "Give the shell's flow, or the baffle spacing")
        m._overall_coefficient()
        m._passes(shells, zones)

    @classmethod
    def example(cls) -> Model:
        """The options that no built-in case uses."""
        hot = Stream.example(T_in="90 degC", mu_wall=lambda T: "0.3 Pa*s*K" / T)
        return cls(
            hot, Stream.example(), "kern", shells=2, shell_nozzle="0.1 m", tube_nozzle="0.1 m"
        )

    def _tube_metal(m, material: Any) -> None:
        """The wall is taken midway between the inlets, unless a `Metal` has its own temperature."""
        T = (m.shell.T_in + m.tubes.T_in) / 2
        m.tube_metal = material if isinstance(material, Metal) else Metal(material, T=T)
        m._record.values.setdefault("k_wall", 1 * m.tube_metal.k)

    def _bundle(m) -> None:
        m.L = var("1 m", "7.32 m", "Tube length", default="4.83 m")
        m.d_o = var("16 mm", "80 mm", "Tube outer diameter", default="20 mm")
        m.t = param("2 mm", "Tube wall")
        m.k_wall = param("50 W/(m*K)", "Conductivity of the wall")
        m.layout = param(30, "Angle of the tube layout, in degrees", table=LAYOUTS)
        m.passes = param(2, "Tube passes in each shell", table=PASSES)
        m.pitch_ratio = param(1.25, "Pitch over outer diameter", within=(1, None))
        declare_bore(m)
        m.pitch = derived(pitch := m.pitch_ratio * m.d_o, "mm", "Tube pitch")
        reconcile(m, "pitch", pitch, "pitch_ratio", m.pitch / m.d_o)
        m.triangular = derived(
            m.layout.triangular, "", "1 for a triangular layout, 0 for a square one"
        )
        keep_formula(m, "triangular", "Choose the layout")

    def _baffles(m) -> None:
        m.baffle_spacing = var("0.1 m", "1.2 m", "Baffle spacing", default="0.356 m")
        m.end_spacing = param(1, "Each end spacing over the central one", within=(0, None))
        m.cut = param(0.25, "Baffle cut, as a share of the shell diameter", within=(0, 0.5))
        ends = 2 * m.end_spacing - 1
        m.baffles = derived(baffles := m.L / m.baffle_spacing - ends, "", "Baffles")
        reconcile(m, "baffles", baffles, "baffle_spacing", m.L / (m.baffles + ends), within=1)
        m.one_baffle = limit(m.baffles >= 1, "There is room for a baffle")
        m._cross_flow()

    def _passes(m, shells: int, zones: int | None) -> None:
        even = m.passes.even

        def rated(NTU: Operand) -> Any:
            multipass = effectiveness(NTU, m.R, "shell", shells)
            return even * multipass + (1 - even) * effectiveness(NTU, m.R)

        if m._heat(
            zones, rated, lambda F: even * F + 1 - even, lambda: f_factor(even * m.P, m.R, shells)
        ):
            m._crosses(shells)
        m.F_range = valid(m.F, 0.75)

    def _least_zones(m) -> int:
        """Many, if a given bundle's flow may turn laminar on its way: U then falls steeply."""
        tubes = m.tubes
        given = [tubes.m_dot, m.N, m.passes, m.d_o, m.t, tubes.T_in, m.shell.T_in]
        values = [known(quantity) for quantity in (*given, tubes.pressure())]
        if not (is_given(m, "N") and tubes.varies) or None in values:
            return 1
        m_dot, N, passes, d_o, t, T_in, T_other, P = np.array(values)
        mu = tubes.sampled(np.linspace(T_in, T_other, 9), P).get("mu", np.nan)
        Re = 4 * m_dot * passes / (pi * (d_o - 2 * t) * N * mu)
        return 12 if np.min(Re) < 4000 and np.max(Re) > 2300 else 1

    def _crosses(m, shells: int) -> None:
        """Where F is undefined, say why."""
        P = m.passes.even * m.P
        m.shells_fewest = optional(
            derived(fewest_shells(P, m.R), "", "Shells in series that endless area would need")
        )
        m.shells_needed = optional(
            derived(shells_needed(P, m.R), "", "Shells in series for an F of 0.75")
        )
        sentence = _CROSSED.replace("#", counted(shells, "shell"))
        m.no_cross = expect(m.shells_fewest, None, shells, sentence, fatal=True)

    def _layout(m) -> dict[str, Any]:
        keys = ("N", "d_o", "pitch", "layout", "passes", "D_bundle", "D_shell", "cut")
        bent = {"u_tube": m.head.u_tube} if hasattr(m, "head") else {}
        return {key: getattr(m, key) for key in keys} | bent
