"""A fluid at one pressure: what exchangers and ports ask their states of."""

from __future__ import annotations

from typing import Any

from hxmodels.language import Operand, amount

_METHODS = {
    "s": "entropy",
    "rho": "density",
    "cp": "heat_capacity",
    "mu": "viscosity",
    "k": "conductivity",
}


def mean_cp(dh: Operand, dT: Operand, local: Operand) -> Any:
    """dh/dT. Over next to no change it is the local cp, and in a wet stream a billion times it."""
    small = amount("3 J/kg") ** 2
    return 1 / ((dT * dh + small / local) / (dh**2 + small) + 1e-9 / local)


class Isobar:
    """That of a fluid in one phase. A state is given by both T and h, and each fluid uses one."""

    def __init__(self, fluid: Any, P: Operand) -> None:
        self.fluid, self.P = fluid, P

    def enthalpy(self, T: Operand) -> Any:
        return self.fluid.enthalpy(T, self.P)

    def rough_enthalpy(self, T: Operand) -> Any:
        """For a temperature that the fluid need not reach."""
        return self.enthalpy(T)

    def temperature(self, h: Operand, near: Operand = None) -> Any:
        """Where there is no closed form: one step of Newton's method from `near`, or else None."""
        T = self.fluid.temperature(h, self.P)
        if T is not None or near is None:
            return T
        near = self.fluid.nearer(h, self.P, near)
        return near + (h - self.enthalpy(near)) / self.fluid.heat_capacity(near, self.P)

    def get(self, key: str, T: Operand, h: Operand) -> Any:
        """The state's "s", "rho", "cp", "mu" or "k"."""
        return getattr(self.fluid, _METHODS[key])(T, self.P)

    def wall_viscosity(self, T: Operand, h: Operand, T_wall: Operand) -> Any:
        return self.fluid.viscosity(T_wall, self.P)

    def cuts(self) -> list[Any]:
        """The enthalpies at the bubble and the dew point, if there are any."""
        return []

    def towards(self, other: Any, share: Operand) -> Isobar:
        """The isobar at this share of the way to another."""
        return self.fluid.isobar(self.P + share * (other.P - self.P))
