"""Quantities: the named values of a model, and the functions that declare them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, Self

from hxmodels.errors import InputError, listing, unknown_name
from hxmodels.language.dimensions import leaf, unit_of
from hxmodels.language.expression import Compound, Expression, Operand, is_formula, tree
from hxmodels.language.primitives import Pick
from hxmodels.language.units import (
    TEMPERATURE,
    Dimension,
    Unit,
    declared_unit,
    describe,
    parse_unit,
    read_amount,
    split_amount,
)

Kind = Literal["parameter", "variable", "unknown", "derived", "input"]
Range = tuple[Operand, Operand]
Table = Mapping[Any, Mapping[str, Operand]]

# Quantities in these units are refused a negative value, unless they are declared with one.
_NEVER_NEGATIVE = (
    "m", "m**2", "m**3", "kg", "s", "kg/s", "kg/m**3", "Pa", "Pa*s", "J/(kg*K)", "W/(m*K)",
    "W/(m**2*K)", "m**2*K/W", "W/K",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Declaration:
    """All that is known of a quantity but its name and formula. Numbers are SI."""

    kind: Kind
    unit: Unit
    meaning: str = ""
    value: float | None = None
    lower: float = -math.inf
    upper: float = math.inf
    """The range that is searched for a variable or an unknown."""
    least: float = -math.inf
    most: float = math.inf
    """The values beyond which the quantity has no physical meaning."""
    integer: bool = False
    options: tuple[float, ...] = ()
    """The values that a choice may take."""
    rows: tuple[tuple[float, str], ...] = ()
    """For a choice from a table, the value and the label of every row."""

    def read(self, amount: Operand, name: str) -> float:
        """A value that the user gave, checked and in SI."""
        if self.rows:
            return self._row(amount, name)
        value = read_amount(amount, self.unit, name)
        if not self.least <= value <= self.most:
            allowed = f"at least {self.unit.show(self.least)}"
            if value > self.most:
                allowed = f"at most {self.unit.show(self.most)}"
            elif self.least == 0 and not self.unit.offset:
                allowed = "positive or zero"
            raise InputError(f"{name} is {amount}, but it must be {allowed}.")
        return value

    def _row(self, label: Operand, name: str) -> float:
        text = f"{label:g}" if isinstance(label, float) else str(label).strip()
        for value, row in self.rows:
            if row.lower() == text.lower():
                return value
        labels = ", ".join(row for _, row in self.rows)
        raise InputError(f"{name} is '{text}', but it must be one of: {labels}.")

    def with_range(self, lower: Operand, upper: Operand, name: str) -> Self:
        """A copy with these bounds. None leaves a side open."""
        low = self.least if lower is None else self.read(lower, f"The lower bound of {name}")
        high = self.most if upper is None else self.read(upper, f"The upper bound of {name}")
        if low > high:
            raise InputError(
                f"The bounds of {name} are reversed: the lower, {lower}, "
                f"is above the upper, {upper}."
            )
        if self.integer and math.isfinite(low + high) and math.ceil(low) > math.floor(high):
            raise InputError(f"{name} is a whole number, and none lies from {lower} to {upper}.")
        return replace(self, lower=low, upper=high, options=())

    def with_options(self, options: Any, name: str) -> Self:
        """A copy that may take only these values."""
        values = tuple(sorted({self.read(option, name) for option in options}))
        if not values:
            raise InputError(f"{name} has no values to choose from.")
        return replace(self, options=values, lower=values[0], upper=values[-1], integer=False)

    def nearest(self, value: float) -> float:
        """The allowed value that is nearest to this one."""
        if self.options:
            return min(self.options, key=lambda option: abs(option - value))
        value = min(max(value, self.lower), self.upper)
        if self.integer:
            whole = round(value)
            return float(whole + (whole < self.lower) - (whole > self.upper))
        return value

    def label(self, value: float) -> str | None:
        """The label of a table's row."""
        return dict(self.rows).get(value)

    def show(self, value: float) -> str:
        return self.label(value) or self.unit.show(value)

    def domain(self) -> str:
        """The values that a variable or an unknown may take."""
        if self.options:
            return "one of " + listing(map(self.show, self.options))
        return f"{self.show(self.lower)} .. {self.show(self.upper)}" + ", whole" * self.integer

    def describe(self) -> str:
        """What stands in place of a formula."""
        if self.kind == "parameter":
            return self.show(self.value or 0.0)
        return "not connected" if self.kind == "input" else f"{self.kind}: {self.domain()}"

    @property
    def discrete(self) -> bool:
        return self.integer or bool(self.options)


class Quantity(Expression):
    """A value with a unit and a meaning. It is named when it is assigned to a model."""

    def __init__(self, declaration: Declaration, formula: Any = None) -> None:
        super().__init__(leaf(declaration.unit, self))
        self.declaration = declaration
        self.formula = formula
        self.name = ""
        self.owner: Any = None
        self.host_path = ""
        self.fallback: Operand = None
        self.deferred = False

    def __getattr__(self, column: str) -> Any:
        raise AttributeError(f"Only a row of a table has columns such as '{column}'.")

    def assign(self, value: Operand, name: str) -> None:
        """Give the quantity another default value, or define it by an expression."""
        declaration = self.declaration
        if is_formula(value):
            self.formula = tree(value)
            check_definition(self.formula, declaration.unit, name)
            self.declaration = replace(declaration, kind="derived", options=(), integer=False)
        else:
            kind: Kind = "variable" if declaration.kind == "variable" else "parameter"
            self.declaration = replace(declaration, kind=kind, value=declaration.read(value, name))
            self.formula = None


class Choice(Quantity):
    """A row of a table. Its columns are attributes. A numeric label is its value too."""

    def __init__(self, declaration: Declaration, table: list[Mapping[str, Operand]]) -> None:
        super().__init__(declaration)
        self._table = table

    def __getattr__(self, column: str) -> Expression:
        if column.startswith(("_", "is_")):
            raise AttributeError(column)
        if column not in self._table[0]:
            raise unknown_name("column", column, self._table[0])
        return Compound(Pick(self.sympy, *(tree(row[column]) for row in self._table)))

    def select(self, cells: Mapping[Any, Operand]) -> Expression:
        """A column that the table lacks: an expression for each row's label."""
        by_value = {self.declaration.read(label, self.name): cell for label, cell in cells.items()}
        if len(by_value) != len(self._table):
            raise InputError(f"select needs an expression for every row of {self.name}.")
        return Compound(Pick(self.sympy, *(tree(by_value[v]) for v, _ in self.declaration.rows)))

    def assign(self, value: Operand, name: str) -> None:
        if is_formula(value):
            raise InputError(f"{name} is a row of a table, so it cannot be an expression.")
        super().assign(value, name)


def check_definition(formula: Any, unit: Unit, name: str) -> Unit:
    """Check a formula against the unit that it should have, and return that unit in full."""
    try:
        found = unit_of(formula)
    except InputError as error:
        raise InputError(f"In {name}: {error}") from error
    if found.dimension != unit.dimension and formula != 0:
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
    return Quantity(replace(declaration.with_range(lower, upper, name), value=value))


def param(
    value: Operand, meaning: str = "", within: Range | None = None, table: Table | None = None
) -> Quantity:
    """A parameter: `param("1.6 mm", "Tube wall")`. `within` is the range that has any meaning.

    With a `table`, the value is the label of a row: it is a `choice` that is not free by default.
    """
    if table is not None:
        row = choice(table, meaning, value)
        row.declaration = replace(row.declaration, kind="parameter")
        return row
    declaration = _within(_declare("parameter", meaning, value), within)
    return Quantity(replace(declaration, value=declaration.read(value, _title(declaration))))


def var(lower: Operand, upper: Operand, meaning: str = "", default: Operand = None) -> Quantity:
    """A real variable and its range. None leaves a side open. `default` is the design to rate."""
    return _ranged("variable", lower, upper, meaning, default)


def integer(lower: int, upper: int, meaning: str = "", default: int | None = None) -> Quantity:
    """A whole-numbered variable and its range."""
    return _ranged("variable", lower, upper, meaning, default, whole=True)


def unknown(lower: Operand, upper: Operand, meaning: str = "") -> Quantity:
    """A value that the implicit equations settle, and the range in which to look for it."""
    return _ranged("unknown", lower, upper, meaning, None)


def given(
    unit: str, meaning: str = "", default: Operand = None, within: Range | None = None, at: str = ""
) -> Quantity:
    """An input. It comes from a keyword, else from the host of an `Attachment`, else is `default`.

    `at` is the input's dotted name on the host, if that differs from its name here.
    """
    quantity = Quantity(_within(_declare("input", meaning, f"1 {unit}"), within))
    quantity.host_path, quantity.fallback = at, default
    return quantity


def later(unit: str, meaning: str, within: Range) -> Quantity:
    """A quantity that is defined afterwards, with `assign`, as an inlet is when it is connected.

    If the definitions then form a loop, it may become an unknown in this range.
    """
    quantity = given(unit, meaning, within=within)
    quantity.deferred = True
    return quantity


def derived(formula: Operand, unit: str | None = None, meaning: str = "") -> Quantity:
    """A quantity defined by a formula. The formula must have the dimension of `unit`."""
    node = tree(formula)
    return Quantity(
        Declaration("derived", unit_of(node) if unit is None else parse_unit(unit), meaning), node
    )


def choice(options: Any, meaning: str = "", default: Operand = None) -> Quantity:
    """A variable that takes one of a list of values, or one row of a table.

    A table maps each row's label to its columns: `{"3/4 in": {"d_o": "19.05 mm", "t": "2 mm"}}`.
    """
    if not options:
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
