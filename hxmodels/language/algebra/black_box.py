"""A user's own Python function as a part of a formula."""

from __future__ import annotations

import inspect
import math
import pickle
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from hxmodels.errors import InputError, counted, excerpt
from hxmodels.language.algebra.dimensions import Caller
from hxmodels.language.algebra.expression import Compound, Operand, is_formula, term
from hxmodels.language.algebra.families import for_each_member
from hxmodels.language.algebra.terms import Term
from hxmodels.language.units import Unit, declared_unit, parse_unit, read_amount

_STEPS = (6e-6, 1e-4)
"""Of central differences, as shares of the argument: of the function, and of its differences."""
_KEPT_CALLS = 50_000


@dataclass
class Tally:
    """The calls that failed during one job, and the answers that need not be asked for again."""

    failed: Counter[str] = field(default_factory=Counter)
    causes: dict[str, str] = field(default_factory=dict)
    """The first failure of each function."""
    answers: dict[Any, Any] = field(default_factory=dict)

    def sentences(self) -> list[str]:
        return [
            f"{counted(count, 'call')} of {name} failed, and those designs count as infeasible."
            + (f" The first was {self.causes[name]}" if name in self.causes else "")
            for name, count in self.failed.items()
        ]


_tally: ContextVar[Tally | None] = ContextVar("tally", default=None)


@contextmanager
def counting_calls() -> Iterator[Tally]:
    """A tally of its own, which also adds to that of any job around it."""
    outer = _tally.get()
    token = _tally.set(tally := Tally(answers=outer.answers if outer else {}))
    try:
        yield tally
    finally:
        _tally.reset(token)
        if outer:
            outer.failed.update(tally.failed)
            outer.causes = tally.causes | outer.causes


@dataclass(frozen=True)
class Routine:
    """The user's functions, in their own units."""

    function: Callable[..., Any]
    derivatives: Callable[..., Any] | None
    takes: tuple[Unit, ...]
    unit: Unit
    vectorized: bool


class BlackBox(str):
    """A routine or one of its derivatives, in SI. A call that fails gives NaN.

    It heads a formula as a function's name does, and is written as that name, but equals no text.
    """

    any_made: ClassVar[bool] = False
    """Until one is, no formula need be searched for them."""
    routine: Routine
    by: tuple[int, ...]
    """The arguments by which it is differentiated."""
    _key: tuple[Any, ...]

    def __new__(cls, name: str, routine: Routine, token: str, by: tuple[int, ...] = ()) -> Self:
        box, BlackBox.any_made = super().__new__(cls, name), True
        box.routine, box.by, box._key = routine, by, (token, by)
        return box

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BlackBox) and self._key == other._key

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._key)

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def __reduce__(self) -> Any:
        import cloudpickle  # Unlike pickle, it takes lambdas and what a script defines.

        try:
            return _unpickled, (str(self), cloudpickle.dumps(self.routine), *self._key)
        except Exception as error:
            raise InputError(
                f"The black box {self} cannot be pickled for another process: {error}. Make what "
                "it holds inside the function, or use one worker."
            ) from error

    def slope(self, position: int) -> BlackBox:
        return BlackBox(str(self), self.routine, self._key[0], tuple(sorted((*self.by, position))))

    def __call__(self, *args: Any) -> Any:
        """For numbers, or for arrays that broadcast together."""
        if not any(np.ndim(arg) for arg in args):
            return np.float64(self.at(*map(float, args)))
        columns = np.array(np.broadcast_arrays(*args), float)
        rows, found = columns.reshape(len(args), -1).T, np.full(columns[0].size, np.nan)
        left = np.isfinite(rows).all(axis=1)
        if self.routine.vectorized and not self.by and left.any():
            found[left] = self._together(rows if left.all() else rows[left])
            left &= ~np.isfinite(found)
        found[left] = [self.at(*row) for row in rows[left].tolist()]
        return found.reshape(columns.shape[1:])

    def _together(self, rows: Any) -> Any:
        routine = self.routine
        try:
            given = (unit.from_si(x) for unit, x in zip(routine.takes, rows.T, strict=True))
            return routine.unit.to_si(np.asarray(routine.function(*given)).reshape(len(rows)) + 0.0)
        except Exception:  # One design may have spoilt the call, so each is tried by itself.
            return np.nan

    def at(self, *point: float) -> float:
        routine, by = self.routine, self.by
        if not all(map(math.isfinite, point)):
            return math.nan
        if not by:
            return routine.unit.to_si(self._ask(routine.function, 1, point)[0])
        if len(by) == 1 and routine.derivatives:
            slope = self._ask(routine.derivatives, len(point), point)[by[0]]
            return slope * routine.unit.factor / routine.takes[by[0]].factor
        return self._difference(point)

    def _difference(self, point: Sequence[float]) -> float:
        """Beside the edge of the function's range, it is taken on the side that is left."""
        *lower, i = self.by
        inner = BlackBox(str(self), self.routine, self._key[0], tuple(lower))
        step = _STEPS[bool(lower) and not self.routine.derivatives]
        step *= max(abs(point[i]), 1e-3 * self.routine.takes[i].factor)

        def beside(steps: int) -> float:
            return inner.at(*point[:i], point[i] + steps * step, *point[i + 1 :])

        if math.isfinite(central := (beside(1) - beside(-1)) / (2 * step)):
            return central
        way = 1 if math.isfinite(beside(1)) else -1
        return way * (4 * beside(way) - 3 * beside(0) - beside(2 * way)) / (2 * step)

    def _ask(self, function: Any, count: int, point: Sequence[float]) -> list[float]:
        tally, routine = _tally.get() or Tally(), self.routine
        key = (self._key[0], function is routine.function, *point)
        if key not in tally.answers:
            given = [unit.from_si(x) for unit, x in zip(routine.takes, point, strict=True)]
            try:
                answer = function(*(np.array([x]) if routine.vectorized else x for x in given))
                values = np.ravel(answer)
                is_real = values.dtype.kind in "biuf" and np.isfinite(values).all()
                cause = "" if is_real and len(values) == count else f"gave {answer!r}"
            except Exception as error:
                cause = f"raised {type(error).__name__}: {error}"
            if len(tally.answers) > _KEPT_CALLS:
                tally.answers.clear()
            tally.answers[key] = [math.nan] * count if cause else values.astype(float).tolist()
            if cause:
                name = str(self)
                what = name if function is routine.function else f"the derivatives of {name}"
                call = f"{what}({', '.join(f'{x:.6g}' for x in given)})"
                tally.failed[name] += 1
                tally.causes.setdefault(name, f"{call}, which {excerpt(cause, 200).rstrip('.')}.")
        return tally.answers[key]


def _unpickled(name: str, routine: bytes, token: str, by: tuple[int, ...]) -> BlackBox:
    return BlackBox(name, pickle.loads(routine), token, by)


def black_box(
    function: Callable[..., Any],
    takes: str | Sequence[str],
    gives: str,
    *,
    derivatives: Callable[..., Any] | None = None,
    vectorized: bool = False,
    name: str = "",
) -> Callable[..., Any]:
    """A Python function that formulas can call: `cp = black_box(f, ["K", "Pa"], "J/(kg*K)")`.

    takes, gives: the units of the function's arguments, and of its one result.
    derivatives: a function of the same arguments that gives the slope by each, in those units.
        Without it, central differences are taken.
    vectorized: the function takes and gives NumPy arrays.

    A call that raises or gives NaN makes its design infeasible, and is counted in the result.
    """
    name = name or getattr(function, "__name__", "").replace("<lambda>", "") or "black_box"
    texts = [takes] if isinstance(takes, str) else takes
    is_listed = isinstance(texts, Sequence) and len(texts) > 0
    if not (is_listed and all(isinstance(text, str) for text in (*texts, gives))):
        raise InputError(f"The units of {name} are texts: black_box(f, ['K', 'Pa'], 'J/kg').")
    for given in (function, *([] if derivatives is None else [derivatives])):
        _check_callable(given, len(texts), name)
    units = tuple(map(parse_unit, texts))
    box = BlackBox(
        name, Routine(function, derivatives, units, parse_unit(gives), vectorized), uuid.uuid4().hex
    )

    @for_each_member
    def call(*args: Operand) -> Any:
        if len(args) != len(units):
            raise InputError(f"{name} takes {counted(len(units), 'argument')}, not {len(args)}.")
        terms = [_argument(arg, unit, name) for arg, unit in zip(args, units, strict=True)]
        return Compound(Term(Caller(box), *terms))

    return call


def _argument(given: Operand, unit: Unit, name: str) -> Any:
    """A lone amount in degrees is read as the function requires."""
    if is_formula(given) or unit.level != "difference" or not declared_unit(given).offset:
        return term(given)
    return term(f"{read_amount(given, unit, name)!r} delta_degC")


def _check_callable(function: Any, count: int, name: str) -> None:
    if not callable(function):
        raise InputError(f"black_box takes a function, and not {excerpt(repr(function))}.")
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError as error:
        raise InputError(
            f"{name} is given {counted(count, 'unit')} to take, but: {error}."
        ) from None
    except ValueError:  # Compiled functions may have no signature.
        pass
