"""`service`: the problem of choosing a unit for two streams."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from formulations.flat import formula as f
from formulations.flat.system import Rivals, System
from formulations.problems.changes.rivals import standing_for
from formulations.problems.problem import Problem, system_of, with_system
from formulations.services.streams import check_enough, check_sense, plan_for, stated
from hxmodels.errors import InputError, excerpt, listing, unknown_name
from hxmodels.exchangers.generic.exchanger_type import ExchangerType
from hxmodels.exchangers.service.costs import SOURCES
from hxmodels.exchangers.service.served import CannotServeError, Offer
from hxmodels.fluids.stream import Stream
from hxmodels.language.algebra.garbage import collector_paused
from hxmodels.service_types import TYPES

_BESIDE = ("area", "weight")
"""What a ranking shows beside the costs."""


@collector_paused()
def service(
    hot: Stream,
    cold: Stream,
    type: Any = "shell-and-tube",
    geometry: Mapping[str, Any] | None = None,
    name: str = "service",
) -> Problem:
    """The standard exchanger of least `total_cost` for two streams, as a problem.

    Of the two flows and the two outlets, one may be left to the heat balance. The streams say
    whether the unit is a condenser or a kettle.

    type: "shell-and-tube", "air-cooler", "plate", or a subclass of `ExchangerType`. Given a list,
        `solve` designs each and gives the cheapest, with a `ranking` of them all.
    geometry: sizes that are held, such as `{"L": "16 ft", "head": "fixed"}`. A list narrows a
        choice. `rate` checks a unit that is given whole, and `solve` chooses whatever is not given.
    """
    kinds = _kinds(type)
    if not isinstance(geometry or {}, Mapping):
        raise InputError("geometry must be a mapping from names to values, such as {'L': '16 ft'}.")
    check_enough(streams := {"hot": hot, "cold": cold})
    plan, held = plan_for(streams), dict(geometry or {})
    offers, barred = dict[str, Offer](), dict[str, str]()
    for label, kind in kinds.items():
        try:
            if cold._is_ambient and not getattr(kind, "_draws_air", False):
                raise CannotServeError(
                    "the air has no m_dot and no T_out, and it needs one of them"
                )
            offers[label] = kind._for_streams(hot, cold, plan, held)
        except CannotServeError as reason:
            barred[label] = str(reason)
    if not offers:
        raise InputError(
            " ".join(f"The type {k} cannot serve, because {why}." for k, why in barred.items())
        )
    notes = [*_unused(held, offers, barred), *_unstated(streams, kinds.values())]
    problems = {label: _stated(offer, streams, name, notes) for label, offer in offers.items()}
    first = next(iter(problems.values()))
    if len(kinds) == 1:
        return first
    systems = {label: system_of(problem) for label, problem in problems.items()}
    rivals = Rivals(systems, barred, SOURCES, _BESIDE)
    return with_system(first, standing_for(rivals, System(title=name)))


def _kinds(asked: Any) -> dict[str, Any]:
    kinds: dict[str, Any] = {}
    for kind in (list(asked) or ["none"]) if isinstance(asked, list | tuple) else [asked]:
        if isinstance(kind, type) and issubclass(kind, ExchangerType):
            label, made = kind._label(), kind
        elif isinstance(kind, str) and (label := kind.strip().lower()) in TYPES:
            made = TYPES[label]
        elif isinstance(kind, str):
            raise unknown_name("type of exchanger", kind, TYPES)
        else:
            raise InputError(
                f"type is {excerpt(repr(kind))}, but it must be one of {listing(TYPES)}, a "
                "subclass of ExchangerType, or a list of those."
            )
        if kinds.setdefault(label, made) is not made:
            raise InputError(f"Two types are both called {label}. Give one another kind.")
    return kinds


def _unused(
    held: Mapping[str, Any], offers: Mapping[str, Offer], barred: Mapping[str, str]
) -> list[str]:
    """Refuse a size that no type has, unless it may be that of one that cannot serve."""
    known = [key for offer in offers.values() for key in offer.keys]
    unknown = [str(key) for key in held if key not in known]
    if unknown and not barred:
        raise unknown_name(f"size of the type {' or '.join(offers)}", unknown[0], known)
    return [f"No type that can serve has {listing(unknown)} in its geometry."] * bool(unknown)


def _unstated(streams: Mapping[str, Stream], kinds: Any) -> list[str]:
    """That goes without saying of an air cooler's air."""
    is_outdoors = all(getattr(kind, "_draws_air", False) for kind in kinds)
    return [
        f"The {name} stream has no P_in, so it is taken to enter at one atmosphere."
        for name, stream in streams.items()
        if not (stream._has_pressure or (name == "cold" and (is_outdoors or stream._is_ambient)))
    ]


def _stated(offer: Offer, streams: Mapping[str, Stream], name: str, notes: list[str]) -> Problem:
    unit = offer.unit
    problem = stated(unit, unit.heat, streams, minimize=[unit.total_cost, unit.area], name=name)
    if offer.held:
        lists = {k: list(x) for k, x in offer.held.items() if isinstance(x, list | tuple | range)}
        values = {k: x for k, x in offer.held.items() if k not in lists}
        problem = problem.modify(vary=lists, set=values)
    check_sense(problem := _with_stream_names(problem, [*offer.notes, *notes]))
    return problem


def _with_stream_names(problem: Problem, notes: list[str]) -> Problem:
    """Each stream has a `T_out` and a `dP_max`, whether or not it was given them."""
    system = system_of(problem)
    nodes, aliases = [], dict(system.aliases)
    for name in ("hot", "cold"):
        if f"{name}.T_out" not in system.nodes:
            own = system.nodes[f"heat.{name}.T_out"]
            nodes.append(replace(own, name=f"{name}.T_out", formula=f.name(own.name)))
        if f"dP_{name}_max" in system.nodes:
            aliases[f"{name}.dP_max"] = f"dP_{name}_max"
    system = replace(system.with_nodes(nodes), aliases=aliases, notes=(*system.notes, *notes))
    return with_system(problem, system)
