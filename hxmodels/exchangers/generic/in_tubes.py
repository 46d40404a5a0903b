"""The flow through straight tubes in several passes."""

from __future__ import annotations

from typing import Any

from hxmodels.fluids.stream import bore_velocity, reynolds
from hxmodels.language import Model, blend, derived, param


def declare_tube_flow(m: Model, correlation: Any) -> Any:
    """The velocity and the film in its `N` tubes. Returns the drop, without any nozzles.

    Sieder and Tate's exponent for the wall is 0.14, but 0.25 for laminar friction.
    """
    tubes = m.tubes
    m.v_tube = derived(bore_velocity(tubes, m.d_i, m.N / m.passes), "m/s", "Velocity in the tubes")
    m.Re_tube = derived(reynolds(tubes, m.v_tube, m.d_i), "", "Reynolds number in the tubes")
    m.slenderness = derived(m.L / m.d_i, "", "Tube length over bore")
    m.tube_side = correlation(m)
    m.h_tube = derived(
        m.tube_side.Nu * m.phi_tube * tubes.k / m.d_i, "W/(m**2*K)", "Film coefficient in the tubes"
    )
    m.K_pass = param(2.5, "Velocity heads lost in the headers for each pass")
    wall = m.phi_tube
    if getattr(tubes, "varies", True) or tubes.wall_viscosity() is not None:
        wall **= blend(m.Re_tube, 2300, 4000, 0.25 / 0.14, 1)
    heads = m.passes * (m.tube_side.f * m.slenderness / wall + m.K_pass)
    return heads * tubes.rho * m.v_tube**2 / 2
