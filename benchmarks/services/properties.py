"""A service's streams and their heat balance, by CoolProp or their constants, and not by hxopt."""

import math

import CoolProp
from scipy.interpolate import make_interp_spline

# The factor and the offset to SI, for the units that the benchmarks write.
UNITS = {
    "degC": (1, 273.15),
    "bar": (1e5, 0),
    "barg": (1e5, 101325),
    "kPa": (1e3, 0),
    "cP": (1e-3, 0),
    "kJ/kg K": (1e3, 0),
    **dict.fromkeys(["kg/s", "kg/m3", "W/m K", "m2K/W"], (1, 0)),
}
# CoolProp's codes for solutions in water, whose strengths are by mass.
SOLUTES = {
    "ethylene glycol": "MEG",
    "propylene glycol": "MPG",
    "calcium chloride": "MCA",
    "sodium chloride": "MNA",
}


def solution(name):
    """CoolProp's name for such as "ethylene glycol 30 %", or None for a pure fluid."""
    if not name.endswith(" %"):
        return None
    solute, strength, _ = name.rsplit(" ", 2)
    return f"INCOMP::{SOLUTES[solute]}-{strength}%"


def si(text):
    number, unit = text.split(" ", 1)
    factor, offset = UNITS[unit]
    return float(number) * factor + offset


class Stream:
    """From the keywords of hxopt's `Stream`. A flow or an outlet that is left out is None."""

    def __init__(self, data):
        self.P, self.fouling = si(data["P_in"]), si(data.get("fouling", "0 m2K/W"))
        self.m_dot = si(data["m_dot"]) if "m_dot" in data else None
        self.h_in, self.h_out = (self._end(data, end) for end in ("in", "out"))

    def _end(self, data, end):
        if f"quality_{end}" in data:
            return self.saturated(data[f"quality_{end}"]).hmass()
        return self.enthalpy(si(data[f"T_{end}"])) if f"T_{end}" in data else None

    def at(self, share):
        """The temperature, rho, cp, mu and k after a share of its duty."""
        return self.state(self.h_in + share * (self.h_out - self.h_in))


class Given(Stream):
    """Constants, but for a viscosity that may be a table: then ln mu is straight in 1/T."""

    changes_phase = False

    def __init__(self, data):
        self.rho, self.cp, self.k = (si(data[key]) for key in ("rho", "cp", "k"))
        mu = data["mu"]
        rows = [("0 degC", mu), ("100 degC", mu)] if isinstance(mu, str) else mu
        points = sorted((1 / si(T), math.log(si(value))) for T, value in rows)
        self._log_mu = make_interp_spline(*zip(*points, strict=True), k=1)
        super().__init__(data)

    def enthalpy(self, T):
        return self.cp * T

    def temperature(self, h):
        return h / self.cp

    def state(self, h):
        T = self.temperature(h)
        return T, self.rho, self.cp, math.exp(self._log_mu(1 / T)), self.k

    def wall_ratio(self, mu, T_wall):
        return mu / math.exp(self._log_mu(1 / T_wall))


class Named(Stream):
    """A pure fluid, at its inlet pressure throughout."""

    def __init__(self, data):
        self.fluid = CoolProp.AbstractState("HEOS", data["fluid"])
        super().__init__(data)

    def saturated(self, quality):
        """The fluid's state, which holds until the next call."""
        self.fluid.update(CoolProp.PQ_INPUTS, self.P, quality)
        return self.fluid

    @property
    def wet_heat(self):
        """The part of its change of enthalpy that lies between the bubble and the dew point."""
        if self.P >= self.fluid.p_critical():
            return 0.0
        bubble, dew = (self.saturated(quality).hmass() for quality in (0, 1))
        least, most = sorted((self.h_in, self.h_out))
        return max(min(most, dew) - max(least, bubble), 0.0)

    @property
    def changes_phase(self):
        return self.wet_heat > 0

    def enthalpy(self, T):
        self.fluid.update(CoolProp.PT_INPUTS, self.P, T)
        return self.fluid.hmass()

    def temperature(self, h):
        self.fluid.update(CoolProp.HmassP_INPUTS, h, self.P)
        return self.fluid.T()

    def state(self, h):
        T, fluid = self.temperature(h), self.fluid
        return T, fluid.rhomass(), fluid.cpmass(), fluid.viscosity(), fluid.conductivity()

    def wall_ratio(self, mu, T_wall):
        """Its viscosity over that at the wall, or 1 for a gas."""
        fluid = self.fluid
        fluid.update(CoolProp.HmassP_INPUTS, self.h_in, self.P)
        if fluid.rhomass() < fluid.rhomass_critical():
            return 1.0
        # Beyond the boiling point, the liquid's viscosity is the saturated one.
        fluid.update(CoolProp.QT_INPUTS, 0, min(T_wall, 0.98 * fluid.T_critical()))
        if self.P > 1.001 * fluid.p():
            fluid.update(CoolProp.PT_INPUTS, self.P, fluid.T())
        return mu / fluid.viscosity()


class Solution(Named):
    """A glycol or a brine."""

    changes_phase = False

    def __init__(self, data):
        solute, strength, _ = data["fluid"].rsplit(" ", 2)
        self.fluid = CoolProp.AbstractState("INCOMP", SOLUTES[solute])
        self.fluid.set_mass_fractions([float(strength) / 100])
        Stream.__init__(self, data)

    def wall_ratio(self, mu, T_wall):
        """Beyond CoolProp's range, the wall's viscosity is that at the end of the range."""
        fluid = self.fluid
        freezes = fluid.keyed_output(CoolProp.iT_freeze)
        fluid.update(CoolProp.PT_INPUTS, self.P, min(max(T_wall, freezes), fluid.Tmax()))
        return mu / fluid.viscosity()


def _stream(data):
    if "fluid" not in data:
        return Given(data)
    return Solution(data) if solution(data["fluid"]) else Named(data)


def balanced(hot, cold):
    """The two streams with nothing left out, and the duty."""
    hot, cold = _stream(hot), _stream(cold)
    whole = cold if None in (hot.m_dot, hot.h_out) else hot
    Q = whole.m_dot * abs(whole.h_out - whole.h_in)
    for stream, gain in ((hot, -Q), (cold, Q)):
        if stream.m_dot is None:
            stream.m_dot = gain / (stream.h_out - stream.h_in)
        elif stream.h_out is None:
            stream.h_out = stream.h_in + gain / stream.m_dot
    return hot, cold, Q
