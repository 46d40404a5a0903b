"""What is declared of a quantity, and the reading of values that users give it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal, Self

from hxmodels.errors import InputError, caution, listing
from hxmodels.language.algebra.expression import (
    Operand,
)
from hxmodels.language.units import (
    NONE,
    NUMBER,
    Unit,
    open_ends,
    read_amount,
)

Kind = Literal["parameter", "variable", "unknown", "derived", "input"]


def _bare(angle: str) -> str:
    return re.sub(r"(?<=\d) ?(?:°|deg(?:rees?)?)$", "", angle.strip())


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
    share: float = math.inf
    """For a rate or a share, the bare number above which per cent is surely meant."""
    integer: bool = False
    options: tuple[float, ...] = ()
    """The values that a choice may take."""
    rows: tuple[tuple[float, str], ...] = ()
    """For a choice from a table, the value and the label of every row."""
    optional: bool = False
    """A ratio that a sound design may leave undefined."""
    zero: float = 0.0
    """What stands for a value of zero, where formulas divide by the quantity."""
    guess: float | None = None
    """Where the search starts, if it is or becomes an unknown."""
    guarded: bool = False
    """If a problem makes it a formula, `least` and `most` become limits."""
    repeated: bool = False
    """Its formula is used again elsewhere, so another one here would change too little."""
    settable: bool = False
    """Its formula is only a rule of thumb, so a value may take its place."""
    stock: bool = False
    """Its options are standard sizes. Bounds pick among them, and do not make it continuous."""
    whole: bool = False
    """A count, for which a fraction is refused."""
    degrees: bool = False
    """An angle that is a bare number of degrees, so that "60 deg" is 60."""
    instead: str = ""
    """What to do in place of giving it another formula, which the rest would not follow."""

    def read(self, amount: Operand, name: str) -> float:
        """A value that the user gave, checked and in SI."""
        if self.rows:
            return self._row(amount, name)
        if self.degrees and isinstance(amount, str):
            amount = _bare(amount)
        value = read_amount(amount, self.unit, name, self.meaning)
        self.refuse_per_cent(amount, name)
        if not self.least <= value <= self.most:
            allowed = f"at least {self.unit.show(self.least)}"
            if value > self.most:
                allowed = f"at most {self.unit.show(self.most)}"
            elif self.least == 0 and not self.unit.offset:
                allowed = "positive or zero"
            raise InputError(f"{name} is {amount}, but it must be {allowed}.")
        if self.whole and value % 1:
            raise InputError(f"{name} is {amount}, but it must be a whole number.")
        return value or self.zero

    def refuse_per_cent(self, amount: Operand, name: str) -> None:
        """Refuse a bare 10 for a share, where 10 % is surely meant."""
        is_bare = isinstance(amount, Real) or re.fullmatch(rf"\s*{NUMBER}\s*", str(amount))
        if not is_bare or self.unit.dimension != NONE or self.integer:
            return
        value = float(amount)
        if self.most >= value > self.share or (
            self.least >= 0 and 1 < value <= 100 * self.most <= 100
        ):
            limit = f", and it must be at most {self.unit.show(self.most)}" * (value > self.most)
            raise InputError(
                f"{name} is {amount}, which is {100 * value:g} %{limit}. If per cent is meant, "
                f"write '{value:g} %'."
            )
        if self.unit.text == "%" and value > 2 and (self.value or 0) <= 1:
            caution(f"{name} is {amount}, which is {100 * value:g} %. Per cent is '{value:g} %'.")

    def _row(self, label: Operand, name: str) -> float:
        text = f"{label:g}" if isinstance(label, float) else str(label).strip()
        for value, row in self.rows:
            if row.lower() in (text.lower(), _bare(text)):
                return value
        labels = ", ".join(row for _, row in self.rows)
        raise InputError(f"{name} is '{text}', but it must be one of: {labels}.")

    def with_range(self, lower: Operand, upper: Operand, name: str) -> Self:
        """A copy with these bounds. None leaves a side open."""
        lower, upper = open_ends(lower, upper)
        low = self.least if lower is None else self.read(lower, f"The lower bound of {name}")
        low = 0.0 if low == self.zero else low
        high = self.most if upper is None else self.read(upper, f"The upper bound of {name}")
        if low > high:
            raise InputError(
                f"The bounds of {name} are reversed: the lower, {lower}, "
                f"is above the upper, {upper}."
            )
        if self.integer and math.isfinite(low + high) and math.ceil(low) > math.floor(high):
            raise InputError(f"{name} is a whole number, and none lies from {lower} to {upper}.")
        if self.stock and self.options:
            kept = tuple(x for x in self.options if low * (1 - 1e-4) <= x <= high * (1 + 1e-4))
            if not kept:
                raise InputError(f"{name} is {self.domain()}, and none lies within those bounds.")
            return replace(self, options=kept, lower=kept[0], upper=kept[-1])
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

    @property
    def binary(self) -> bool:
        """Whether it can be only 0 or 1."""
        if self.options:
            return set(self.options) <= {0, 1}
        return self.integer and self.lower > -1 and self.upper < 2
