"""What a fluid is: its properties as formulas."""

from __future__ import annotations

from typing import Any, ClassVar

from hxmodels.errors import InputError
from hxmodels.language import Model, Operand, amount, derived, param

T_REFERENCE = amount("298.15 K")
P_REFERENCE = amount("101325 Pa")


def gas_density(R: Operand, T: Operand, P: Operand) -> Any:
    """The ideal gas law."""
    return P / (R * T)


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
    """A fluid at one pressure. A state is given by both T and h, and each fluid uses one."""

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


class Fluid(Model):
    """Properties as expressions in temperature and pressure."""

    T_range: tuple[str, str] = ("200 K", "2500 K")
    """Where the equations hold, and where a temperature is looked for."""
    P_range: tuple[str, str] = ("1 kPa", "100 MPa")
    data_range: Any = None
    """The kelvin between which its tables have data, if it goes on beyond them."""
    is_gas: ClassVar[bool] = False
    boils: ClassVar[bool] = False
    """Whether it has both phases, so that its isobars know of a quality."""
    steps: int = 4
    """How many zones an exchanger needs for its heat capacity: none if that is constant."""

    def isobar(m, P: Operand) -> Isobar:
        return Isobar(m, P)

    def enthalpy(m, T: Operand, P: Operand) -> Any:
        raise NotImplementedError

    def entropy(m, T: Operand, P: Operand) -> Any:
        raise NotImplementedError

    def heat_capacity(m, T: Operand, P: Operand) -> Any:
        raise NotImplementedError

    def density(m, T: Operand, P: Operand) -> Any:
        raise m._lacks("density")

    def viscosity(m, T: Operand, P: Operand) -> Any:
        raise m._lacks("viscosity")

    def conductivity(m, T: Operand, P: Operand) -> Any:
        raise m._lacks("conductivity")

    def boiling_point(m, P: Operand) -> Any:
        raise m._lacks("boiling point")

    def dew_point(m, P: Operand) -> Any:
        """Where a gas begins to condense, or None if that is not known."""
        return None

    def freezing_point(m) -> Any:
        """Where a liquid freezes, or else where its data end. None if neither is known."""
        return None

    def temperature(m, h: Operand, P: Operand) -> Any:
        """The inverse of `enthalpy`, or None if it has no closed form."""
        return None

    def nearer(m, h: Operand, P: Operand, T: Operand) -> Any:
        """A better guess than T at the temperature that has this enthalpy, if it knows one."""
        return T

    def phase_margin(m, T: Operand, P: Operand) -> Any:
        """How far the state is from a change of phase, or None if the fluid knows of none."""
        return None

    def heating_value(m) -> Any:
        """The chemical energy that burning releases, with the water left as vapour."""
        return 0

    def chemical_exergy(m) -> Any:
        return 0

    def at_rest(m) -> Fluid:
        """The phase that this one becomes at the temperature and pressure of the surroundings."""
        return m

    def is_like(m, other: Fluid) -> bool:
        """Whether the two are one substance, so that one may flow into the other."""
        return other is m

    def title(m) -> str:
        return type(m).__name__

    def doubt(m) -> str:
        """What every result that uses this fluid must be told."""
        return ""

    def sampled(m, T: Any, P: float) -> dict[str, Any]:
        """What is known of cp, mu, rho and the quality at these temperatures, as numbers."""
        return {}

    def lacks(m, key: str) -> bool:
        """Whether it is known to have no "rho", "mu" or "k"."""
        return False

    def _lacks(m, what: str) -> InputError:
        return InputError(f"This {m.title()} has no {what}, and a component needs it.")


def at_a_state(fluid: Fluid, T: str) -> Model:
    """A fluid with some quantities, as an example of it."""
    fluid.T, fluid.P = param(T, "Temperature"), param("2 MPa", "Pressure")
    fluid.h = derived(fluid.enthalpy(fluid.T, fluid.P), "kJ/kg", "Specific enthalpy")
    fluid.rho = derived(fluid.density(fluid.T, fluid.P), "kg/m**3", "Density")
    return fluid
