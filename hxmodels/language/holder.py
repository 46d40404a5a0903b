"""How a model takes in what its lists, dicts and families hold, under names such as `T[3]`."""

from __future__ import annotations

import operator
import threading
import weakref
from contextlib import nullcontext, suppress
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.algebra.expression import Expression, is_formula
from hxmodels.language.algebra.families import Family, by_label
from hxmodels.language.algebra.garbage import collector_paused
from hxmodels.language.containers import contents
from hxmodels.language.names import Labels, check_name, indexed, label_text
from hxmodels.language.quantity import Quantity
from hxmodels.language.record import Owner, default_name, disown, name_in
from hxmodels.language.rules import Rule, Validity

_with_containers: weakref.WeakSet[Holder] = weakref.WeakSet()
_LOOKING = threading.RLock()


class Holder(Owner):
    """Users subclass models, and name their own helpers `_read` or `_take`. Ours begin `_hx_`."""

    def _hx_take(self, key: str, item: Any) -> Any:
        """Make it a member, and return it as that."""
        raise NotImplementedError

    def _hx_read(self, key: str, container: Any) -> None:
        """Take in what a container holds now, and let go of what it no longer does."""
        record = self._record
        known = record.listed.get(key)
        if isinstance(container, Family) and known and not record.values:
            same = map(operator.is_, known.values(), container)
            if len(known) == len(container) and all(same) and vars(self).get(key) is container:
                return
        entries = list(contents(container))
        found = {labels: part for labels, part in entries if is_member(part)}
        names = {self._hx_spell(key, labels, container): labels for labels in found}
        if len(names) < sum(is_member(part) for _, part in entries):
            raise InputError(f"Two labels of {key} are written alike, as 1 and '1' are.")
        if any(isinstance(part, Rule | Condition) for part in found.values()):
            for labels, part in entries:
                if type(part).__name__ == "bool" and not part:
                    raise InputError(f"{indexed(key, labels)} compares plain numbers, and fails.")
        if found:
            check_name(key)
        with _LOOKING, collector_paused():
            _with_containers.add(self)
            known = record.listed.setdefault(key, {})
            for name in [k for k, old in known.items() if found.get(names.get(k, ())) is not old]:
                self._hx_release(name, known)
            self._hx_share_out(
                key, {k: v for k, v in names.items() if isinstance(found[v], Quantity)}
            )
            for name, labels in names.items():
                if name not in known:
                    member = self._hx_enlist(key, labels, found[labels], container)
                    if isinstance(container, Family) and labels in container._members:
                        container._members[labels] = member

    def _hx_spell(self, key: str, labels: Labels, container: Any) -> str:
        labels = tuple(map(_label_of, labels))
        if isinstance(container, Family) and container._spelt:
            return container._spelt.format(*map(label_text, labels))
        return indexed(key, labels)

    def _hx_enlist(self, key: str, labels: Labels, item: Any, container: Any = None) -> Any:
        """Take in one item of a container. Only a family has its formulas replaced by names."""
        container = vars(self).get(key) if container is None else container
        if not is_member(item):
            return item
        name, record = self._hx_spell(key, labels, container), self._record
        member = self._hx_take(name, item)
        record.members[indexed(key, map(_label_of, labels))] = member
        is_replaced = isinstance(container, Family) and isinstance(member, Quantity)
        is_replaced = is_replaced and container._members.get(labels, item) is item
        record.listed.setdefault(key, {})[name] = member if is_replaced else item
        return member if is_replaced else item

    def _hx_share_out(self, key: str, quantities: dict[str, Labels]) -> None:
        """Let a keyword that names a container give its members their values."""
        record = self._record
        if quantities and record.values.get(key) is not None:
            given = by_label([*quantities.values()], record.values.pop(key), key, whole=False)
            record.values.update({k: given[v] for k, v in quantities.items() if v in given})
        for name in quantities if record.values else ():
            if name in record.members and name in record.values:
                record.members[name].assign(record.values.pop(name), name)

    def _hx_forget(self, key: str) -> None:
        known = self._record.listed.pop(key, {})
        for name in list(known):
            self._hx_release(name, known)

    def _hx_release(self, name: str, known: dict[str, Any]) -> None:
        del known[name]
        if name_in(self, member := self._record.members.pop(name)) == name:
            disown(member)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        with _LOOKING:
            _with_containers.add(self)


def is_member(item: Any) -> bool:
    return isinstance(item, Expression | Owner | Rule | Condition | Validity) or is_formula(item)


def _label_of(label: Any) -> Any:
    """A model or a quantity that is a dict's key stands for its name."""
    if isinstance(label, Owner):
        return (
            label._record.attribute
            or label._record.name
            or f"{default_name(label)}_{label._record.serial}"
        )
    return label.name if isinstance(label, Quantity) else label


def read_containers(model: Holder | None = None) -> None:
    """Take in what has been put into a model's lists and dicts since they were assigned.

    A model that was appended to a list does not know its owner, so by default all models look.
    """
    with _LOOKING:
        models = [model] if model else sorted(_with_containers, key=lambda m: m._record.serial)
    for each in models:
        with nullcontext() if model else suppress(InputError):  # It may not be in this problem.
            for key in list(each._record.listed) if model or each._record.finished else ():
                if key in vars(each):
                    each._hx_read(key, vars(each)[key])
