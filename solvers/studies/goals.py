"""The objectives of a problem, as results name them and as folders keep them."""

from __future__ import annotations

from typing import NamedTuple

from formulations.flat.system import System


class Goal(NamedTuple):
    sense: str
    unit: str
    factor: float
    """The SI value of one `unit`."""


def goals_of(system: System) -> dict[str, Goal]:
    units = {goal: system.nodes[goal.name].unit.reported for goal in system.objectives}
    return {system.names.short(g.name): Goal(g.sense, u.text, u.factor) for g, u in units.items()}
