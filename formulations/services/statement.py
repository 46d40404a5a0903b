"""`service`: the problem of choosing a unit for two streams."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from formulations.flat import formula as f
from formulations.problems.problem import Problem, system_of, with_system
from formulations.services.shell_and_tube import CARBON_STEEL, KettleService, ShellAndTubeService
from formulations.services.streams import check_enough, check_sense, is_steam, plan_for, stated
from hxmodels.errors import InputError, unknown_name
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.fluids.stream import Stream
from hxmodels.language.algebra.garbage import collector_paused

TYPES = ("shell-and-tube",)


@collector_paused()
def service(
    hot: Stream,
    cold: Stream,
    type: str | Sequence[str] = "shell-and-tube",
    geometry: Mapping[str, Any] | None = None,
    name: str = "service",
) -> Problem:
    """The standard exchanger of least `total_cost` for two streams, as a problem.

    Of the two flows and the two outlets, one may be left to the heat balance. The streams say
    whether the unit is a condenser or a kettle.

    geometry: sizes that are held, such as `{"L": "16 ft", "head": "fixed"}`. A list narrows a
        choice. `rate` checks a unit that is given whole, and `solve` chooses whatever is not given.
    """
    for kind in [type] if isinstance(type, str) else list(type) or ["none"]:
        if str(kind).lower() not in TYPES:
            raise unknown_name("type of exchanger", str(kind), TYPES)
    if not isinstance(geometry or {}, Mapping):
        raise InputError("geometry must be a mapping from names to values, such as {'L': '16 ft'}.")
    check_enough(streams := {"hot": hot, "cold": cold})
    (plan, temperatures), held = plan_for(streams), dict(geometry or {})
    notes = [*_choose_metals(temperatures, held), *_unstated(streams)]
    make = KettleService if plan.boils else ShellAndTubeService
    unit = make(hot, cold, plan, held, _barred(hot, plan), name="")
    problem = stated(unit, unit.heat, streams, minimize=[unit.total_cost, unit.area], name=name)
    check_sense(problem := _with_stream_names(problem, notes))
    return problem


def _barred(hot: Stream, plan: Plan) -> dict[str, str]:
    """The streams that may not go in the shell."""
    in_tubes = "of all vapours, only steam is modelled as condensing in tubes"
    may_condense_inside = not plan.condenses or is_steam(hot)
    if plan.boils and not may_condense_inside:
        raise InputError(f"The hot stream would condense in the tubes of a kettle, and {in_tubes}.")
    if plan.boils:
        return {"hot": "the cold stream boils, and boiling in tubes is not modelled"}
    return {} if may_condense_inside else {"cold": f"the hot stream condenses, and {in_tubes}"}


def _choose_metals(temperatures: Sequence[float], held: dict[str, Any]) -> list[str]:
    """Carbon steel, unless the streams are too hot or too cold for it."""
    is_ordinary = all(CARBON_STEEL[0] <= T <= CARBON_STEEL[1] for T in temperatures)
    usual = {"material": "SA-179", "shell_material": "SA-516-70"}
    changed = [] if is_ordinary else [key for key in usual if key not in held]
    held |= usual | held | dict.fromkeys(changed, "Type 304")
    return [
        f"Carbon steel does not suit these temperatures, so {key} is Type 304." for key in changed
    ]


def _unstated(streams: Mapping[str, Stream]) -> list[str]:
    return [
        f"The {name} stream has no P_in, so it is taken to enter at one atmosphere."
        for name, stream in streams.items()
        if not stream._has_pressure
    ]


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
