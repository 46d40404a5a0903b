"""Problems with discrete variables: from the best relaxation to the best real design."""

from __future__ import annotations

import math
from dataclasses import replace

from formulations.analysis.assess import assess, leaning
from formulations.flat.ranges import WHOLE, is_at
from formulations.flat.system import System
from hxmodels.errors import listing
from solvers.methods.gradient.bonmin import bonmin, check_options
from solvers.methods.gradient.descent import confirm, solve_locally
from solvers.methods.gradient.ipopt import ipopt
from solvers.methods.run_state import Run
from solvers.methods.search.basins import EFFORT, explore, same_place
from solvers.methods.search.neighbours import search_around, shifted, step_aside
from solvers.methods.search.screen import Screen, screen
from solvers.methods.search.tree import Tree, nearest_whole, polish
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, best_of, rank

_FINE = 100
"""From this size up, a whole number is so fine a step that its two neighbours are all to try."""

_SHIFTED = 8


def search_mixed(system: System, run: Run) -> Outcome:
    """Search the relaxation widely, and branch only if its optimum is not a real design already."""
    if not any(node.discrete for node in system.variables):
        found = (
            explore(system, run, listing=True) if run.widely else solve_locally(system, run, ipopt)
        )
        return replace(found, solver="ipopt")
    check_options(run)
    if not run.widely:
        with run.aside() as helper:
            relaxed = solve_locally(system, helper, ipopt)
        return make_whole(system, relaxed, run)
    with run.aside() as helper:
        seen = screen(system, helper)
        relaxed = explore(system, helper, EFFORT / 6, seen)
        if len(relaxed.others) > 2 and not _not_whole(relaxed, nearest_whole(system, relaxed)):
            helper.seed += 1  # There will be no tree, so the relaxation can have its share.
            relaxed = explore(system, helper, EFFORT, known=relaxed)
    best = make_whole(system, relaxed, run, wide=True, seen=seen)
    if not rank(system, best)[0]:
        run.improve(rank(system, best)[1])
    others = _other_basins(system, relaxed, best, run)
    if others and beats(system, others[0], best):
        best, others[0] = (
            replace(others[0], claim="none", message="by rounding"),
            replace(best, message=""),
        )
    account = f"{best.message}; for the relaxation, {relaxed.message}".removeprefix("; ")
    return replace(best, others=[o for o in others if o.claim == "local"], message=account)


def screened_design(system: System, run: Run, seen: Screen | None = None) -> Outcome | None:
    """The best design that the kernel alone finds."""
    leaders = (seen or screen(system, run)).leaders.T[:_SHIFTED]
    return Outcome(shifted(system, leaders, run)) if len(leaders) else None


def make_whole(
    system: System,
    relaxed: Outcome,
    run: Run,
    quick: bool = False,
    wide: bool = False,
    seen: Screen | None = None,
) -> Outcome:
    """The best real design that a relaxed one leads to.

    `quick` is for one of many subproblems. `wide` also starts from a screen, which may be at hand.
    """
    nearest = nearest_whole(system, relaxed)
    if not nearest:
        return relaxed
    off = _not_whole(relaxed, nearest)
    whole = None if off else _already_whole(system, relaxed, nearest)
    if quick and all(n.integer and n.upper >= _FINE for n in system.variables if n.discrete):
        wide = False  # The relaxation has shown all that a screen could.
    if quick and not wide:
        best = whole or _beside(system, relaxed, nearest, off, run)
        if best.claim == "local":
            return best
    sampled = screened_design(system, run, seen) if wide else None
    if whole and not (sampled and beats(system, sampled, whole)):
        return whole
    best = polish(system, relaxed.point, nearest, run)
    if sampled and not run.clock.stopped and _leaves_room(system, relaxed, best):
        polished = polish(system, sampled.point, nearest_whole(system, sampled), run)
        best = best_of(system, [best, polished])
    best = best_of(system, [best, sampled or best])
    if run.clock.stopped:
        return replace(best, claim="none", message="the relaxed optimum was rounded")
    return _branch(system, relaxed, best, run, quick, wide)


def _not_whole(relaxed: Outcome, nearest: dict[str, float]) -> list[str]:
    mixed = [name for name, shares in relaxed.weights.items() if max(shares) < 1 - WHOLE]
    return [k for k, value in nearest.items() if k in mixed or not is_at(relaxed.point[k], value)]


def _leaves_room(system: System, relaxed: Outcome, best: Outcome) -> bool:
    """Whether the design is so far behind the best relaxation that a wider search may pay."""
    return relaxed.claim != "local" or beats(system, relaxed, best, 2e-3)


def _already_whole(system: System, relaxed: Outcome, nearest: dict[str, float]) -> Outcome | None:
    """The relaxed optimum, if rounding it costs nothing and breaks nothing, however slightly."""
    names = listing(map(system.names.short, nearest))
    whole = Outcome(
        {**relaxed.point, **nearest},
        "local",
        f"the relaxation is whole in {names}, which the prices take as divisible",
        prices=relaxed.prices,
        solver="ipopt",
    )
    if relaxed.claim != "local" or leaning(system, assess(system, whole.point)).any():
        return None
    return None if beats(system, relaxed, whole) else whole


def _beside(
    system: System, relaxed: Outcome, nearest: dict[str, float], off: list[str], run: Run
) -> Outcome:
    """The better of the two neighbours of one fine whole number, if that is all that is off."""
    if len(off) != 1 or not system.nodes[off[0]].integer or abs(nearest[off[0]]) < _FINE:
        return Outcome({})
    node, value = system.nodes[off[0]], relaxed.point[off[0]]
    sides = [{**nearest, node.name: node.nearest(side(value))} for side in (math.floor, math.ceil)]
    return best_of(system, [polish(system, relaxed.point, side, run) for side in sides])


def _branch(
    system: System, relaxed: Outcome, best: Outcome, run: Run, quick: bool, wide: bool
) -> Outcome:
    """Our own tree, the neighbourhoods of its best design, and then Bonmin's tree."""
    for lifted in (False, True):
        tree = Tree(system, relaxed, best, run, lifted)
        finished, best = tree.search_all(EFFORT / 2), tree.best
        if not tree.stalled:
            break
    run.say(f"branch and bound: {tree.nodes} nodes, {'none' if finished else 'some'} left open")
    # A relaxation that runs away, or does not converge, bounds nothing.
    ending, settled = "", finished and (quick or relaxed.claim == "local")
    room = not settled or _leaves_room(system, relaxed, tree.best)
    if room and (wide or not (quick and finished)) and not rank(system, tree.best)[0]:
        settled |= step_aside(tree, run, EFFORT / 3)
        if not finished:
            before = tree.best
            search_around(tree, run, EFFORT / 2)
            settled &= tree.best is before
    if wide and room and not (quick or run.clock.stopped):
        tree.offer(_widely(system, tree.best, run))
    before = tree.best
    if not ((quick and finished) or run.clock.stopped):
        design, ending = bonmin(tree.relaxation, tree.instance, run)
        if design:
            tree.offer(polish(system, design.point, nearest_whole(system, design), run))
    if not finished and rank(system, tree.best)[0] and not run.clock.stopped:
        # That Bonmin finds nothing is a claim like any other.
        finished = tree.search_all(4 * EFFORT)
    if not rank(system, tree.best)[0] and (tree.best is not before or not settled):
        settled = step_aside(tree, run, EFFORT)
    how = f"by branch and bound, in {tree.nodes:,} nodes" + ("" if finished else ", unfinished")
    message = "; ".join(filter(None, [how, ending, "prices are for the discrete variables held"]))
    claim = tree.best.claim if settled else "none"
    return replace(tree.best, claim=claim, message=message, others=[])


def _widely(system: System, best: Outcome, run: Run) -> Outcome:
    """The best basin of the continuous variables, for the discrete ones of this design."""
    whole = nearest_whole(system, best)
    held = system.fixed(whole)
    if not held.variables:
        return best
    with run.aside() as helper:
        found = explore(held, helper, EFFORT / 8, known=best)
    return replace(found, point={**found.point, **whole}, others=[])


def _other_basins(system: System, relaxed: Outcome, best: Outcome, run: Run) -> list[Outcome]:
    """The relaxation's other optima, where a real design lies at or right beside them."""
    found: list[Outcome] = []
    for other in relaxed.others:
        if run.clock.stopped or len(_not_whole(other, nearest_whole(system, other))) > 1:
            continue
        with run.aside() as helper:
            other = other if other.claim == "local" else confirm(system, other, helper)
        if other.claim != "local":
            continue
        if off := _not_whole(other, nearest := nearest_whole(system, other)):
            real = _beside(system, other, nearest, off, run)
        else:
            real = polish(system, other.point, nearest, run)
        is_real = real.claim == "local" and not rank(system, real)[0]
        if is_real and not any(same_place(system, real, known) for known in (best, *found)):
            found.append(real)
    return sorted(found, key=lambda outcome: rank(system, outcome))
