"""Global optimisation with a proof, through MAiNGO.

MAiNGO's bound holds for the relaxation, which leaves out slivers, and only while its numbers are of
a size that it can handle. So the bound that is reported is the lower of MAiNGO's and that of the
slivers, or else the one that interval arithmetic gives for the whole box.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from formulations.analysis.assess import assess
from formulations.analysis.scaling import scales_at
from formulations.flat import ranges
from formulations.flat.scales import Scales
from formulations.flat.system import System
from hxmodels.errors import InputError, listing
from solvers.clock import Clock
from solvers.methods.proofs.catalogue import MOST
from solvers.methods.proofs.enumeration import best_in_catalogue
from solvers.methods.proofs.maingo_boxes import LOGARITHM, BoxSearch, Region
from solvers.methods.proofs.maingo_options import DEFAULTS, as_numbers, weakening
from solvers.methods.proofs.maingo_run import Maingo, running
from solvers.methods.proofs.stages import combinations
from solvers.methods.run_state import PROOF_SECONDS, Run, missing
from solvers.methods.search.mixed import search_mixed
from solvers.methods.search.tree import polish
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import best_of, rank

GAP = 1e-3
"""An optimum counts as proved when the bound is within this share of it."""

_START_UP_SECONDS = 2.0
_RESOLUTION = 1e-9
"""The share of the objective's scale below which MAiNGO's linear programs see no difference."""
_LARGEST = 1e100
"""With terms that may be larger, MAiNGO's products overflow, and it discards boxes at random."""
_WORK_ON_SLIVERS = 80_000
_WORK_ON_THE_BOX = 6_000


def prove(system: System, run: Run) -> Outcome:
    if combinations(system) <= MOST and not (run.options or system.may_have_other_roots):
        return replace(best_in_catalogue(system, run), solver="enumerate")
    if boxes := dict.fromkeys(str(call[0]) for call in system.calls):
        raise InputError(
            f"'global' needs formulas for its proof, so it cannot take the black box "
            f"{listing(boxes)}. Use 'auto', 'ipopt', 'de' or 'ga'."
        )
    if find_spec("maingopy") is None:
        raise missing("global", "maingopy", "global")
    searched = _with_explicit_worst_cases(system)
    if open_ := [node.name for node in searched.free if not math.isfinite(node.upper - node.lower)]:
        raise InputError(
            f"'global' needs both bounds on every variable. Give them for {listing(open_)}."
        )
    options = dict(run.options)
    gap = replace(run, options={"gap": options.pop("gap", GAP)}).settings(gap=GAP)["gap"]
    numbers = as_numbers(options)
    if not math.isfinite(run.clock.limit):
        run.clock.limit = PROOF_SECONDS
    with run.aside() as helper:
        helper.clock = Clock(run.clock.remaining / 4 + 1e-9, within=run.clock)
        best = search_mixed(system, helper)  # A good design lets MAiNGO discard boxes early.
    while True:
        scales = _scales(searched, best)
        best, bound, doubt = _search(system, searched, scales, best, numbers, gap, run)
        violation, objective = rank(system, best)
        size = _scales(searched, best).objectives[0]
        closed = not violation and objective - bound <= _allowed(objective, gap, size)
        # Scaled by a far worse design, the search cannot resolve the gap at the better one.
        if closed or run.clock.stopped or size > 1e-3 * scales.objectives[0]:
            break
    if LOGARITHM in doubt and not closed:
        bound = -math.inf  # It may rest on nothing but the smallest float.
    if bound == -math.inf and not run.clock.stopped:
        doubt = doubt or "No bound is given, because MAiNGO proved none."
    best = replace(best, solver="", notes=[*best.notes, *([doubt] if doubt and not closed else [])])
    if not violation:
        run.improve(objective)
    if violation and bound == math.inf:
        return replace(best, claim="infeasible")
    if math.isfinite(bound):
        best.bound = bound if violation else min(bound, objective)
    return replace(best, claim="global") if closed else best


def _allowed(objective: float, gap: float, size: float) -> float:
    """How far below an optimum its bound may be."""
    return max(gap * abs(objective), 3 * _RESOLUTION * size)


def _scales(system: System, best: Outcome) -> Scales:
    """The sizes at a design. One that vanishes there would make its term vast everywhere else."""
    scales = scales_at(system, best.point)
    names = [node.name for node in system.variables]
    found = assess(system, dict(zip(names, ranges.sample(system.variables, 32), strict=True)))

    def floored(size: float, elsewhere: np.ndarray) -> float:
        known = np.abs(elsewhere[np.isfinite(elsewhere)])
        return max(size, 1e-3 * min(float(np.median(known)), 1.0)) if known.size else size

    return replace(
        scales,
        constraints=[*map(floored, scales.constraints, found.scales)],
        objectives=[*map(floored, scales.objectives, found.objectives)],
    )


def _search(
    system: System,
    searched: System,
    scales: Scales,
    best: Outcome,
    options: Mapping[str, float],
    gap: float,
    run: Run,
) -> tuple[Outcome, float, str]:
    """The best design, a bound, and what kept the bound from being better."""
    # A little is kept in hand, because the final polish may move the objective.
    settings = {**DEFAULTS, "epsilonR": 0.98 * gap, **options}
    # Where there is time, MAiNGO stops itself first, and so hands over its own best design.
    seconds = max(10, int(run.clock.remaining - _START_UP_SECONDS))
    settings["maxwTime"] = min(seconds, options.get("maxwTime", math.inf))
    size, (violation, known) = scales.objectives[0], rank(system, best)
    known = math.inf if violation else known
    searches = []
    with running((searched, scales, settings), run) as maingo:
        if graph := maingo.graph():
            everywhere = [Region(graph.objective, -math.inf, math.inf, "")]
            for regions, work in (graph.slivers, _WORK_ON_SLIVERS), (everywhere, _WORK_ON_THE_BOX):
                searches.append(boxes := BoxSearch(searched, graph, regions))
                while boxes.work < work and maingo.may_go_on():
                    known = min(known, boxes.best[0])
                    slack = 0.5 * _allowed(known, gap, size) if known < math.inf else 0.0
                    if not boxes.refine(known - slack):
                        break
        maingo.wait()
    points = [maingo.point] if maingo.point is not None else []
    met = min((boxes.best for boxes in searches), key=lambda pair: pair[0], default=(math.inf, {}))
    for point in [*points, *([met[1]] if met[0] < math.inf else [])]:
        if point is maingo.point or (0.0, met[0]) < rank(system, best, gain=1e-6):
            whole = {node.name: point[node.name] for node in system.variables if node.discrete}
            best = best_of(system, [best, polish(system, point, whole, run), Outcome(point)])
    best = replace(best, message=maingo.message)
    if weak := weakening(options):
        return best, -math.inf, f"No bound is given: with {listing(weak)}, MAiNGO proves none."
    if not searches:
        return best, -math.inf, ""
    violation, objective = rank(system, best)
    # A design may break a limit by the tolerance, and so beat a true bound by a little.
    ceiling = math.inf if violation else objective + 1e-5 * abs(objective) + _RESOLUTION * size
    return best, *_bound(maingo, size, searches[0], searches[1], ceiling)


def _bound(
    maingo: Maingo, size: float, slivers: BoxSearch, box: BoxSearch, ceiling: float
) -> tuple[float, str]:
    """The best bound that is proved, and what kept it from being better."""
    bound, doubt = (maingo.bound - _RESOLUTION) * size, ""
    if not maingo.largest < _LARGEST:
        bound = -math.inf
        doubt = f"MAiNGO's bound is not used, because a term may be beyond {_LARGEST:g}."
    elif maingo.failed:
        bound, doubt = -math.inf, "MAiNGO failed, so it gives no bound."
    elif slivers.bound < bound or slivers.bound == -math.inf:
        bound = slivers.bound
        doubt = f"A better design is not ruled out where {slivers.weakest.what}, or nearly so."
    if bound > ceiling:
        bound, doubt = -math.inf, "MAiNGO's bound is beyond a feasible design, so it is not used."
    bound = max(bound, box.bound if box.bound <= ceiling else -math.inf)
    return bound if bound > -1e50 else -math.inf, doubt


def _with_explicit_worst_cases(system: System) -> System:
    """MAiNGO relaxes a maximum, so a worst case need not be an unknown, which has no bounds."""
    worst = {k: rule for k, rule in system.equations.items() if rule.sense != "=="}
    if not worst:
        return system
    nodes = [
        replace(system.nodes[r.left[1]], kind="derived", formula=r.right) for r in worst.values()
    ]
    equations = {k: rule for k, rule in system.equations.items() if k not in worst}
    return replace(system.with_nodes(nodes), equations=equations)
