"""Quantities: the named values of a model, and the functions that declare them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, Self

from hxmodels.errors import InputError, unknown_name
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.algebra.dimensions import leaf
from hxmodels.language.algebra.expression import (
    Compound,
    Expression,
    Operand,
    is_formula,
    pattern_of,
    term,
)
from hxmodels.language.algebra.families import UFUNCS, for_each_member
from hxmodels.language.algebra.primitives import Pick
from hxmodels.language.algebra.terms import Pattern, Term
from hxmodels.language.declaration import Declaration, Kind
from hxmodels.language.units import (
    TEMPERATURE,
    Dimension,
    Unit,
    declared_unit,
    describe,
    open_ends,
    parse_unit,
    split_amount,
)

Range = tuple[Operand, Operand]
Table = Mapping[Any, Mapping[str, Operand]]

# Quantities in these units are refused a negative value, unless they are declared with one.
_NEVER_NEGATIVE = (
    "m", "m**2", "m**3", "kg", "s", "kg/s", "kg/m**3", "Pa", "Pa*s", "J/(kg*K)", "W/(m*K)",
    "W/(m**2*K)", "m**2*K/W", "W/K",
)  # fmt: skip


class Quantity(Expression):
    """A value with a unit and a meaning. It is named when it is assigned to a model."""

    declaration: Declaration
    definition: Pattern | None = None
    name = ""
    owner: Any = None
    host_path = ""
    fallback: Operand = None
    deferred = False
    _tickets: tuple[Any, ...] | list[Any] = ()
    """Of the rules that were made on it, so that none is lost."""

    def __init__(self, declaration: Declaration, definition: Pattern | None = None) -> None:
        super().__init__(leaf(declaration.unit, self))
        amend(self, declaration=declaration, definition=definition)

    @property
    def formula(self) -> Any:
        """The sympy tree that defines it, if one does."""
        return self.definition and self.definition.trees[0]

    def assign(self, value: Operand, name: str) -> None:
        """Give the quantity another default value, or define it by an expression."""
        declaration = self.declaration
        if is_formula(value):
            check_definition(definition := pattern_of(value), declaration.unit, name)
            declaration = replace(declaration, kind="derived", options=(), integer=False)
            amend(self, declaration=declaration, definition=definition)
        else:
            kind: Kind = "variable" if declaration.kind == "variable" else "parameter"
            declaration = replace(declaration, kind=kind, value=declaration.read(value, name))
            amend(self, declaration=declaration, definition=None)

    def __copy__(self) -> Self:
        """A new quantity that is declared alike, and has no name yet."""
        twin = object.__new__(type(self))
        own = {
            k: v for k, v in vars(self).items() if k not in ("_tickets", "_lost", "name", "owner")
        }
        amend(twin, **{**own, "_term": leaf(self.declaration.unit, twin)})
        return twin

    def _as_condition(self) -> Condition:
        return self == 1 if self.declaration.binary else super()._as_condition()

    def __invert__(self) -> Condition:
        return self == 0 if self.declaration.binary else super().__invert__()


def amend(quantity: Quantity, **fields: Any) -> None:
    """Change a quantity. Plain assignment is refused, since a user's would reach no problem."""
    vars(quantity).update(fields)


class Choice(Quantity):
    """A row of a table. Its columns are attributes. A numeric label is its value too."""

    def __init__(self, declaration: Declaration, table: list[Mapping[str, Operand]]) -> None:
        super().__init__(declaration)
        self._table = table

    def __getattr__(self, column: str) -> Expression:
        if column.startswith(("_", "is_")):
            raise AttributeError(column)
        if column not in self._table[0]:
            if column in UFUNCS:
                return super().__getattr__(column)
            raise unknown_name("column", column, self._table[0])
        return Compound(Term(Pick, self._term, *(term(row[column]) for row in self._table)))

    def select(self, cells: Mapping[Any, Operand]) -> Expression:
        """A column that the table lacks: an expression for each row's label."""
        by_value = {self.declaration.read(label, self.name): cell for label, cell in cells.items()}
        if len(by_value) != len(self._table):
            raise InputError(f"select needs an expression for every row of {self.name}.")
        column = (term(by_value[value]) for value, _ in self.declaration.rows)
        return Compound(Term(Pick, self._term, *column))

    def __eq__(self, other: Operand) -> Any:
        """A row may be named by its label."""
        is_label = isinstance(other, str)
        return super().__eq__(self.declaration.read(other, self.name) if is_label else other)

    __hash__ = object.__hash__

    def assign(self, value: Operand, name: str) -> None:
        if is_formula(value):
            raise InputError(f"{name} is a row of a table, so it cannot be an expression.")
        super().assign(value, name)


def check_definition(formula: Pattern, unit: Unit, name: str) -> Unit:
    """Check a formula against the unit that it should have, and return that unit in full."""
    try:
        found = formula.unit
    except InputError as error:
        raise InputError(f"In {name}: {error}") from error
    if found.dimension != unit.dimension and formula.trees != [0]:
        raise InputError(
            f"{name} is declared {describe(unit.dimension)}, "
            f"but its formula is {describe(found.dimension)}."
        )
    if unit.offset and found.level == "difference":
        return unit.interval
    return unit if unit.level else replace(unit, level=found.level)


@cache
def _never_negative() -> frozenset[Dimension]:
    return frozenset(parse_unit(text).dimension for text in _NEVER_NEGATIVE)


def _declare(kind: Kind, meaning: str, *amounts: Operand, whole: bool = False) -> Declaration:
    """A declaration with the unit of the first amount that has one, and the sign that all imply."""
    given = [amount for amount in amounts if amount is not None]
    units = [declared_unit(amount) for amount in given]
    unit = next((unit for unit in units if unit.text), parse_unit(""))
    if (
        unit.dimension == TEMPERATURE
        and not unit.level
        and any(u.level == "absolute" for u in units)
    ):
        coldest = min(u.to_si(n) for n, u in map(split_amount, given))
        unit = replace(unit, level="absolute") if coldest >= 150 else unit  # As in 200 K..600 K.
    signed = not given or any(u.to_si(n) < 0 for n, u in map(split_amount, given))
    positive = unit.level == "absolute" or whole or unit.dimension in _never_negative()
    least = 0.0 if positive and not signed else -math.inf
    return Declaration(kind, unit, meaning, least=least, lower=least, integer=whole)


def _within(declaration: Declaration, within: Range | None) -> Declaration:
    if within is None:
        return declaration
    ranged = replace(declaration, least=-math.inf).with_range(*within, _title(declaration))
    return replace(ranged, least=ranged.lower, most=ranged.upper)


def _title(declaration: Declaration) -> str:
    return f"'{declaration.meaning}'" if declaration.meaning else f"the {declaration.kind}"


def _ranged(
    kind: Kind, lower: Operand, upper: Operand, meaning: str, default: Operand, whole: bool = False
) -> Quantity:
    """The members of a family are often declared alike, and then the amounts are read once."""
    given = (*open_ends(lower, upper), meaning, default)
    is_plain = all(isinstance(item, str | int | float | None) for item in given)
    return Quantity((_kept_range if is_plain else _range)(kind, *given, whole))


def _range(
    kind: Kind, lower: Operand, upper: Operand, meaning: str, default: Operand, whole: bool
) -> Declaration:
    for end in (lower, upper):
        if is_formula(end):
            raise InputError(f"A bound is an amount. For one that follows {end}, add a limit.")
    declaration = _declare(kind, meaning, lower, upper, default, whole=whole)
    if lower is None:
        declaration = replace(declaration, least=-math.inf)
    name = _title(declaration)
    if whole and declaration.unit.factor != 1:
        raise InputError(
            f"{name} is whole in SI units only. For steps of 1 {declaration.unit.text}, list its "
            "choices."
        )
    value = None if default is None else declaration.read(default, name)
    return replace(declaration.with_range(lower, upper, name), value=value)


_kept_range = lru_cache(maxsize=256, typed=True)(_range)


def param(
    value: Operand, meaning: str = "", within: Range | None = None, table: Table | None = None
) -> Quantity:
    """A parameter: `param("1.6 mm", "Tube wall")`. `within` is the range that has any meaning.

    With a `table`, the value is the label of a row: it is a `choice` that is not free by default.
    """
    if table is not None:
        row = choice(table, meaning, value)
        amend(row, declaration=replace(row.declaration, kind="parameter"))
        return row
    declaration = _within(_declare("parameter", meaning, value), within)
    return Quantity(replace(declaration, value=declaration.read(value, _title(declaration))))


def var(lower: Operand, upper: Operand, meaning: str = "", default: Operand = None) -> Quantity:
    """A real variable and its range. None leaves a side open. `default` is the design to rate."""
    return _ranged("variable", lower, upper, meaning, default)


def integer(lower: int, upper: int, meaning: str = "", default: int | None = None) -> Quantity:
    """A whole-numbered variable and its range."""
    return _ranged("variable", lower, upper, meaning, default, whole=True)


def binary(meaning: str = "", default: int | None = None) -> Quantity:
    """A variable that is 0 or 1. In `|`, `&` or `implies` it is the condition that it is 1."""
    return Quantity(replace(integer(0, 1, meaning, default).declaration, most=1.0))


def unknown(lower: Operand, upper: Operand, meaning: str = "") -> Quantity:
    """A value that the implicit equations settle, and the range in which to look for it."""
    return _ranged("unknown", lower, upper, meaning, None)


def given(
    unit: str, meaning: str = "", default: Operand = None, within: Range | None = None, at: str = ""
) -> Quantity:
    """An input. It comes from a keyword, else from the host of an `Attachment`, else is `default`.

    `at` is the input's dotted name on the host, if that differs from its name here. Of several,
    with spaces between, the first that the host has is taken.
    """
    quantity = Quantity(_within(_declare("input", meaning, f"1 {unit}"), within))
    amend(quantity, host_path=at, fallback=default)
    return quantity


def as_share(quantity: Quantity, most: float = 1.0) -> Quantity:
    """Mark a rate, a share or an efficiency, so that 10 is refused where 10 % is surely meant."""
    return marked(quantity, share=most)


def optional(quantity: Quantity) -> Quantity:
    """Mark a ratio that a sound design may leave undefined, like the efficiency of an idle unit."""
    return marked(quantity, optional=True)


def as_flow(quantity: Quantity) -> Quantity:
    """Mark a flow, so that none at all is rated as the limit of a very small one."""
    return marked(quantity, zero=1e-30)


def marked(quantity: Quantity, **facts: Any) -> Any:
    """The quantity, with these facts in its declaration."""
    amend(quantity, declaration=replace(quantity.declaration, **facts))
    return quantity


def by_rule(formula: Operand, unit: str, meaning: str) -> Quantity:
    """A positive quantity that follows a rule of thumb, unless it is set."""
    return marked(derived(formula, unit, meaning), settable=True, least=0.0, lower=0.0)


def known(quantity: Quantity) -> float | None:
    """The SI value that it was declared with, or None if it follows from a formula."""
    return None if quantity.definition else quantity.declaration.value


def later(unit: str, meaning: str, within: Range) -> Quantity:
    """A quantity that is defined afterwards, with `assign`, as an inlet is when it is connected.

    If the definitions then form a loop, it may become an unknown in this range.
    """
    quantity = given(unit, meaning, within=within)
    amend(quantity, deferred=True)
    return quantity


@for_each_member
def derived(formula: Operand, unit: str | None = None, meaning: str = "") -> Quantity:
    """A quantity defined by a formula. The formula must have the dimension of `unit`."""
    pattern = pattern_of(formula)
    declaration = Declaration(
        "derived", pattern.unit if unit is None else parse_unit(unit), meaning
    )
    return Quantity(declaration, pattern)


def choice(options: Any, meaning: str = "", default: Operand = None) -> Quantity:
    """A variable that takes one of a list of values, or one row of a table.

    A table maps each row's label to its columns: `{"3/4 in": {"d_o": "19.05 mm", "t": "2 mm"}}`.
    """
    if not len(options):
        raise InputError(f"The choice '{meaning}' has nothing to choose from.")
    if isinstance(options, Mapping):
        quantity: Quantity = _table_choice(options, meaning)
    else:
        declaration = _declare("variable", meaning, *options)
        quantity = Quantity(declaration.with_options(options, _title(declaration)))
    if default is not None:
        quantity.assign(default, _title(quantity.declaration))
    return quantity


def _table_choice(table: Table, meaning: str) -> Choice:
    rows = list(table.values())
    for label, row in table.items():
        if set(row) != set(rows[0]):
            raise InputError(f"Row '{label}' must have the columns {', '.join(rows[0])}.")
    numeric = all(isinstance(label, int | float) for label in table)
    values = [float(label if numeric else i) for i, label in enumerate(table)]
    labels = [f"{label:g}" if numeric else str(label) for label in table]
    declaration = Declaration(
        "variable", parse_unit(""), meaning, rows=tuple(zip(values, labels, strict=True))
    )
    return Choice(declaration.with_options(labels, _title(declaration)), rows)
