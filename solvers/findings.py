"""A design and what is known of it, as data. The display reads this, and `Result` joins the two."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from formulations.flat.names import Names
from formulations.flat.system import SIGNS, Array
from formulations.problems.arguments import members_of
from formulations.problems.problem import Key, Problem, full_name, rivals_of, system_of
from hxmodels.errors import InputError, caution
from hxmodels.language.units import Unit, parse_unit, unit_for
from hxmodels.language.units.systems import for_people, is_converting, stored_unit

FORMAT = 1
_IF_ANY = ("failed_calls", "aliases", "fit_errors", "type", "ranking", "ranking_note", "rivals")
Status = Literal["globally_optimal", "locally_optimal", "feasible", "infeasible", "failed"]


@dataclass(frozen=True)
class Limit:
    """How a constraint or a bound stands at a design."""

    satisfied: bool
    active: bool
    margin: float | None
    """The slack in `unit`, negative when violated, and None where it cannot be evaluated."""
    unit: str
    relative_margin: float | None
    """The margin as a share of the limit's scale."""
    shadow_price: float | None = None
    """The change in the objective for each `unit` by which the limit alone is loosened."""
    price_unique: bool = True
    """False where active limits coincide, so that tightening has another price than loosening."""
    applies: bool = True
    """False for a part of a disjunction while another alternative holds. Its margin is then 0."""


@dataclass(repr=False)
class Findings:
    """The fields of a `Result`."""

    case: str
    solver: str
    status: Status
    message: str
    objectives: dict[str, float | None]
    senses: dict[str, str]
    values: dict[str, float | None]
    units: dict[str, str]
    variables: list[str]
    constraints: dict[str, Limit]
    bounds: dict[str, Limit] = field(default_factory=dict)
    """The bounds that are active, named like `L.upper`."""
    choices: dict[str, str] = field(default_factory=dict)
    """The label of the row that each choice from a table has."""
    relaxed: list[str] = field(default_factory=list)
    bound: float | None = None
    gap: float | None = None
    conflict: list[str] = field(default_factory=list)
    relief: dict[str, float | None] = field(default_factory=dict)
    """How far each member of the conflict would have to give, if it alone gave."""
    infeasibility_proved: bool = False
    elasticities: dict[str, float] = field(default_factory=dict)
    """The per cent change of the optimum for one per cent of each parameter, largest first."""
    slopes: dict[str, float | None] = field(default_factory=dict)
    """On a front, the change of the first objective for each unit of each of the others."""
    warnings: list[str] = field(default_factory=list)
    alternatives: list[Self] = field(default_factory=list)
    """The other local optima, or the next best designs of a catalogue."""
    evaluations: int = 0
    seconds: float = 0.0
    history: list[tuple[int, float]] = field(default_factory=list)
    """The best feasible objective after each count of evaluations."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What is needed to repeat the run."""
    problem: Problem | None = field(default=None, compare=False)
    failed_calls: dict[str, int] = field(default_factory=dict)
    """For each black box, how many of its calls raised or gave no number."""
    aliases: dict[str, str] = field(default_factory=dict, compare=False)
    """The full name of each member of a family that has another, as `w[1]` has `w_1`."""
    fit_errors: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each fitted subject, such as a fluid, the worst error of each property at this design."""
    savings: dict[str, float] = field(default_factory=dict)
    """For each limit that decides a service, the gain in the objective if it alone were dropped."""
    savings_proved: bool = True
    """False if the search for those was cut short. Each is then a gain that is known to exist."""
    type: str = ""
    """Which type this is, if a service was given a list of them."""
    ranking: list[dict[str, Any]] = field(default_factory=list)
    """A row for each of those types, best first: its costs, area and weight, or why it has none."""
    ranking_note: str = ""
    """Whether that order depends on the source of the prices."""
    rivals: dict[str, Self] = field(default_factory=dict)
    """The results of the other types."""

    @property
    def feasible(self) -> bool:
        """True if every constraint holds at this design."""
        return self.status not in ("infeasible", "failed")

    @property
    def objective(self) -> float | None:
        """The value of the first objective."""
        return next(iter(self.objectives.values()), None)

    @property
    def violation(self) -> float:
        """The worst violation of a constraint, as a share of its scale."""
        margins = [limit.relative_margin for limit in self.constraints.values()]
        return max([0.0, *(float("inf") if margin is None else -margin for margin in margins)])

    @property
    def design(self) -> dict[str, Any]:
        """The decision variables with their units, as `set` and `start` take them."""
        return {
            name: self.choices.get(name) or f"{self.values[name]!r} {self.units[name]}".strip()
            for name in self.variables
        }

    def _name(self, key: Key) -> str:
        if self.problem is not None:
            return full_name(self.problem, key)
        if not isinstance(key, str):
            raise InputError("This result was loaded from a file, so ask for values by name.")
        return self._names.find(key)

    @cached_property
    def _names(self) -> Names:
        return Names("quantity", self.values, self.aliases)

    def _each(self, key: Any, value_of: Callable[[Any], float]) -> Any:
        """A family's values, or None if the key is one quantity."""
        names = self._names if self.problem is None else system_of(self.problem).names
        if not (members := members_of(key, names)):
            return None
        values = {labels: value_of(member) for labels, member in members.items()}
        axes = [set(column) for column in zip(*values, strict=False)]
        grid = list(np.ndindex(*map(len, axes))) if math.prod(map(len, axes)) == len(values) else []
        if set(grid) == set(values):
            return np.reshape([values[labels] for labels in grid], [len(axis) for axis in axes])
        import pandas as pd

        return pd.Series({k[0] if len(k) == 1 else k: value for k, value in values.items()})

    def __getitem__(self, key: Any) -> Any:
        if (values := self._each(key, self.__getitem__)) is not None:
            return values
        value = self.values[self._name(key)]
        return float("nan") if value is None else value

    def value(self, key: Any, unit: str) -> Any:
        """A value, or those of a family, in the given unit."""
        if (values := self._each(key, lambda member: self.value(member, unit))) is not None:
            return values
        name = self._name(key)
        own = own_unit(self, name)
        wanted = parse_unit(unit, own.dimension)
        if own.dimension != wanted.dimension:
            raise InputError(
                f"{name} is in '{self.units[name]}', which is not of the kind of '{unit}'."
            )
        if wanted.caution:
            caution(wanted.caution)
        wanted = unit_for(wanted, own, name, meaning_of(self, name))
        return float(wanted.from_si(own.reported.to_si(self[name])))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, in the layout of `--json`."""
        data = {
            "format": FORMAT,
            **{k: getattr(self, k) for k in self.__dataclass_fields__ if k != "problem"},
        }
        del data["units"], data["choices"], data["senses"]
        data["objectives"] = {
            key: {"value": value, "unit": self.units[self._name(key)], "sense": self.senses[key]}
            for key, value in self.objectives.items()
        }
        data["values"] = {k: {"value": v, "unit": self.units[k]} for k, v in self.values.items()}
        for name, label in self.choices.items():
            data["values"][name]["choice"] = label
        for key in ("constraints", "bounds"):
            data[key] = {name: _plain(limit) for name, limit in getattr(self, key).items()}
        data["rivals"] = {label: other.to_dict() for label, other in self.rivals.items()}
        for key in _IF_ANY:
            if not data[key]:
                del data[key]
        if self.savings_proved and not self.savings:
            del data["savings"], data["savings_proved"]
        data["alternatives"] = [other.to_dict() for other in self.alternatives]
        data["history"] = [list(entry) for entry in self.history]
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any], problem: Problem | None = None) -> Self:
        """The inverse of `to_dict`."""
        plain = {k: v for k, v in data.items() if k in cls.__dataclass_fields__}
        values, objectives = data["values"], data["objectives"]
        rivals = {k: cls.from_dict(other, problem) for k, other in data.get("rivals", {}).items()}
        problem = problem and rivals_of(problem).get(data.get("type", ""), problem)
        plain.update(
            rivals=rivals,
            objectives={key: entry["value"] for key, entry in objectives.items()},
            senses={key: entry["sense"] for key, entry in objectives.items()},
            values={name: entry["value"] for name, entry in values.items()},
            units={name: entry["unit"] for name, entry in values.items()},
            choices={name: entry["choice"] for name, entry in values.items() if "choice" in entry},
            constraints={name: Limit(**limit) for name, limit in data["constraints"].items()},
            bounds={name: Limit(**limit) for name, limit in data["bounds"].items()},
            alternatives=[cls.from_dict(other, problem) for other in data["alternatives"]],
            history=[tuple(entry) for entry in data["history"]],
        )
        return cls(**{**plain, "problem": problem})


def _plain(limit: Limit) -> dict[str, Any]:
    return {key: value for key, value in vars(limit).items() if not (key == "applies" and value)}


def answered(result: Findings) -> bool:
    """Whether the job was done: a design was rated, or a feasible one was found."""
    return result.feasible or (result.solver == "rate" and result.status != "failed")


def signs(result: Findings) -> Array:
    """For each objective, the sign that makes less of it better."""
    return np.array([SIGNS[sense] for sense in result.senses.values()], float)


def signed(result: Findings) -> Array:
    """The objectives, signed so that less is better."""
    return signs(result) * np.array(list(result.objectives.values()), float)


def meaning_of(result: Findings, name: str) -> str:
    return "" if result.problem is None else system_of(result.problem).nodes[name].meaning


def own_unit(result: Findings, key: str) -> Unit:
    """The unit that a quantity was declared in, or else the one that the result has it in."""
    name = result._name(key)
    if result.problem is None:
        return parse_unit(result.units[name])
    return system_of(result.problem).nodes[name].unit


def shown_unit(result: Findings, key: str) -> Unit:
    """The unit in which people read a quantity: its own, unless a system has been chosen."""
    if not is_converting():
        return own_unit(result, key)
    name = result._name(key)
    if result.problem is None:
        return for_people(stored_unit(result.units[name], name, result.values[name]), name)
    return for_people(own_unit(result, name), name, meaning_of(result, name))
