"""Local coefficients: an exchanger's own formulas, worked out again at each state of its zones.

An exchanger is written once, for constant properties. Here every quantity of it that depends on a
stream's rho, cp, mu, k or Pr is repeated with the local values. The originals keep the state
midway, except that U and the pressure drops become their means over the area.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hxmodels.fluids.simple import MEANINGS
from hxmodels.fluids.stream import Stream
from hxmodels.fluids.tabulated import UNITS
from hxmodels.language import Family, Model, Operand, Quantity, blend, derived
from hxmodels.language.algebra.repeat import rewritten
from hxmodels.language.names import unused
from hxmodels.language.quantity import amend, later
from hxmodels.language.record import record_of, with_parts
from hxmodels.language.rules import Validity, warning

SIDES = {"shell": "shell", "tube": "tubes"}
"""The word for each side in the names of quantities, and the name of its stream."""

_GAS, _LIQUID = "100 kg/m**3", "400 kg/m**3"


class Local(Model):
    """A stream's properties at one state."""

    def define(m, stream: Stream, T: Operand, h: Operand) -> None:
        m.T = derived(T, "degC", "Temperature")
        if not stream.varies:
            return
        m.h = derived(h, "kJ/kg", "Specific enthalpy")
        for key, unit in UNITS.items():
            setattr(m, key, derived(stream.local(key, m.T, m.h), unit, MEANINGS[key]))
        m.Pr = derived(m.cp * m.mu / m.k, "", "Prandtl number")

    def in_place_of(m, stream: Stream) -> dict[Any, Any]:
        keys = [*UNITS, "Pr"] * stream.varies
        own = {key: getattr(stream, key) for key in keys}
        return {x: getattr(m, key) for key, x in own.items() if x.owner is stream and x.definition}


class Repeater(dict[Any, Any]):
    """Each quantity's twin on `home`, or itself if it depends on nothing that is replaced."""

    def __init__(self, home: Model, replaced: Mapping[Any, Any], suffix: str = "") -> None:
        super().__init__(replaced)
        self._home, self._suffix = home, suffix

    def __missing__(self, quantity: Quantity) -> Any:
        self[quantity] = quantity
        formula = quantity.definition and rewritten(quantity.definition, self.__getitem__)
        if formula is not None:
            declared = quantity.declaration
            self[quantity] = twin = derived(formula, declared.unit.text, declared.meaning)
            name = quantity.name.replace("[", "_").replace("]", "").replace(",", "_")
            setattr(self._home, unused(name + self._suffix, record_of(self._home).members), twin)
        return self[quantity]


class Station(Model):
    """The exchanger's coefficients, as they would be if all of it were at one place of the duty."""

    def define(m, exchanger: Model, states: Mapping[str, tuple[Any, Any]], is_end: bool) -> None:
        streams = {side: getattr(exchanger, name) for side, name in SIDES.items()}
        replaced: dict[Any, Any] = {}
        for side, stream in streams.items():
            setattr(m, f"{side}_state", local := Local(stream, *states[side]))
            replaced |= local.in_place_of(stream)
        corrected = [side for side in SIDES if _is_corrected(exchanger, side)]
        for side in corrected:
            setattr(m, f"phi_{side}", later("", "Wall-viscosity correction", (0, None)))
            replaced[getattr(exchanger, f"phi_{side}")] = getattr(m, f"phi_{side}")
        m._replaced = replaced
        twins = Repeater(m, replaced)
        keys = ("U", "h_shell", "h_tube", "dP_shell", "dP_tube")
        m._found = {key: twins[getattr(exchanger, key)] for key in keys}
        bare = Repeater(m, {getattr(m, f"phi_{side}"): 1 for side in corrected}, "_bare")
        for side, T_wall in m._walls(exchanger, bare).items():
            if side in corrected:
                setattr(
                    m,
                    f"T_wall_{side}_bare",
                    T_wall := derived(T_wall, "degC", "The wall, before the correction"),
                )
                local = m.state(side)
                ratio = local.mu / streams[side].local_wall_viscosity(local.T, local.h, T_wall)
                phi = ratio ** blend(local.rho, _GAS, _LIQUID, 0, 0.14)
                getattr(m, f"phi_{side}").assign(phi, f"phi_{side}")
        if is_end:
            for side, T_wall in m._walls(exchanger, Repeater(m, {})).items():
                setattr(m, f"T_wall_{side}", derived(T_wall, "degC", f"The {side}-side surface"))
            m.ranges = ranges_at(twins, own_parts(exchanger, "zones"))

    def state(m, side: str) -> Local:
        return getattr(m, f"{side}_state")

    def found(m, key: str) -> Any:
        """Its U, h_shell, h_tube, dP_shell or dP_tube."""
        return m._found[key]

    def _walls(m, exchanger: Model, twins: Repeater) -> dict[str, Any]:
        U, h_shell, h_tube = (twins[m._found[key]] for key in ("U", "h_shell", "h_tube"))
        return wall_temperatures(exchanger, m.shell_state.T, m.tube_state.T, U, h_shell, h_tube)


def ranges_at(twins: Repeater, parts: Iterable[Model], where: str = "") -> Family:
    """The ranges of these models, for the twins of their quantities."""
    found = Family()
    for part in parts:
        for valid in (x for x in record_of(part).members.values() if isinstance(x, Validity)):
            if (twin := twins[valid.quantity]) is not valid.quantity and isinstance(twin, Quantity):
                why = valid.why or f"outside the range of {type(part).__name__}{where}"
                found[len(found)] = Validity(twin, valid.lower, valid.upper, why)
    return found


def inner_ratio(exchanger: Model) -> Any:
    """The area that U is based on, over that which the stream in the tubes touches."""
    return (
        exchanger.d_o / exchanger.d_i
        if hasattr(exchanger, "d_i") and hasattr(exchanger, "d_o")
        else 1
    )


def wall_temperatures(
    exchanger: Model,
    T_shell: Operand,
    T_tube: Operand,
    U: Operand,
    h_shell: Operand,
    h_tube: Operand,
) -> dict[str, Any]:
    """Of the two surfaces that the streams touch."""
    flux = U * (T_shell - T_tube)
    inside = flux * inner_ratio(exchanger) / h_tube
    return {"shell": T_shell - flux / h_shell, "tube": T_tube + inside}


def _is_corrected(exchanger: Model, side: str) -> bool:
    """Whether the exchanger has a correction for the wall that the stream's own viscosity gives."""
    stream, phi = getattr(exchanger, SIDES[side]), getattr(exchanger, f"phi_{side}", None)
    is_open = phi is not None and phi.owner is exchanger and phi.definition is not None
    return (
        is_open and stream.varies and bool(stream.mu.definition) and stream.wall_viscosity() is None
    )


def own_parts(exchanger: Model, profile: str) -> list[Model]:
    """The exchanger and its correlations, without its streams and the part named `profile`."""
    others = [getattr(exchanger, name) for name in (*SIDES.values(), profile)]
    skipped = {part for other in others for part in with_parts(other)}
    return [part for part in with_parts(exchanger) if part not in skipped]


def quantities_of(parts: Iterable[Model]) -> list[Quantity]:
    found = [(part, x) for part in parts for x in record_of(part).members.values()]
    return [*dict.fromkeys(x for part, x in found if isinstance(x, Quantity) and x.owner is part)]


def localise(exchanger: Model) -> None:
    """Give an exchanger that has `zones` its local coefficients."""
    zones, streams = exchanger.zones, {s: getattr(exchanger, name) for s, name in SIDES.items()}
    first = zones.curves()[0]

    def states(share: Operand, i: int | None = None) -> dict[str, tuple[Any, Any]]:
        found = {}
        for side, stream in streams.items():
            curve = getattr(zones, side)
            h = curve.h_out - (share if curve is first else 1 - share) * curve.dh
            found[side] = (stream.T_in + curve.T_out) / 2 if i is None else curve.T[i], h
        return found

    originals = quantities_of(own_parts(exchanger, "zones"))
    last, zones.at = len(zones.share) - 1, Family()
    for i, share in enumerate(zones.share):
        zones.at[i] = Station(exchanger, states(share, i), i in (0, last))
    zones.midway = midway = Station(exchanger, states(0.5), False)
    move(originals, midway._replaced)
    if exchanger.U.definition and zones.at[0].found("U") is not exchanger.U:
        exchanger.U.assign(zones.mean_coefficient([at.found("U") for at in zones.at]), "U")
    else:
        zones.mean_coefficient([exchanger.U] * len(zones.at))
    for key in ("dP_shell", "dP_tube"):
        if zones.at[0].found(key) is not getattr(exchanger, key):
            mean = zones.over_area(key, [at.found(key) for at in zones.at])
            getattr(exchanger, key).assign(mean, key)
    for quantity in originals:
        if quantity.declaration.kind == "unknown" and quantity.owner is not exchanger:
            zones.unknown_range = warning(
                zones.sign, 2, None, _IMPLICIT.replace("#", quantity.name)
            )
            break


def move(originals: list[Quantity], replaced: Mapping[Any, Any]) -> None:
    """Put the originals at the state midway, and mark those that have twins."""
    repeated: dict[Any, bool] = dict.fromkeys(replaced, True)

    def is_repeated(quantity: Quantity) -> bool:
        if quantity not in repeated:
            repeated[quantity] = False
            used = quantity.definition.quantities if quantity.definition else []
            repeated[quantity] = any(list(map(is_repeated, used)))
        return repeated[quantity]

    for quantity in [quantity for quantity in originals if is_repeated(quantity)]:
        formula = replaced.get(quantity)
        if formula is None and quantity.definition:
            formula = rewritten(quantity.definition, lambda used: replaced.get(used, used))
        if formula is not None:
            quantity.assign(formula, quantity.name)
        if quantity.name not in ("U", "dP_shell", "dP_tube"):
            amend(quantity, declaration=replace(quantity.declaration, repeated=True))
    for quantity in replaced:
        amend(quantity, declaration=replace(quantity.declaration, repeated=True))


_IMPLICIT = (
    "In {here}, the unknown # of a correlation is solved for midway only, and keeps that value in "
    "every zone."
)
