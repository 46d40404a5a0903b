"""The best designs of a catalogue, and what its limits cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from formulations.compilers.kernel import evaluate
from formulations.flat import ranges
from formulations.flat.hints import has_own_catalogue, hints_of
from formulations.flat.system import Mask, System
from solvers.methods.proofs.catalogue import Catalogue, Designs, joined
from solvers.methods.proofs.stages import option_count
from solvers.methods.run_state import Default, Run
from solvers.verdict.claims import Outcome

_SHOWN = 5
_PRICING = 1_500_000
"""How many combinations may be tested to find what the limits cost."""
_MISSING = 20_000_000
"""And how many to find the limits that leave no design."""
_MORE = 3_000_000
"""Of those, how many after the first such limit is found."""
_ROUNDING = 1e-12


class _Best:
    """The best designs so far. Unless the user asked for a number, they differ in what matters."""

    def __init__(self, system: System, run: Run) -> None:
        self._system, self._hints = system, hints_of(system)
        is_asked = not isinstance(run.keep, Default)
        free = {node.name for node in system.variables}
        self._distinct = [] if is_asked else [k for k in self._hints.distinct if k in free]
        self._keep = _SHOWN if self._distinct else run.keep
        self.catalogue = Catalogue(system, run, self._hopeless)
        self.designs: Designs | None = None

    def _hopeless(self, designs: Designs) -> Mask:
        if self.designs is None or self.designs.size < self._keep:
            return np.zeros(designs.size, bool)
        worst = self.designs.objectives[0, -1]
        return designs.objectives[0] > worst + _ROUNDING * abs(worst)

    def add(self, designs: Designs) -> None:
        pool = designs if self.designs is None else joined([self.designs, designs])
        values = self.catalogue.values(pool.code)
        ties = evaluate(self._system, self._hints.ties, values) if self._hints.ties else {}
        order = np.lexsort([pool.code, *ties.values(), pool.objectives[0]])
        if self._distinct:
            kinds = np.array([values[name][order] for name in self._distinct])
            order = order[np.sort(np.unique(kinds, axis=1, return_index=True)[1])]
        self.designs = pool.part(order[: self._keep])


def best_in_catalogue(system: System, run: Run) -> Outcome:
    run.settings()
    best = _Best(system, run)
    catalogue = best.catalogue
    for designs in catalogue:
        if designs.size:
            best.add(designs)
            assert best.designs is not None
            run.improve(best.designs.objectives[0, 0])
    run.say(account := catalogue.account + _contents(system, catalogue.names))
    if best.designs is None:
        point = {node.name: ranges.default(node) for node in system.variables}
        return Outcome(point, "infeasible" if catalogue.proved else "none", account)
    first, *others = map(catalogue.outcome, best.designs.code)
    for place, other in enumerate(others, 2):
        other.claim, other.message = "none", f"number {place} in the catalogue"
        if isinstance(run.keep, Default):
            other.message = "best of its size"
    first.message, first.others = account, others
    if catalogue.proved:
        first.bound = float(best.designs.objectives[0, 0])
        if run.prices_limits and has_own_catalogue(system):
            is_long = 2 * catalogue.tested > _PRICING
            _price_limits(system, run, first, int(best.designs.code[0]) if is_long else None)
    return first


def _contents(system: System, names: list[str]) -> str:
    """What a model's own catalogue was made of."""
    counts = [
        f"{system.names.short(k)} ({n})" for k in names if (n := option_count(system.nodes[k])) > 1
    ]
    return f"; the catalogue is every choice of {', '.join(counts)}" * bool(
        has_own_catalogue(system) and counts
    )


def _letting_one_off(
    system: System, run: Run, hopeless: Callable[[Designs], Mask], most_tested: int
) -> Catalogue:
    """The designs that break at most one limit, of those that it makes sense to drop."""
    essential = tuple(f"{name}." for name in hints_of(system).essential)
    excused = [i for i, k in enumerate(system.constraints) if not f"{k}.".startswith(essential)]
    catalogue = Catalogue(system, replace(run, history=[]), hopeless, excused)
    catalogue.most_tested = most_tested
    return catalogue


def near_misses(system: System, run: Run) -> dict[str, dict[str, float]]:
    """For each limit that is alone in the way of some design, one such design.

    One that breaks none is under "".
    """
    names, found = [*system.constraints, ""], {}
    has_one = np.zeros(len(names), bool)
    catalogue = _letting_one_off(system, run, lambda x: has_one[x.broken], _MISSING)
    for designs in catalogue:
        for broken, place in zip(*np.unique(designs.broken, return_index=True), strict=True):
            found[names[broken]] = catalogue.outcome(designs.code[place]).point
            has_one[broken] = True
        if found:
            catalogue.most_tested = min(catalogue.most_tested, catalogue.tested + _MORE)
        if has_one[-1]:
            break
    return found


def _price_limits(system: System, run: Run, best: Outcome, near: int | None) -> None:
    """Search again for better designs that break just one limit: all, or those `near` one."""
    names = list(system.constraints)
    assert best.bound is not None
    least = np.full(len(names) + 1, best.bound - 1e-9 * abs(best.bound))
    catalogue = _letting_one_off(
        system, run, lambda x: x.objectives[0] >= least[x.broken], _PRICING
    )
    if near is not None:
        catalogue.narrow(near)
    for designs in catalogue:
        np.minimum.at(least, designs.broken, designs.objectives[0])
    gains = {name: best.bound - x for name, x in zip(names, least, strict=False) if x < least[-1]}
    best.savings, best.savings_proved = gains, catalogue.proved
