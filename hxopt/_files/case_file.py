"""Case files: a problem stated in TOML. Nothing in one is ever run as Python."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, TypeVar

from pydantic import Field, field_validator

import cases
from formulations.flat import formula as f
from formulations.flat.structure import structure
from formulations.problems.changes.rivals import check_alone
from formulations.problems.problem import (
    Problem,
    full_name,
    models_of,
    system_of,
    with_source,
    with_system,
)
from hxmodels import language
from hxmodels.errors import InputError, UnknownNameError, listing, suggestion, unknown_name
from hxmodels.language import Attachment, Expression, Model, Quantity
from hxmodels.language.flowsheet import Component, Port
from hxmodels.language.names import check_name
from hxmodels.language.parser import names_used, parse_expression, parse_relation
from hxmodels.language.record import record_of
from hxmodels.vocabulary import FUNCTIONS
from hxopt._files import toml
from hxopt._files.service_file import Service, read_service
from hxopt._files.toml import Schema

FORMAT = 1
S = TypeVar("S", bound=Schema)
Amount = str | int | float


class Parameter(Schema):
    value: Amount
    meaning: str = ""


class Variable(Schema):
    bounds: list[Amount] | None = Field(None, min_length=2, max_length=2)
    integer: bool | None = None
    choices: list[Amount] | None = Field(None, min_length=1)
    default: Amount | None = None
    meaning: str = ""


class Unknown(Schema):
    equation: str
    bounds: list[Amount] | None = Field(None, min_length=2, max_length=2)
    meaning: str = ""


class Equation(Schema):
    formula: str
    unit: str | None = None
    meaning: str = ""


class CaseFile(Schema):
    format: int = FORMAT
    name: str | None = None
    base: str | None = None
    service: Service | None = None
    drop: list[str] = Field(default_factory=list)
    models: dict[str, dict[str, Any]] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    variables: dict[str, Any] = Field(default_factory=dict)
    unknowns: dict[str, Any] = Field(default_factory=dict)
    equations: dict[str, Any] = Field(default_factory=dict)
    objectives: dict[str, Any] = Field(default_factory=dict)
    constraints: dict[str, str] = Field(default_factory=dict)


class Objective(Schema):
    sense: Literal["minimize", "maximize"]

    @field_validator("sense", mode="before")
    @classmethod
    def _spelt(cls, word: Any) -> Any:
        return word.lower().replace("mise", "mize") if isinstance(word, str) else word


def read_case(text: str, source: str, name: str) -> Problem:
    file = toml.check(CaseFile, toml.parse(text, source), source, FORMAT)
    return with_source(_Reader(file, source).problem.modify(name=file.name or name), text)


def _dotted(table: dict[str, Any], own: set[str], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A table's entries, with TOML's `shell.T_in = ...` as one dotted name."""
    for key, value in table.items():
        is_path = (
            isinstance(value, dict)
            and value
            and own.isdisjoint(map(str.lower, value))
            and prefix.count(".") < 20
        )
        if is_path and (
            own & {"value", "formula", "sense"} or all(isinstance(v, dict) for v in value.values())
        ):
            yield from _dotted(value, own, f"{prefix}{key}.")
        else:
            yield prefix + key, value


class _Reader:
    """A name that the base or the models have already is changed; any other name is declared."""

    def __init__(self, file: CaseFile, source: str) -> None:
        self._file, self._source, self._own = file, source, Model()
        self._sections: dict[str, str] = {}
        with toml.at(source, "base"):
            if file.base is not None and file.service is not None:
                raise InputError("a case has a base or a [service], not both.")
            self.problem = Problem() if file.base is None else cases.build(file.base.lower())
        if file.service is not None:
            self.problem = read_service(file.service, source)
        self._add_models()
        self._library = self.problem
        parameters = self._entries("parameters", Parameter, "value")
        variables = self._entries("variables", Variable)
        unknowns = self._entries("unknowns", Unknown)
        equations = self._entries("equations", Equation, "formula")
        changes: list[tuple[str, dict[str, Any]]] = []
        for name, entry in parameters.items():
            with self._at(name):
                if self._exists(name):
                    changes.append((name, {"set": {name: entry.value}}))
                else:
                    self._declare(name, language.param(entry.value, entry.meaning))
        for name, variable in variables.items():
            with self._at(name):
                self._vary(name, variable)
        for name, unknown in unknowns.items():
            with self._at(name):
                if not self._exists(name):
                    if unknown.bounds is None:
                        raise InputError("a new unknown needs bounds.")
                    lower, upper = unknown.bounds
                    self._declare(name, language.var(lower, upper, unknown.meaning))
        changes += self._define(equations)
        self.problem = self.problem.modify(self._own)
        for name, change in changes:
            with self._at(name):
                self.problem = self.problem.modify(**change)
        self._finish(unknowns)

    def _at(self, name: str) -> Any:
        return toml.at(self._source, self._sections[name], name)

    def _entries(self, section: str, schema: type[S], short: str = "") -> dict[str, S]:
        """A section's entries. One that is not a table is short for its key `short`."""
        found = {}
        for name, value in _dotted(getattr(self._file, section), set(schema.model_fields)):
            if section != "objectives" and self._sections.setdefault(name, section) != section:
                raise InputError(
                    f"{self._source}, {section}.{name}: it is under [{self._sections[name]}] too."
                )
            if not isinstance(value, dict) and not short:
                raise InputError(
                    f"{self._source}, {section}.{name}: it must be a table, such as "
                    f"{{ bounds = [0, 1] }}."
                )
            data = value if isinstance(value, dict) else {short: value}
            found[name] = toml.check(
                schema,
                data,
                self._source,
                within=[section, name],
                implied=not isinstance(value, dict),
            )
        return found

    def _exists(self, name: str) -> bool:
        try:
            return self._library[name] is not None
        except UnknownNameError:
            if "." in name:
                raise
            return False

    def _declare(self, name: str, quantity: Quantity) -> None:
        if check_name(name).startswith("_") or (
            hasattr(Model, name) and name not in ("source", "summary")
        ):
            raise InputError("this name is reserved. Choose another.")
        setattr(self._own, name, quantity)

    def _lookup(self, name: str) -> Expression:
        own = record_of(self._own).members
        if name in own:
            return own[name]
        try:
            return self._found.setdefault(self._library[name].name, self.problem[name])
        except UnknownNameError:
            raise unknown_name(
                "quantity", name, [*self._sections, *system_of(self._library).names]
            ) from None

    def _add_models(self) -> None:
        self._found: dict[str, Quantity] = {}
        known, made = models_of(self.problem), []
        for name, table in self._file.models.items():
            with toml.at(self._source, "models", name):
                known[name] = _make(name, table, known)
                made.append(known[name])
        with toml.at(self._source, "models"):
            self.problem = self.problem.modify(*made)

    def _vary(self, name: str, entry: Variable) -> None:
        if entry.choices and (entry.bounds or entry.integer):
            raise InputError("give either choices, or bounds.")
        if self._exists(name):
            domain = entry.choices or (entry.bounds and tuple(entry.bounds))
            self.problem = self.problem.modify(vary={name: domain})
            if entry.default is None and entry.integer is None:
                return
            check_alone(system := system_of(self.problem), "A default or an integer")
            node = system.nodes[full_name(self.problem, name)]
            value = node.value if entry.default is None else node.read(entry.default, name)
            node = replace(
                node, value=value, integer=node.integer if entry.integer is None else entry.integer
            )
            self.problem = with_system(self.problem, system.with_nodes([node]))
        else:
            if not (entry.choices or entry.bounds):
                raise InputError(
                    "a new variable needs bounds or choices."
                    + suggestion(name, system_of(self._library).names)
                )
            declare: Any = language.integer if entry.integer else language.var
            quantity = (
                language.choice(entry.choices, entry.meaning, entry.default)
                if entry.choices
                else declare(*entry.bounds or (), entry.meaning, entry.default)
            )
            self._declare(name, quantity)

    def _define(self, equations: dict[str, Equation]) -> list[tuple[str, dict[str, Any]]]:
        """Declare the new quantities in any order. Returns the changes that redefine old ones."""
        new, needs = set(), {}
        for name, entry in equations.items():
            with self._at(name):
                new.update([name] * (not self._exists(name)))
                needs[name] = names_used(entry.formula)
        try:
            order = TopologicalSorter(
                {k: [n for n in used if n in new] for k, used in needs.items()}
            )
            names = list(order.static_order())
        except CycleError as error:
            loop = listing(error.args[1][1:])
            raise InputError(
                f"{self._source}, equations: {loop} define each other. Put one under [unknowns]."
            ) from None
        changes = []
        for name, entry in ((name, equations[name]) for name in names):
            with self._at(name):
                formula = parse_expression(entry.formula, self._lookup, FUNCTIONS)
                if name in new:
                    self._declare(name, language.derived(formula, entry.unit, entry.meaning))
                else:
                    changes.append((name, {"set": {name: formula}}))
        return changes

    def _finish(self, unknowns: dict[str, Unknown]) -> None:
        file, source, settled = self._file, self._source, {}
        for name, entry in unknowns.items():
            with self._at(name):
                settled[name] = parse_relation(entry.equation, self._lookup, FUNCTIONS)
                self.problem = self.problem.modify(
                    vary={name: entry.bounds and tuple(entry.bounds)}
                )
        with toml.at(source, "unknowns"):
            self.problem = self.problem.modify(solve_for=settled)
        with toml.at(source, "drop"):
            self.problem = self.problem.modify(drop=file.drop)
        for name, text in file.constraints.items():
            with toml.at(source, "constraints", name):
                self.problem = self.problem.modify(
                    subject_to={name: parse_relation(text, self._lookup, FUNCTIONS)}
                )
        senses = {
            name: entry.sense
            for name, entry in self._entries("objectives", Objective, "sense").items()
        }
        for name in senses:
            with toml.at(source, "objectives", name):
                self._lookup(name)
        self.problem = self.problem.modify(objectives=senses)
        self._refuse_unused()

    def _refuse_unused(self) -> None:
        """Beside a base or models, a new name that nothing uses is likely a misspelt old one."""
        system, library = system_of(self.problem), system_of(self._library)
        if not system.nodes:
            raise InputError(f"{self._source} states no problem.")
        rules = (*system.constraints.values(), *system.equations.values())
        used = {name for names in structure(system).uses.values() for name in names}
        used |= {name for rule in rules for name in f.names_in(rule.margin)}
        used |= {goal.name for goal in system.objectives}
        for name in record_of(self._own).members if library.nodes else ():
            if name not in used and self._sections[name] != "equations":
                hint = suggestion(name, library.names)
                raise InputError(
                    f"{self._source}, {self._sections[name]}.{name}: no model has it, and nothing "
                    f"uses it.{hint}"
                )


def _make(name: str, table: dict[str, Any], known: dict[str, Model]) -> Model:
    """A library model. Text that is the name of an earlier model stands for that model."""
    from hxopt import models  # The whole library takes a while to import.

    library = {
        key: item
        for key in models.__all__
        if isinstance(item := getattr(models, key), type)
        and issubclass(item, Model)
        and not issubclass(item, Component | Port)
    }
    values = dict(table)
    kind = values.pop("type", None)
    if not isinstance(kind, str):
        raise InputError('it needs a type, such as type = "Stream".' + suggestion("type", values))
    if kind not in library:
        raise unknown_name("model for case files", kind, library)
    for key, value in values.items():
        is_model = isinstance(value, str) and value in known
        if is_model and (key != "fluid" or isinstance(known[value], models.Fluid)):
            values[key] = known[value]
        elif key in ("host", "shell", "tubes", "gas", "air", "hot", "cold"):
            raise unknown_name("earlier model", str(value), known)
    host = [values.pop("host", None)] if issubclass(library[kind], Attachment) else []
    try:
        return library[kind](*host, name=name, **values)
    except InputError:
        raise
    except Exception as error:  # An option of the wrong kind can fail anywhere in a model.
        raise InputError(f"{kind} cannot be made from these values: {error}") from error
