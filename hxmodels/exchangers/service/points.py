"""A type's own formulas, worked out again at the few states that stand for a service's duty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.exchangers.zones.stations import (
    Repeater,
    inner_ratio,
    move,
    quantities_of,
    ranges_at,
)
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.tabulated import UNITS
from hxmodels.language import Family, Model, Operand, amount, derived
from hxmodels.language.quantity import later

_MEANS = ("U", "h_tube", "h_shell", "dP_tube", "dP_shell")


def _varying(stream: Any, state: Any) -> dict[Any, Any]:
    """In place of each of the stream's properties that is not a constant, the state's."""
    if not stream.varies:
        return {}
    values = {key: getattr(state, key) for key in UNITS}
    values["Pr"] = state.Pr if hasattr(state, "Pr") else state.cp * state.mu / state.k
    return {getattr(stream, key): x for key, x in values.items() if getattr(stream, key).definition}


class AtPoint(Model):
    """The unit's coefficients and drops, as they would be if all of it were at one point."""

    def define(m, unit: Any, point: Any, is_wet: bool, parts: Sequence[Model]) -> None:
        """The ranges of these `parts` of the unit hold here too."""
        replaced: dict[Any, Any] = unit._hx_wet(m, point) if is_wet else {}
        for side, name in unit._words.items():
            replaced |= _varying(getattr(unit, name), getattr(point, name))
            setattr(m, f"phi_{name}", phi := later("", "Factor for the wall", (0, None)))
            replaced[getattr(unit, f"phi_{side}")] = phi
        m._twins = twins = Repeater(m, replaced)
        m._found = {key: twins[getattr(unit, key)] for key in _MEANS}
        bare = Repeater(m, {m.phi_hot: 1, m.phi_cold: 1}, "_bare")
        for side, name in unit._words.items():
            share = bare[m._found["U"]] / bare[m._found[f"h_{side}"]]
            share *= inner_ratio(unit) if side == "tube" else 1
            setattr(m, f"share_{name}", share := derived(share, "", "Of dT, across this film"))
            factor = 1 if is_wet and name == "hot" else getattr(point, name).factor(share)
            getattr(m, f"phi_{name}").assign(amount(factor), "phi")
        m.ranges = ranges_at(twins, parts, ", near one end")


def rate_at_points(m: Model, parts: Sequence[Model]) -> Any:
    """Make U and the films their means over the conductance, and the drops those over the area.

    All else in the unit's `parts` is put at the streams' typical state. Returns U when clean.
    """
    places = [(x, name == "wet") for name in m._plan.points for x in m.heat.section[name].point]
    points, originals = [point for point, _ in places], quantities_of(parts)
    m.at, last = Family(), len(points) - 1
    for i, (point, is_wet) in enumerate(places):
        is_watched = last > 0 and i in (0, last) and not is_wet
        m.at[i] = AtPoint(m, point, is_wet, parts if is_watched else [])
    typical: dict[Any, Any] = {}
    for side, name in m._words.items():
        typical |= _varying(getattr(m, name), getattr(m.heat, name))
        mean = sum(getattr(at, f"phi_{name}") for at in m.at) / len(points)
        typical[getattr(m, f"phi_{side}")] = mean
    move(originals, typical)
    conductances = [m._hx_weight(point) for point in points]

    def harmonic(values: Sequence[Operand]) -> Any:
        if not last:
            return 1 * values[0]
        return sum(conductances) / sum(UA / x for UA, x in zip(conductances, values, strict=True))

    areas = [UA / at._found["U"] for UA, at in zip(conductances, m.at, strict=True)]
    none = dict.fromkeys((getattr(m, name).fouling for name in SIGNS), amount("0 m**2*K/W"))
    clean = [Repeater(at, none, "_clean")[at._found["U"]] for at in m.at]
    for key in _MEANS:
        own, found = getattr(m, key), [at._found[key] for at in m.at]
        if found[0] is own:
            continue
        over_area = sum(a * x for a, x in zip(areas, found, strict=True)) / sum(areas)
        own.assign(over_area if last and key.startswith("dP") else harmonic(found), key)
    return harmonic(clean)
