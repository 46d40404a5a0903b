"""Local solves across kinks, on the smooth system in which each kink is two parts.

With both parts of a kink free that system is a relaxation, which is exact wherever the optimiser
has no use for the freedom, as in the least of a maximum. Any other kink is held to one side, and
is crossed when the design comes to rest on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from formulations.compilers.kernel import Kernel
from formulations.flat import ranges
from formulations.flat.kinks import without_kinks
from formulations.flat.system import Array, Indices, Mask, System
from solvers.methods.gradient.program import discrete_names
from solvers.methods.gradient.smooth import CHECKED_UP_TO, Method, check, converge, glide
from solvers.methods.run_state import Run
from solvers.verdict.claims import Outcome
from solvers.verdict.ranking import beats, rank

BEFORE_A_KINK = 50
"""A method that has met a kink never converges, so it is given only this many iterations."""

_TIED = 1e-7
_NEAR = 0.02
_MOST_PIECES = 32
_MOST_MOVES = 200


def _gaps(system: System, outcome: Outcome) -> tuple[Array, Array]:
    """How far the design is from each kink, with a sign, and the size of that distance."""
    kinks = without_kinks(system)[1]
    formulas = [*(kink.gap for kink in kinks), *(kink.size for kink in kinks)]
    kernel = system.compiled("kinks", lambda: Kernel(system, formulas))
    gaps, sizes = np.nan_to_num(kernel(system, outcome.point, outcome.weights)).reshape(2, -1)
    return gaps, sizes


def _ties(system: System, outcome: Outcome) -> Mask:
    gaps, sizes = _gaps(system, outcome)
    return np.abs(gaps) <= _TIED * sizes + 1e-14


def nearby_kinks(system: System, outcome: Outcome, near: float = _NEAR) -> Mask:
    """Those that are near enough to be why a method stalled."""
    middle = Outcome({node.name: ranges.middle(node) for node in system.variables})
    (gaps, sizes), usual = _gaps(system, outcome), _gaps(system, middle)[0]
    return np.abs(gaps) <= near * (sizes + np.abs(usual)) + 1e-14


def has_kinks(system: System) -> bool:
    return bool(without_kinks(system)[1])


def on_a_kink(system: System, outcome: Outcome) -> bool:
    return has_kinks(system) and bool(_ties(system, outcome).any())


def piece_at(system: System, design: Outcome, sides: Any = 0) -> tuple[System, Outcome]:
    """The smooth system on these sides, and the design with its parts.

    `sides` says for each kink whether it is held above (1), held below (-1), or free (0).
    """
    (lifted, kinks), point, nodes = without_kinks(system), dict(design.point), []
    gaps = _gaps(system, design)[0]
    for kink, gap, side in zip(
        kinks, gaps.tolist(), np.broadcast_to(sides, len(kinks)), strict=True
    ):
        for name, sign in zip(kink.parts, (1, -1), strict=True):
            nodes.append(replace(lifted.nodes[name], upper=0.0 if side == -sign else np.inf))
            point[name] = min(max(sign * gap, 0.0), nodes[-1].upper)
    smooth = lifted.with_numbers_of(system).with_nodes(nodes)
    return smooth, Outcome(point, weights=design.weights, relaxed=discrete_names(system))


class Pieces:
    def __init__(self, system: System, run: Run, method: Method) -> None:
        self._system, self._run, self._method = system, run, method
        self._kinks = without_kinks(system)[1]

    def _solve(self, start: Outcome, sides: Array, closely: bool) -> tuple[Outcome, Mask]:
        """The optimum on these sides, and the kinks whose two parts are both in use there.

        A method may leap to another basin. To stay `closely`, the check goes first.
        """
        piece, found = piece_at(self._system, start, sides)
        if closely and len(found.point) < CHECKED_UP_TO:
            found = check(piece, found, self._run, steps=6)
        if found.claim != "local":
            found = converge(piece, found.point, self._run, self._method, 3 if sides.all() else 1)
        both = np.array([min(found.point[name] for name in kink.parts) for kink in self._kinks])
        found.point = {node.name: found.point[node.name] for node in self._system.free}
        if found.prices:
            own = frozenset(key for key in found.prices.shared if "_kink." not in str(key))
            found.prices = replace(found.prices, shared=own)
        return found, both > 1e-11 * _gaps(self._system, found)[1] + 1e-14

    def _sides(self, outcome: Outcome) -> Array:
        return np.where(_gaps(self._system, outcome)[0] < 0, -1.0, 1.0)

    def _exact(self, start: Outcome, sides: Array, closely: bool = True) -> tuple[Outcome, Array]:
        """The optimum with as many kinks free as leaves it exact, and the sides that it took."""
        for left in (2, 1, 0):
            found, misused = self._solve(start, sides, closely)
            if sides.all() or (found.claim == "local" and not misused.any()):
                break
            held = misused if left > 1 and misused.any() else sides == 0
            sides = np.where(held, self._sides(start), sides)
        return found, sides

    def _first(self, start: Outcome) -> tuple[Outcome, Array]:
        """Where all the kinks are convex, one solve with all of them free shows the right piece."""
        system, run = self._system, self._run
        with run.briefly(BEFORE_A_KINK):
            found, converged = glide(*piece_at(system, start), run, self._method)
        found.point = {node.name: found.point[node.name] for node in system.free}
        if converged and not rank(system, found)[0] and not beats(system, start, found, 1e-6):
            return self._exact(
                found, np.where(nearby_kinks(system, found, 1e-6), 0, self._sides(found))
            )
        return self._exact(
            start, np.where(nearby_kinks(system, start), 0, self._sides(start)), False
        )

    def descend(self, start: Outcome) -> Outcome:
        """Go from piece to piece, until none of those that meet at the design has a better one."""
        system = self._system
        best, sides = self._first(start)
        if beats(system, start, best):
            best, sides = self._exact(start, self._sides(start))
        for _ in range(_MOST_MOVES):
            ties = np.flatnonzero(_ties(system, best) & (sides != 0))
            if not len(ties):
                return best
            if len(ties) > 1 and (freed := self._freed(best, sides, ties)):
                best, sides = freed
                continue
            settled = best.claim == "local" and 2 ** len(ties) <= _MOST_PIECES
            for other in self._across(sides, ties):
                if self._run.clock.stopped:
                    return _unsettled(best)
                found, taken = self._exact(best, other)
                if beats(system, found, best):
                    best, sides = found, taken
                    break
                settled &= found.claim == "local" and not beats(system, best, found)
            else:
                if not settled:
                    return _unsettled(best)
                # On one side alone, the kink would take a part of the other limits' prices.
                freed = self._freed(best, sides, ties) if len(ties) == 1 else None
                is_same = freed and not beats(system, freed[0], best)
                return freed[0] if freed and is_same else best
        return _unsettled(best)

    def _freed(self, best: Outcome, sides: Array, ties: Indices) -> tuple[Outcome, Array] | None:
        """The optimum with these kinks free too, if it is exact. It is then one of every piece."""
        freed = np.where(np.isin(np.arange(len(sides)), ties), 0, sides)
        found, misused = self._solve(best, freed, True)
        is_exact = found.claim == "local" and not misused.any()
        return (found, freed) if is_exact and not beats(self._system, best, found) else None

    @staticmethod
    def _across(sides: Array, ties: Indices) -> Iterator[Array]:
        """The other pieces that meet at these kinks, beginning with the one across them all."""
        every = 2 ** len(ties) <= _MOST_PIECES
        flips = (
            islice(product((-1, 1), repeat=len(ties)), 2 ** len(ties) - 1)
            if every
            else [-np.ones(len(ties)), *(1 - 2 * np.eye(len(ties)))]
        )
        for flip in flips:
            other = sides.copy()
            other[ties] *= flip
            yield other


def _unsettled(outcome: Outcome) -> Outcome:
    message = "it stopped at a kink, where not every side could be shown to be worse"
    return replace(outcome, claim="none", prices=None, message=message)
