"""Streams: a fluid, its flow and its inlet, as a single exchanger is given them."""

from __future__ import annotations

import re
from typing import Any

from hxmodels.errors import InputError, excerpt
from hxmodels.fluids.fluid import P_REFERENCE, Fluid, Isobar, mean_cp
from hxmodels.fluids.named import as_fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.simple import MEANINGS, SATURATED, Liquid, Properties, SaturatedFluid
from hxmodels.fluids.state import by_saturation, one_of
from hxmodels.fluids.tabulated import UNITS, is_table
from hxmodels.language import (
    Expression,
    Model,
    Operand,
    derived,
    given,
    lmtd,
    log,
    param,
    pi,
    unknown,
)
from hxmodels.language.quantity import as_flow, known

FLOWS = ("1e-4 kg/s", "1e5 kg/s")
"""Where a mass flow is looked for."""
CHANGE_OF_PHASE = (
    "For a stream that condenses or boils, name its fluid and give qualities: "
    "Stream(fluid='water', P_in='3 bar', quality_in=1, quality_out=0, m_dot=...)."
)


def port_members(m_dot: Operand, T: Operand, P: Operand) -> dict[str, Any]:
    """A state under the names that IDAES uses."""
    return {"flow_mass": m_dot, "temperature": T, "pressure": P}


def velocity(stream: Stream, area: Operand) -> Any:
    return stream.m_dot / (stream.rho * area)


def bore_velocity(stream: Stream, d_i: Operand, tubes: Operand = 1) -> Any:
    """The velocity in round tubes that share the flow."""
    return velocity(stream, tubes * pi * d_i**2 / 4)


def nozzle_momentum(m_dot: Operand, rho: Operand, bore: Operand) -> Any:
    """rho v**2 in a round nozzle."""
    return (m_dot / (pi * bore**2 / 4)) ** 2 / rho


def nozzle_loss(inlet: Operand, outlet: Operand) -> Any:
    """From rho v**2 in each: one velocity head is lost going in, and half of one going out."""
    return (inlet + 0.5 * outlet) / 2


def reynolds(stream: Stream, v: Operand, length: Operand) -> Any:
    return stream.rho * v * length / stream.mu


def hydraulic_power(stream: Stream, dP: Operand) -> Any:
    """The power that a pressure drop takes from an incompressible flow."""
    return stream.m_dot * dP / stream.rho


def is_air(fluid: Any) -> bool:
    return isinstance(fluid, str) and fluid.strip().lower() == "air"


def is_fluid(stream: Stream, name: str) -> bool:
    """Whether it is of the pure fluid that CoolProp calls so."""
    return isinstance(stream.fluid, RealFluid) and stream.fluid.fit.name == name


def as_stream(stream: Any, role: str, needs_film: bool = True, may_be_open: bool = False) -> Stream:
    if isinstance(stream, str | Fluid):
        fluid = repr(excerpt(stream)) if isinstance(stream, str) else f"{type(stream).__name__}()"
        raise InputError(
            f"{role} needs a stream, and {fluid} is only its fluid. Write "
            f"{role}=Stream(fluid={fluid}, m_dot='10 kg/s', T_in='25 degC', P_in='3 bar')."
        )
    if not isinstance(stream, Model):
        raise InputError(f"{role} is {excerpt(repr(stream))}, but it must be a Stream.")
    if isinstance(getattr(stream, "_fluid", None), SaturatedFluid):
        raise InputError(
            f"{role} is given by its T_sat, which only a service takes. Name its fluid."
        )
    if getattr(stream, "_is_ambient", False) and not may_be_open:
        raise InputError(
            f"{role} needs m_dot. Only the service of an air cooler chooses its own flow of air."
        )
    if needs_film and isinstance(stream, Stream) and not hasattr(stream, "Pr"):
        lacking = " and ".join(key for key in ("mu", "k") if not hasattr(stream, key))
        raise InputError(
            f"{role} needs {lacking} for its film coefficient, and {stream.fluid.title()} has no "
            "such data. Give that to the Stream beside its fluid, as a constant or as a table."
        )
    return stream  # type: ignore[return-value]


class Stream(Model):
    """A flow of a fluid: one that is named, or one whose properties are constants or tables."""

    _fluid: Fluid | None = None
    _own: Properties | None = None
    """The properties that are given beside a fluid, or as tables."""
    _is_watched = False
    """Whether ports check its states already."""
    _is_ambient = False
    """Whether it is air with no flow and no outlet, of which an air cooler takes what it needs."""

    def __init__(self, *args: Any, name: str | None = None, **values: Any) -> None:
        """The name may be any words, as on a data sheet."""
        self._title = name or ""
        if isinstance(name, str) and name and not name.isidentifier():
            name = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        super().__init__(*args, name=name, **values)

    def define(
        m,
        T_out: Operand = None,
        mu_wall: Any = None,
        P_out: Operand = None,
        fluid: Any = None,
        quality_in: Operand = None,
        quality_out: Operand = None,
        dP_max: Operand = None,
    ) -> None:
        """`fluid` is a name such as "toluene", or a `Fluid`. Without one, give `rho`, `cp`, `mu`
        and `k`: each a constant at the mean temperature, or a list of pairs of a temperature and
        a value. Beside a fluid, `rho`, `mu` or `k` takes the place of its own.

        `T_out` is the outlet that is asked for, if there is one. A pure fluid may have
        `quality_in` or `quality_out` in place of a temperature. With an outlet, `m_dot` may be
        left to the heat balance. Give `P_out` in place of `P_in` for a stream that is drawn
        through.

        `mu_wall` turns on the wall-viscosity correction for a constant `mu`. It is the viscosity
        at the wall, or a function that gives it from the wall's temperature. `dP_max` limits the
        pressure drop.

        In a service, a fluid that condenses or boils may be given by `T_sat`, `latent` and the
        constants of its phases, as in `rho` and `rho_vapour`. An air cooler's "air" needs no flow
        and no outlet.
        """
        values, m._mu_wall = m._record.values, mu_wall
        m._has_pressure = P_out is not None or values.get("P_in") is not None
        is_asked = one_of("This Stream", T_out=T_out, quality_out=quality_out)[0]
        m._is_ambient = is_air(fluid) and not is_asked and values.get("m_dot") is None
        if (is_asked or m._is_ambient) and values.get("m_dot") is None:
            values.pop("m_dot", None)
            m.m_dot = unknown(*FLOWS, "Mass flow")
        else:
            m.m_dot = as_flow(given("kg/s", "Mass flow"))
        if (SATURATED.keys() - UNITS.keys()) & values.keys():
            if fluid is not None:
                raise InputError("Give a Stream its fluid, or T_sat and its properties, not both.")
            m.phases = fluid = SaturatedFluid(
                **{k: values.pop(k) for k in SATURATED if k in values}
            )
        if fluid is None and not any(is_table(values.get(key)) for key in UNITS):
            if quality_in is not None or quality_out is not None:
                raise InputError(f"Only a pure fluid has a quality. {CHANGE_OF_PHASE}")
            m._of_constants(T_out, P_out)
        else:
            m._of_fluid(fluid)
            m._inlet(quality_in, P_out)
            m._outlet(T_out, quality_out)
            m._properties()
        if dP_max is not None:
            m.dP_max = given("kPa", "Allowed pressure drop", default=dP_max)
        ends = (known(m.T_in), known(m.T_out)) if T_out is not None else (None, None)
        if quality_in is None and None not in ends and abs(ends[0] - ends[1]) < 1e-9:  # type: ignore[operator]
            raise InputError(f"T_out equals T_in, so no heat would pass. {CHANGE_OF_PHASE}")

    def _of_constants(m, T_out: Operand, P_out: Operand) -> None:
        if not UNITS.keys() & m._record.values.keys():
            raise InputError("Stream needs a fluid, as in fluid='water', or rho, cp, mu and k.")
        m.T_in = given("degC", "Inlet temperature")
        if T_out is not None:
            m.T_out = given("degC", "Outlet temperature that is asked for", default=T_out)
        m._pressure(P_out)
        for key in ("rho", "cp", "mu", "k"):
            setattr(m, key, given(UNITS[key], MEANINGS[key]))
        m._numbers()

    def _pressure(m, P_out: Operand) -> None:
        if P_out is None:
            m.P_in = given("Pa", "Inlet pressure", default="101325 Pa")
        else:
            m.P_out = given("Pa", "Outlet pressure", default=P_out)

    def _numbers(m, local_cp: Operand = None) -> None:
        m.fouling = param("0 m**2*K/W", "Fouling resistance")
        m.C = derived(m.m_dot * m.cp, "W/K", "Heat capacity rate")
        if hasattr(m, "mu") and hasattr(m, "k"):
            m.Pr = derived(
                (m.cp if local_cp is None else local_cp) * m.mu / m.k, "", "Prandtl number"
            )

    def _of_fluid(m, fluid: Any) -> None:
        """A constant among its own properties stays a parameter of the stream."""
        values, own = m._record.values, {}
        if fluid is not None and values.get("cp") is not None:
            raise InputError(
                "Give this Stream a fluid or a cp, not both: a fluid has its enthalpy."
            )
        for key in UNITS:
            if is_table(values.get(key)):
                own[key] = values.pop(key)
            elif fluid is None or values.get(key) is not None:
                setattr(m, key, given(UNITS[key], MEANINGS[key]))
                own[key] = getattr(m, key)
        m._own = Properties(**own) if own else None
        m._fluid = m._own if fluid is None else as_fluid(fluid)

    def _inlet(m, quality: Operand, P_out: Operand) -> None:
        fluid, has_T = m.fluid, m._record.values.get("T_in") is not None
        if quality is None or has_T:
            m.T_in = given("degC", "Inlet temperature")
        if quality is not None and has_T and isinstance(fluid, RealFluid):
            if m._has_pressure:
                raise InputError("Of T_in, the pressure and quality_in, give a Stream only two.")
            P = fluid.saturation_pressure(m.T_in, quality)
            m.P_in, m._has_pressure = derived(P, "Pa", "Inlet pressure"), True
        else:
            m._pressure(P_out)
        if quality is None:
            h = m.isobar().enthalpy(m.T_in)
        else:
            T, h = by_saturation(m, "quality_in", "quality", quality, fluid, m.pressure())
            if not has_T:
                m.T_in = derived(T, "degC", "Inlet temperature")
        m.h_in = derived(h, "kJ/kg", "Specific enthalpy at the inlet")

    def _outlet(m, T: Operand, quality: Operand) -> None:
        meaning = "Outlet temperature that is asked for"
        if quality is not None:
            T, h = by_saturation(m, "quality_out", "quality", quality, m.fluid, m.pressure())
            m.T_out = derived(T, "degC", meaning)
        elif T is not None:
            m.T_out = given("degC", meaning, default=T)
            h = m.isobar().enthalpy(m.T_out)
        if T is not None:
            m.h_out = derived(h, "kJ/kg", "Specific enthalpy at the outlet that is asked for")

    def _properties(m, T_out: Operand = None, h_out: Operand = None) -> None:
        """Midway to the outlet if that is known, and else at the inlet."""
        T, h, where = m.T_in, m.h_in, "at the inlet"
        if hasattr(m, "h_out"):
            T_out, h_out = m.T_out, m.h_out
        if h_out is not None:
            T, h, where = (T + T_out) / 2, (h + h_out) / 2, "midway"
        for key in ("rho", "cp", "mu", "k"):
            if hasattr(m, key) or (m.fluid.lacks(key) and not (m._own and not m._own.lacks(key))):
                continue
            value = m.local(key, T, h)
            if key == "cp" and h_out is not None:
                value = mean_cp(h_out - m.h_in, T_out - m.T_in, value)
            setattr(m, key, derived(value, UNITS[key], f"{MEANINGS[key]} {where}"))
        m._numbers(None if h_out is None else m.local("cp", T, h))

    @property
    def varies(self) -> bool:
        """Whether its properties follow its state."""
        return self._fluid is not None

    @property
    def fluid(self) -> Fluid:
        return self._fluid or Liquid(cp=self.cp, rho=self.rho, mu=self.mu, k=self.k)

    def pressure(m) -> Any:
        """The one that was given, at which all its properties are taken."""
        return m.P_out if hasattr(m, "P_out") else m.P_in

    def isobar(m) -> Isobar:
        """Properties that are given as numbers are those at its own pressure already."""
        is_own = m._fluid is None or m._fluid is m._own
        return m.fluid.isobar(P_REFERENCE if is_own else m.pressure())

    def _source(m, key: str) -> Isobar:
        return m._own.isobar(P_REFERENCE) if m._own and not m._own.lacks(key) else m.isobar()

    def local(m, key: str, T: Operand, h: Operand) -> Any:
        """Its "rho", "cp", "mu" or "k" at some state on its way."""
        return m._source(key).get(key, T, h)

    def at_inlet(m, key: str) -> Any:
        return m.local(key, m.T_in, m.h_in) if m.varies else getattr(m, key)

    def sampled(m, T: Any, P: float) -> dict[str, Any]:
        """As its fluid's, but with the tables that it has of its own."""
        return m.fluid.sampled(T, P) | (m._own.sampled(T, P) if m._own else {})

    def local_wall_viscosity(m, T: Operand, h: Operand, T_wall: Operand) -> Any:
        return m._source("mu").wall_viscosity(T, h, T_wall)

    def wall_viscosity(m) -> Any:
        """What was given as `mu_wall`."""
        return m._mu_wall

    def ends(m, T_out: Operand, dP: Operand) -> tuple[dict[str, Any], dict[str, Any]]:
        """The members of the Pyomo ports at the inlet and at the outlet."""
        P = (m.P_out + dP, m.P_out) if hasattr(m, "P_out") else (m.P_in, m.P_in - dP)
        return port_members(m.m_dot, m.T_in, P[0]), port_members(m.m_dot, T_out, P[1])

    def friction_entropy(m, T_out: Operand, dP: Operand) -> Expression:
        """The rate at which a pressure drop generates entropy."""
        if m.varies and m.fluid.is_gas:
            return m._expansion(dP) * m.fluid.R
        if m.varies and isinstance(m.fluid, RealFluid):  # A gas's rho T is nearly constant.
            T = (m.T_in + m.T_out) / 2 if hasattr(m, "T_out") else m.T_in
            share = m.isobar().quality(m.h_in)  # type: ignore[attr-defined]
            return hydraulic_power(m, dP) * (share / T + (1 - share) / lmtd(m.T_in, T_out))
        T = lmtd(m.T_in, T_out)
        return m.m_dot * dP / (m.local("rho", T, None) if m.varies else m.rho) / T

    def _expansion(m, dP: Operand) -> Any:
        return m.m_dot * (log(1 + dP / m.P_out) if hasattr(m, "P_out") else -log(1 - dP / m.P_in))

    @classmethod
    def example(cls, **changes: Any) -> Stream:
        water = {"rho": "995 kg/m**3", "cp": "4.2 kJ/(kg*K)", "mu": "0.8 mPa*s", "k": "0.6 W/(m*K)"}
        properties = {} if "fluid" in changes else water
        return cls(**{"m_dot": "10 kg/s", "T_in": "25 degC", **properties, **changes})


class GasStream(Stream):
    """A flow of an ideal gas, with its properties at its mean temperature."""

    def define(m, T_out: Operand = None, mu_wall: Any = None, P_out: Operand = None) -> None:
        if "fluid" in m._record.values:
            raise InputError("A fluid knows whether it is a gas. Write Stream(fluid=...).")
        super().define(T_out, mu_wall, P_out)
        m.R = given("J/(kg*K)", "Gas constant")

    def friction_entropy(m, T_out: Operand, dP: Operand) -> Expression:
        return m._expansion(dP) * m.R
