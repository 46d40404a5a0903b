"""`monte_carlo`: the chance that a design holds when its parameters are uncertain."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.analysis.assess import TOLERANCE, assess
from formulations.analysis.starts import default_design
from formulations.analysis.validity import senseless
from formulations.flat.system import SIGNS, Node
from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import Problem, full_name, system_of
from hxmodels.errors import InputError, check_count, excerpt, listing
from hxmodels.language.units import PRESSURE, parse_unit, read_amount
from solvers.clock import Clock
from solvers.files import PathLike
from solvers.results.monte_carlo import MonteCarlo
from solvers.results.provenance import provenance
from solvers.studies.folders.layout import Kind, Record
from solvers.studies.goals import Goal, goals_of
from solvers.studies.runner import Study, Venue

if TYPE_CHECKING:
    from solvers.studies.folders.contents import Contents

_BATCH = 10_000
_ARGUMENTS = {"normal": 2, "lognormal": 2, "uniform": 2, "triangular": 3}
_Z = 1.959964


def _law(node: Node, text: Any) -> list[Any]:
    """A law's name and its arguments in SI."""
    match = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", str(text))
    kind, parts = (match[1].lower(), match[2].split(",")) if match else ("", [])
    if _ARGUMENTS.get(kind) != len(parts):
        raise InputError(
            f"{node.name}: '{excerpt(str(text))}' must be normal(mean, sd), "
            "lognormal(median, factor), uniform(low, high) or triangular(low, mode, high)."
        )
    second = {"normal": node.unit.interval, "lognormal": parse_unit("")}.get(kind, node.unit)
    if kind == "normal" and second.dimension == PRESSURE:
        second = replace(second, level="difference")  # A deviation in psig is not shifted.
    for part in parts[: 1 if kind == "lognormal" else None]:
        node.refuse_per_cent(part.strip(), node.name)
    values = [
        read_amount(part, second if i else node.unit, node.name, node.meaning)
        for i, part in enumerate(parts)
    ]
    rising = values == sorted(values) and values[0] < values[-1]
    sound = {"normal": values[1] > 0, "lognormal": values[0] > 0 and values[1] > 1}
    if not sound.get(kind, rising):
        raise InputError(
            f"{node.name}: in '{text}', the spread must be positive, a factor above 1, and limits "
            "in rising order."
        )
    return [kind, *([math.log(value) for value in values] if kind == "lognormal" else values)]


def draw_batch(
    problem: Problem, clock: Clock, laws: dict[str, list[Any]], seed: int, batch: int, count: int
) -> dict[str, Any]:
    system, random = system_of(problem), np.random.default_rng([seed, batch])
    given = {name: getattr(random, kind)(*values, count) for name, (kind, *values) in laws.items()}
    found = assess(system, samples := {**default_design(system), **given})
    possible = np.all(
        [(v >= system.nodes[k].least) & (v <= system.nodes[k].most) for k, v in given.items()],
        axis=0,
    )
    defined = found.evaluable & possible & ~senseless(system, samples)
    holds = (found.violations <= TOLERANCE) & defined
    return {
        "count": count,
        "defined": int(defined.sum()),
        "holds": holds.sum(axis=1).tolist(),
        "all": int((holds.all(axis=0) & defined).sum()),
        "objectives": found.objectives[:, defined].tolist(),
    }


def _read(record: Record) -> tuple[int, int] | None:
    if "value" not in record:
        return None
    batch, count = record["value"], record["arguments"]["count"]
    tallies = [batch["defined"], batch["all"]] + batch["holds"]  # This raises unless it is a list.
    if count != batch["count"] or any(type(n) is not int or not 0 <= n <= count for n in tallies):
        raise ValueError("a count is wrong")
    for values in batch["objectives"]:
        if len(values) != batch["defined"] or not all(map(math.isfinite, values)):
            raise ValueError("the samples are not those that were counted")
    return len(batch["objectives"]), len(batch["holds"])


MONTE_CARLO = Kind("Monte Carlo study", draw_batch, _read)


def _chance(hits: int, count: int) -> dict[str, float]:
    """A share with Wilson's interval."""
    centre = (hits + _Z**2 / 2) / (count + _Z**2)
    half = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4) / (count + _Z**2)
    return {
        "chance": hits / count,
        "lower": max(centre - half, 0.0),
        "upper": min(centre + half, 1.0),
    }


def monte_carlo(
    problem: Problem,
    uncertain: Mapping[Any, str],
    *,
    samples: int = 10_000,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    redo: bool = False,
) -> MonteCarlo:
    """Rate the default design for random values. For an optimum, first `modify(set=result.design)`.

    uncertain: for each quantity, independently, "normal(mean, sd)", "lognormal(median, factor)",
        "uniform(low, high)" or "triangular(low, mode, high)", with units.
    workers, scheduler, folder, redo: as in `sweep`.
    """
    check_alone(system := system_of(problem), "Monte Carlo")
    nodes = [system.nodes[full_name(problem, key)] for key in uncertain]
    if not nodes or (
        wrong := [n.name for n in nodes if n.kind in ("derived", "unknown") or n.rows]
    ):
        raise InputError(
            "Only parameters and variables with real values can be uncertain, so not "
            f"{listing(wrong) if nodes else 'nothing'}."
        )
    laws = {
        node.name: _law(node, text) for node, text in zip(nodes, uncertain.values(), strict=True)
    }
    if loose := [n.name for n in system.variables if n.value is None and n.name not in laws]:
        raise InputError(f"To test a design, set a value for {listing(loose)}.")
    check_count("seed", seed, 0)
    sizes = [
        min(_BATCH, samples - first) for first in range(0, check_count("samples", samples), _BATCH)
    ]
    settings = {
        "uncertain": dict(zip(laws, uncertain.values(), strict=True)),
        "seed": seed,
        **provenance(system),
    }
    venue = Venue(workers, scheduler, folder, redo)
    with Study(problem, MONTE_CARLO, venue, Clock(), len(sizes), settings) as study:
        records = study.map(
            [{"laws": laws, "seed": seed, "batch": i, "count": n} for i, n in enumerate(sizes)]
        )
    batches = [record["value"] for record in records if "value" in record]
    if not batches:
        raise InputError(f"No sample was drawn: {records[0].get('error', 'the study was stopped')}")
    limits = [*map(system.constraint_names.short, system.constraints)]
    found = _summed(problem.name, batches, limits, goals_of(system), settings)
    found._nodes.update(
        {system.names.short(g.name): system.nodes[g.name] for g in system.objectives}
    )
    if found.samples < samples:
        found.warnings.append(f"Only {found.samples:,} of the {samples:,} samples were drawn.")
    found.warnings += study.warnings
    return found


def _summed(
    case: str,
    batches: list[dict[str, Any]],
    limits: list[str],
    goals: dict[str, Goal],
    settings: dict[str, Any],
) -> MonteCarlo:
    count, defined = (sum(batch[key] for batch in batches) for key in ("count", "defined"))
    hits = np.sum([batch["holds"] for batch in batches], axis=0, dtype=int).tolist()
    objectives = {}
    for i, (name, goal) in enumerate(goals.items() if defined else ()):
        signed = np.concatenate([batch["objectives"][i] for batch in batches])
        values = signed * SIGNS[goal.sense] / goal.factor
        figures = [values.mean(), values.std(), *np.percentile(values, (5, 50, 95))]
        objectives[name] = {
            **dict(zip(("mean", "sd", "p5", "p50", "p95"), map(float, figures), strict=True)),
            "unit": goal.unit,
        }
    lost = f"{count - defined:,} samples were unphysical or could not be evaluated."
    return MonteCarlo(
        case,
        count,
        {name: _chance(n, count) for name, n in zip(limits, hits, strict=True)},
        _chance(sum(batch["all"] for batch in batches), count),
        objectives,
        [lost] * (defined < count),
        settings,
    )


def stored_monte_carlo(found: Contents) -> MonteCarlo:
    """The chances from every finished batch. Of two with one number, the larger counts."""
    records = [found.runs[key] for key in found.alike("laws", "seed")]
    drawn = [record for record in records if "value" in record]
    drawn.sort(key=lambda record: (record["arguments"]["batch"], record["value"]["count"]))
    batches = [*{record["arguments"]["batch"]: record["value"] for record in drawn}.values()]
    broke = [f"A batch of samples broke: {r['error']}" for r in records if "value" not in r]
    if not batches:
        return MonteCarlo(found.case, 0, {}, {}, {}, broke, found.settings)
    given = {key: drawn[0]["arguments"][key] for key in ("laws", "seed")}
    asked = found.kind.key(drawn[0]["arguments"]) in found.asked
    settings = found.settings if asked else {**found.settings, "uncertain": {}, **given}
    if stated := found.statement:
        limits, goals = list(stated.limits), stated.objectives
    else:
        limits = [f"limit {i}" for i, _ in enumerate(batches[0]["holds"], 1)]
        numbered = enumerate(batches[0]["objectives"], 1)
        goals = {f"objective {i}": Goal("minimize", "SI", 1.0) for i, _ in numbered}
        broke.append(
            "The folder has no names, so limits and objectives are numbered in their order. "
            "Objectives are in SI, money too, and one that is maximised has its sign changed. "
            "Resume the study once, and the folder keeps the names."
        )
    result = _summed(found.case, batches, limits, goals, settings)
    result.warnings += broke
    return result
