"""A state of a fluid, and what is doubtful about it."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError, listing
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.water import Steam, Water
from hxmodels.language import Model, Operand, derived, given, limit, valid
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import keep_within, warning

_SATURATED = {
    "quality": ("", "Share of vapour by mass", (0, 1)),
    "superheat": ("delta_degC", "Temperature above the dew point", ("0 K", None)),
    "subcooling": ("delta_degC", "Temperature below the bubble point", ("0 K", None)),
}


def one_of(title: str, **options: Any) -> tuple[str, Any]:
    """The option that was given, if any."""
    chosen = [(key, value) for key, value in options.items() if value is not None]
    if len(chosen) > 1:
        raise InputError(f"{title} is given {listing(dict(chosen))}. Give only one of them.")
    return chosen[0] if chosen else ("", None)


def by_saturation(
    m: Model, name: str, kind: str, value: Operand, fluid: Fluid, P: Operand
) -> tuple[Any, Any]:
    """Declare a quality, a superheat or a subcooling. Returns the state's T and h."""
    if not fluid.boils:
        raise InputError(
            f"{name} needs a fluid that can boil, and {fluid.title()} has one phase. Give a pure "
            "fluid by its name, such as fluid='water'."
        )
    unit, meaning, within = _SATURATED[kind]
    setattr(m, name, given(unit, meaning, value, within))
    keep_within(m, name, 0, 1 if kind == "quality" else None)
    x = getattr(m, name)
    isobar: Any = fluid.isobar(P)
    if isinstance(fluid, RealFluid):
        below = P <= f"{fluid.fit.facts['P_c']} Pa"
        setattr(m, f"{name}_subcritical", limit(below, f"Below the critical pressure, for {name}"))
    if kind == "quality":
        return isobar.saturated("T", x), isobar.saturated("h", x)
    if kind == "superheat":
        return isobar.saturated("T", 1) + x, isobar.superheated(x)
    return isobar.saturated("T", 0) - x, isobar.subcooled(x)


class State(Model):
    """A fluid's temperature `T`, specific enthalpy `h` and pressure `P` at one place."""

    _fluid: Fluid

    def define(m, fluid: Fluid, T: Operand, h: Operand, P: Operand, by_T: bool = False) -> None:
        m._fluid = fluid
        m.T = derived(T, "degC", "Temperature")
        m.h = derived(h, "kJ/kg", "Specific enthalpy")
        m.P = derived(P, "kPa", "Pressure")
        m._describe()
        m._watch(by_T)

    @property
    def fluid(self) -> Fluid:
        return self._fluid

    def get(m, key: str) -> Any:
        """A formula for "s", "rho", "cp", "mu" or "k"."""
        return m.fluid.isobar(m.P).get(key, m.T, m.h)

    def _describe(m) -> None:
        if isinstance(fluid := m.fluid, RealFluid):
            isobar = fluid.isobar(m.P)
            m.s = derived(m.get("s"), "kJ/(kg*K)", "Specific entropy")
            m.quality = derived(
                isobar.quality(m.h), "", "Share of vapour: 0 in a liquid, 1 in a gas"
            )
            for key, quality in (("subcooling", 0), ("superheat", 1)):
                unit, meaning, _ = _SATURATED[key]
                margin = isobar.margin(quality, m.T, m.h)
                setattr(m, key, derived(margin, unit, f"{meaning}; negative once it is passed"))

    def _watch(m, by_T: bool) -> None:
        """`by_T` says that the state was given by its temperature."""
        fluid, title = m.fluid, m.fluid.title()
        beyond = f"{{here}} is at {{T}} and {{P}}, beyond the data of {title}."
        if fluid.data_range:
            slack = 1.0 * (fluid.freezing_point() is None)
            low, high = fluid.data_range
            m.T_range = warning(m.T, f"{low - slack} K", f"{high + slack} K", beyond)
        else:
            m.T_range = valid(m.T, *fluid.T_range)
        m.P_range = valid(m.P, *fluid.P_range)
        if fluid.doubt():
            m.fit_range = warning(m.P, None, "0 Pa", f"In {{here}}: {fluid.doubt()}.")
        if isinstance(fluid, RealFluid):
            m._watch_phase(fluid, by_T)
            return
        if (margin := fluid.phase_margin(m.T, m.P)) is not None:
            m.phase_margin = derived(margin, "delta_degC", "Distance from a change of phase")
            m.phase_range = warning(m.phase_margin, "-0.01 K", None, _BOILS.replace("#", title))
        if (dew := fluid.dew_point(m.P)) is not None:
            m.T_dew = derived(dew, "degC", "Dew point of the water in the gas")
            m.above_dew = derived(m.T - m.T_dew, "delta_degC", "Temperature above the dew point")
            m.dew_range = warning(m.above_dew, "0 K", None, _CONDENSES)

    def _watch_phase(m, fluid: RealFluid, by_T: bool) -> None:
        isobar = fluid.isobar(m.P)
        # Below the triple point's pressure, a gas may be colder than the triple point.
        dry = clip(1e6 * (m.quality - 1) + 1, 0, 1) * "1000 delta_degC"
        m.above_freezing = derived(m.T - fluid.freezing_point() + dry, "delta_degC", _WORKING)
        m.freezing_range = warning(
            m.above_freezing, "-0.02 K", None, _FREEZES.replace("#", fluid.title())
        )
        if isinstance(fluid, Water | Steam):
            own = m.subcooling if isinstance(fluid, Water) else m.superheat
            beside = (1 - isobar.subcritical()) * "10000 delta_degC"
            m.phase_margin = derived(own + beside, "delta_degC", "Distance from a change of phase")
            if isinstance(fluid, Water) or by_T:
                phase = "not all liquid" if isinstance(fluid, Water) else "not dry steam"
                m.phase_range = warning(m.phase_margin, "-0.01 K", None, _OTHER.replace("#", phase))
        elif by_T:
            apart = ((m.T - isobar.saturated("T", m.quality)) / "1 delta_degC") ** 2
            glide = (isobar.saturated("T", 1) - isobar.saturated("T", 0)) / "1 delta_degC"
            m.off_boiling = derived(apart + glide**2 + 1 - isobar.subcritical(), "", _WORKING)
            m.boiling_range = warning(m.off_boiling, 0.2**2, None, _AMBIGUOUS)


_WORKING = "For a warning"
_BOILS = "{here} is at {T} and {P}, where # boils. It is treated as a liquid."
_CONDENSES = (
    "{here} is at {T}, below the dew point of its water, {T_dew}. The latent heat is left out."
)
_FREEZES = "{here} is at {T}, where # freezes. It is treated as a liquid."
_OTHER = "{here} is #: at {T} and {P} its quality is {quality} (phase_margin is {phase_margin})."
_AMBIGUOUS = (
    "{here} is given by its temperature, {T}, which is within 0.2 K of the boiling point at {P}. "
    "It is taken to have the quality {quality}. To be sure of the phase, give a quality instead."
)
