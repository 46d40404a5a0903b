"""Families: one quantity, formula, constraint or model for each label."""

from __future__ import annotations

import inspect
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from copy import copy, deepcopy
from functools import reduce, wraps
from itertools import product
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from hxmodels.errors import InputError, excerpt, listing
from hxmodels.language.algebra.garbage import collector_paused
from hxmodels.language.names import Labels, flattened, indexed, label_text

F = TypeVar("F", bound=Callable[..., Any])

UFUNCS: dict[str, Callable[..., Any]] = {}
"""What stands for each of NumPy's functions, by name. It is filled where those are defined."""

_in_rule: ContextVar[bool] = ContextVar("in_rule", default=False)


def use_ufunc(ufunc: Any, method: str, inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    """NumPy's `__array_ufunc__`, for operands that have no value yet."""
    name = ufunc.__name__
    if name == "matmul" and not options:
        return _contracted(*inputs)
    if method != "__call__" and name in ("add", "subtract", "multiply"):
        array = getattr(ufunc, method)(*(np.asarray(x, object) for x in inputs), **options)
        # An array of formulas could not be compared: NumPy would ask if each is true.
        return Family(dict(np.ndenumerate(array))) if is_many(array) else array
    if name not in UFUNCS or method != "__call__" or set(options) - {"out"}:
        raise InputError(
            f"NumPy's {name}{f'.{method}' * (method != '__call__')} cannot stand in a formula. "
            "See the list of functions in the manual, or wrap it with black_box."
        )
    plain = [
        x.item() if isinstance(x, np.generic | np.ndarray) and not x.ndim else x for x in inputs
    ]
    found = elementwise(UFUNCS[name], *plain)
    for target in options.get("out", ()):
        if target.dtype != object:
            raise InputError("An array of numbers cannot hold formulas. Write a = a + x, not +=.")
        target[...] = found
        return target
    return found


def _axes(item: Any) -> list[list[Any]] | None:
    """The labels along each axis of a family or a pandas object."""
    if isinstance(item, Family):
        axes = [list(dict.fromkeys(column)) for column in zip(*item._members, strict=False)]
        return axes if len(item) == math.prod(map(len, axes)) and axes else [list(item._members)]
    return [list(axis) for axis in item.axes] if hasattr(type(item), "axes") else None


def _contracted(a: Any, b: Any) -> Any:
    """`a @ b`. Where both have labels, they go together by those."""
    left, right = np.asarray(a, object), np.asarray(b, object)
    ours, theirs = (
        _axes(x) or [list(range(n)) for n in y.shape] for x, y in ((a, left), (b, right))
    )
    if not (0 < left.ndim < 3 and 0 < right.ndim < 3 and len(ours[-1]) == len(theirs[0])):
        raise InputError(f"The shapes {left.shape} and {right.shape} do not go together under @.")
    if _axes(a) and _axes(b):
        places = dict(zip(theirs[0], range(len(right)), strict=True))
        keys = [flattened(label) for label in ours[-1]]
        right = right[[*map(by_label(keys, places, "A family").__getitem__, keys)]]
    found, rest = left @ right, [*ours[:-1], *theirs[1:]]
    return Family(dict(zip(product(*rest), found.flat, strict=True))) if rest else found


def _logical(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    return _mapped(function, reflected, all_of)


def all_of(item: Any) -> Any:
    """Beside a family of conditions, a list of families holds where all of them do."""
    if not isinstance(item, list | tuple):
        return item
    if not any(isinstance(part, Family) for part in item):
        raise InputError(
            "Beside a family, a list of conditions could be one for each member, or all for every "
            "member. Make it a family with each, or join it with &."
        )
    return reduce(operator.and_, item)


def _mapped(
    function: Callable[..., Any], reflected: bool = False, read: Any = lambda x: x
) -> Callable[..., Any]:
    return lambda *args: elementwise(function, *map(read, args[::-1] if reflected else args))


class Family:
    """Members under labels. Looping gives the members, and arithmetic applies to each of them.

    `spelt` is a pattern such as "w_{}" for the members' full names. `w[1]` then finds them too.
    """

    __hash__ = object.__hash__
    _op_priority = 101.0
    __pandas_priority__ = 5000  # So that a Series on the left also goes by label.

    def __init__(self, members: Mapping[Any, Any] | None = None, spelt: str = "") -> None:
        self._members = {flattened(label): item for label, item in (members or {}).items()}
        self._spelt = spelt
        self._home: tuple[Any, str] | None = None

    @property
    def labels(self) -> list[Any]:
        """Each member's label, or its tuple of labels."""
        return [key[0] if len(key) == 1 else key for key in self._members]

    def items(self) -> list[tuple[Any, Any]]:
        return list(zip(self.labels, self, strict=True))

    def keys(self) -> list[Any]:
        return self.labels

    def values(self) -> list[Any]:
        return list(self)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._members.values())

    def __reversed__(self) -> Iterator[Any]:
        return reversed(self._members.values())

    def __copy__(self) -> Family:
        """With members of its own, as the copy of a model has."""
        return Family({key: copy(member) for key, member in self._members.items()})

    def __deepcopy__(self, memo: dict[int, Any]) -> Family:
        if not memo:
            return copy(self)
        twin = memo[id(self)] = Family()
        vars(twin).update(deepcopy(vars(self), memo))
        return twin

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, label: Any) -> bool:
        if hasattr(type(label), "_as_condition"):
            return any(label is member for member in self)
        return flattened(label) in self._members

    def __bool__(self) -> bool:
        raise InputError("A family is not true or false, so 'if', 'and' and 'or' cannot test it.")

    def __getitem__(self, label: Any) -> Any:
        if type(label) in (int, str) and (label,) in self._members:
            return self._members[label,]
        key = flattened(label)
        if any(hasattr(type(part), "_as_condition") for part in key):
            raise InputError("A quantity cannot be a label. To choose by it, use a choice's table.")
        if any(isinstance(part, list | np.ndarray) for part in key):
            raise InputError("A list cannot be a label. Take several members with each.")
        if not any(isinstance(part, slice) for part in key) and key in self._members:
            return self._members[key]
        places = [self._places(axis, part) for axis, part in enumerate(key)]
        found = {}
        for own, member in self._members.items():
            if len(own) >= len(key) and all(a in p for a, p in zip(own, places, strict=False)):
                kept = [p[a] for a, p, k in zip(own, places, key, strict=False) if type(k) is slice]
                found[(*kept, *own[len(key) :])] = member
        if found or any(isinstance(part, slice) for part in key):
            return found[()] if () in found else Family(found)
        raise self._missing(key)

    def _missing(self, key: Labels) -> InputError:
        name = self._home[1] if self._home else "The family"
        known = listing(indexed("", own) for own in self._members)
        return _NoSuchLabelError(f"{name} has no member {indexed('', key)}. It has {known}.")

    def _places(self, axis: int, wanted: Any) -> dict[Any, Any]:
        """The labels that are taken along one axis, each with its label in what is taken."""
        known = dict.fromkeys(own[axis] for own in self._members if len(own) > axis)
        is_counted = set(known) == set(range(len(known)))
        if isinstance(wanted, slice):
            if wanted == slice(None):
                return {label: label for label in known}
            if not is_counted:
                raise InputError("Only labels that count from 0 can be sliced. Use : or each.")
            return {label: i for i, label in enumerate(range(len(known))[wanted])}
        # In a rule, T[i - 1] at i = 0 is a slip, and not a wish for the last member.
        if is_counted and isinstance(wanted, Integral) and int(wanted) < 0 and not _in_rule.get():
            wanted = int(wanted) + len(known)
        if wanted not in known:
            raise self._missing((*[":"] * axis, wanted))
        return {wanted: wanted}

    def __setitem__(self, label: Any, item: Any) -> None:
        key = flattened(label)
        if key in self._members:
            name = indexed(self._home[1] if self._home else "", key)
            raise InputError(f"{name} is already declared. To change it, set it in the problem.")
        self._members[key] = (
            self._home[0]._hx_enlist(self._home[1], key, item) if self._home else item
        )

    def __getattr__(self, name: str) -> Family:
        if name.startswith(("_", "is_")):
            raise AttributeError(name)
        return Family({key: getattr(item, name) for key, item in self._members.items()})

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(f"A family has no '{name}' to assign. Assign to each of its members.")
        object.__setattr__(self, name, value)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """With an axis for each label, if every combination of them has a member."""
        axes = [list(dict.fromkeys(column)) for column in zip(*self._members, strict=False)]
        if not self._members or any(key not in self._members for key in product(*axes)):
            return np.fromiter(self, object, len(self))
        array = np.fromiter((self._members[key] for key in product(*axes)), object, len(self))
        return array.reshape([len(axis) for axis in axes])

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return use_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        name = function.__name__
        if name == "dot" and len(args) == 2 and all(map(_axes, args)):
            return _contracted(*args)
        orders = [axes for x in (*args, *options.values()) if (axes := _axes(x))]
        if name != "outer" and any(axes != orders[0] for axes in orders):
            raise InputError(f"NumPy's {name} goes by position, and these have other labels.")
        return np.empty(0).__array_function__(function, (np.ndarray,), args, options)

    def sum(self, axis: int | None = None, **options: Any) -> Any:
        return self._reduced(lambda *members: sum(members), axis, options)

    def mean(self, axis: int | None = None, **options: Any) -> Any:
        return self._reduced(lambda *members: sum(members) / len(members), axis, options)

    def prod(self, axis: int | None = None, **options: Any) -> Any:
        return self._reduced(lambda *members: np.prod(np.fromiter(members, object)), axis, options)

    def max(self, axis: int | None = None, **options: Any) -> Any:
        return self._reduced(UFUNCS["maximum"], axis, options)

    def min(self, axis: int | None = None, **options: Any) -> Any:
        return self._reduced(UFUNCS["minimum"], axis, options)

    def clip(self, lower: Any = None, upper: Any = None, **_: Any) -> Any:
        return elementwise(UFUNCS["clip"], self, lower, upper)

    def _reduced(self, function: Callable[..., Any], axis: int | None, options: Any) -> Any:
        for key in (key for key, value in options.items() if value is not None and key != "dtype"):
            raise InputError(f"Over a family, NumPy's {key}= is not supported.")
        groups: dict[Labels, list[Any]] = {} if axis is not None else {(): []}
        for key, member in self._members.items():
            rest = () if axis is None else (*key[:axis], *key[axis:][1:])
            groups.setdefault(rest, []).append(member)
        found = {key: function(*members) for key, members in groups.items()}
        return found[()] if () in found else Family(found)

    def __repr__(self) -> str:
        return f"<Family of {len(self)}: {listing(map(repr, self), 3)}>"

    __add__, __radd__ = _mapped(operator.add), _mapped(operator.add, True)
    __sub__, __rsub__ = _mapped(operator.sub), _mapped(operator.sub, True)
    __mul__, __rmul__ = _mapped(operator.mul), _mapped(operator.mul, True)
    __truediv__, __rtruediv__ = _mapped(operator.truediv), _mapped(operator.truediv, True)
    __pow__, __rpow__ = _mapped(operator.pow), _mapped(operator.pow, True)
    __or__, __ror__ = _logical(operator.or_), _logical(operator.or_, True)
    __and__, __rand__ = _logical(operator.and_), _logical(operator.and_, True)
    __le__, __ge__, __eq__ = _mapped(operator.le), _mapped(operator.ge), _mapped(operator.eq)
    __lt__, __gt__, __ne__ = _mapped(operator.lt), _mapped(operator.gt), _mapped(operator.ne)
    __neg__, __abs__, __invert__ = _mapped(operator.neg), _mapped(abs), _mapped(operator.invert)

    def __matmul__(self, other: Any) -> Any:
        return np.matmul(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return np.matmul(other, self)


class _NoSuchLabelError(InputError, KeyError):
    __str__ = InputError.__str__


def is_many(item: Any) -> bool:
    return isinstance(item, Family) or (isinstance(item, np.ndarray) and item.ndim > 0)


def by_label(
    keys: Sequence[Labels], given: Any, name: str, whole: bool = True
) -> dict[Labels, Any]:
    """What each member gets: by label from a mapping, in order from a list, or else all the same.

    Unless it must be `whole`, a mapping may leave members out.
    """
    if hasattr(type(given), "stack") and np.ndim(given) == 2:  # A data frame.
        given = given.stack()
    if isinstance(given, np.ndarray) and given.ndim:
        given = given.tolist()
    if isinstance(given, list | tuple | range):
        axes = [list(dict.fromkeys(column)) for column in zip(*keys, strict=False)]
        if len(axes) > 1 and len(given) == len(axes[0]) and np.ndim(np.array(given, object)) > 1:
            rows = dict(zip(axes[0], given, strict=True))
            given = {k: by_label([*product(*axes[1:])], row, name) for k, row in rows.items()}
        elif len(given) == len(keys) and np.ndim(np.array(given, object)) == 1:
            return dict(zip(keys, given, strict=True))
        else:
            raise InputError(f"{name} has {len(keys)} members, but is given {len(given)} values.")
    if not hasattr(type(given), "items"):
        return dict.fromkeys(keys, given)
    own = {tuple(map(label_text, key)): key for key in keys}
    found = {tuple(map(label_text, key)): value for key, value in _flat_items(given)}
    odd = [key for key in found if key not in own] or [k for k in own if whole and k not in found]
    if odd:
        raise InputError(
            f"{name} has the labels {listing(indexed('', key) for key in keys)}, and what goes "
            f"with it {'lacks' if odd[0] in own else 'has'} {indexed('', odd[0])}."
        )
    return {own[key]: value for key, value in found.items()}


def _flat_items(mapping: Any) -> Iterator[tuple[Labels, Any]]:
    for label, value in mapping.items():
        inner = _flat_items(value) if isinstance(value, Mapping) else [((), value)]
        yield from ((flattened(label) + rest, item) for rest, item in inner)


def elementwise(function: Callable[..., Any], *args: Any) -> Any:
    """The function of each member of the families or arrays among the arguments, if any are."""
    family = next((arg for arg in args if isinstance(arg, Family)), None)
    if family is not None:
        keys = list(family._members)
        columns = [by_label(keys, arg, "A family") for arg in args]
        return Family({key: function(*(column[key] for column in columns)) for key in keys})
    if not any(map(is_many, args)):
        return function(*args)
    try:
        cells = np.broadcast_arrays(*(np.asarray(arg, object) for arg in args))
    except ValueError:
        raise InputError(f"The shapes {[*map(np.shape, args)]} do not go together.") from None
    found = map(function, *(array.flat for array in cells))
    return np.fromiter(found, object, cells[0].size).reshape(cells[0].shape)


def for_each_member(function: F) -> F:
    """Let a function take a family or an array of formulas where it takes one."""

    @wraps(function)
    def mapped(*args: Any, **options: Any) -> Any:
        if not any(isinstance(a, Family) or (is_many(a) and a.dtype == object) for a in args):
            return function(*args, **options)
        return elementwise(lambda *members: function(*members, **options), *args)

    return mapped  # type: ignore[return-value]


def each(*labels_and_rule: Any) -> Any:
    """A family: `each(hot, cold, lambda i, j: ...)` has a member for every combination of labels.

    Each set of labels is a range, a list, a mapping's keys, another family's labels, or a count.
    The rule gives a quantity, a formula, a constraint or a model, or None to leave that one out.
    A label that is a tuple comes to it in parts, unless it takes too few arguments for that.
    """
    *sets, rule = labels_and_rule or (None,)
    if not sets or not callable(rule):
        raise InputError("each takes sets of labels, and then a rule: each(3, lambda i: ...).")
    combinations = list(product(*map(_labels, sets)))
    keys = list(map(flattened, combinations))
    given = combinations if keys != combinations and not _takes(rule, len(keys[0])) else keys
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"The label {indexed('', twice)} is given twice.")
    token = _in_rule.set(True)
    try:
        with collector_paused():
            members = {key: rule(*labels) for key, labels in zip(keys, given, strict=True)}
    finally:
        _in_rule.reset(token)
    return Family({key: member for key, member in members.items() if member is not None})


def _takes(rule: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(rule).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True


def _labels(given: Any) -> list[Any]:
    if isinstance(given, Integral) and int(given) >= 0:
        return list(range(int(given)))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{excerpt(repr(given))} is not a list of labels, a range or a count.")
    if isinstance(given, set | frozenset):
        return sorted(given, key=lambda label: (str(type(label)), label))
    labels = given.keys() if hasattr(given, "keys") else given
    return [label.item() if isinstance(label, np.generic) else label for label in labels]
