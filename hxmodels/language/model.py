"""Models: classes whose attributes are quantities, rules and other models."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, reduce
from typing import Any, ClassVar

from sympy import sstr

from hxmodels.errors import InputError, listing, suggestion, unknown_name
from hxmodels.language.algebra.conditions import Condition
from hxmodels.language.algebra.expression import is_formula
from hxmodels.language.algebra.families import Family
from hxmodels.language.containers import contents, is_container, unrolled
from hxmodels.language.holder import Holder, is_member
from hxmodels.language.names import check_name
from hxmodels.language.quantity import Quantity, amend, check_definition, derived
from hxmodels.language.record import Record, disown, name_in
from hxmodels.language.rules import Rule, Validity, claim, is_equality
from hxmodels.language.zeros import as_input, check_zero
from hxmodels.tables import Table, Tabulated

_defining: ContextVar[Model | None] = ContextVar("defining", default=None)


def _is_unnamed(item: Any) -> bool:
    return isinstance(item, Quantity) and item.owner is None


class Link:
    """A value from another modelling system. It is asked for its amount when its use is known."""

    def __call__(self, quantity: Quantity) -> Any:
        raise NotImplementedError


class Model(Holder, Tabulated):
    """A set of named quantities. Subclass it, and declare them in `define`.

    A keyword that `define` does not take gives the quantity of that name another value, or an
    expression. `name` is the first part of the dotted names; it defaults to the class's name.
    A plain `Model()` takes declarations by assignment, and adds no prefix to their names.
    """

    source: ClassVar[str] = ""
    """Where the equations come from."""

    summary: ClassVar[str] = ""
    """The names of the quantities that a summary of results should show, separated by spaces."""

    define: Callable[..., None] = lambda self: None
    _nameless = True  # Unlike its subclasses.

    def __init__(self, *args: Any, name: str | None = None, **values: Any) -> None:
        if name:
            check_name(name)
        signature = _signature(type(self).define)
        keywords = list(signature.parameters)[1:]
        takes_all = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        options = {key: values.pop(key) for key in list(values) if takes_all or key in keywords}
        self._record = Record(name, values, frozenset(k for k in values if values[k] is not None))
        title = type(self).__name__
        try:
            signature.bind(self, *args, **options)
        except TypeError as error:
            raise InputError(f"{title}: {error}.") from None
        if maker := _defining.get():
            maker._record.made.append(self)
        token = _defining.set(self)
        try:
            self.define(*args, **options)
            self._hx_complete()
        finally:
            _defining.reset(token)
        for key in list(self._record.listed):
            self._hx_read(key, vars(self)[key])
        self._record.finished = True
        for key in values:
            known = [*self._record.members, *keywords]
            raise unknown_name(f"quantity or option of {title}", key, known)

    def _hx_complete(self) -> None:
        """What a base class adds once `define` is done."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for key, item in vars(cls).items():
            for _, part in contents(item) if not key.startswith("_") else ():
                claim(part)
                if isinstance(part, Rule | Condition | Validity) or _is_unnamed(part):
                    raise InputError(
                        f"Declare {cls.__name__}.{key} in a method named define, and not in the "
                        "class's body."
                    )

    @classmethod
    def example(cls) -> Model:
        """An instance with typical inputs, for the manual and for checking the library."""
        return cls()

    def tags(self) -> dict[str, Any]:
        """Facts for summaries, drawings and Pyomo ports: text, models and expressions, nested."""
        return {"summary": self.summary}

    def __setattr__(self, key: str, item: Any) -> None:
        if key.startswith("_"):  # The author's own business, not a declaration.
            object.__setattr__(self, key, item)
            return
        title = f"{type(self).__name__}.{key}"
        item = unrolled(item, is_member)
        for _, part in contents(item):
            claim(part)
        if "_record" not in vars(self):
            raise InputError(f"Declare {title} in a method named define, and not in __init__.")
        record = self._record
        if key in record.members:
            raise InputError(
                f"{title} is already declared. To change it, pass {key}=... to the model, "
                "or set it in the problem."
            )
        self._hx_keep_rules(key, item)
        if is_container(item):
            if isinstance(item, Family) and item._home is None:
                item._home = self, key
            self._hx_read(key, item)
        elif is_member(item):
            self._hx_forget(key)
            self._hx_prefer(check_name(key), item)
            item = self._hx_take(key, item)
        else:
            self._hx_check_effect(key, item)
            self._hx_forget(key)
        object.__setattr__(self, key, item)

    def __delattr__(self, key: str) -> None:
        if not key.startswith("_") and key in self._record.members:
            raise InputError(
                f"{type(self).__name__}.{key} cannot be deleted. Use drop= or set= in the problem."
            )
        if not key.startswith("_"):
            self._hx_forget(key)
        object.__delattr__(self, key)

    def _hx_keep_rules(self, key: str, item: Any) -> None:
        """A container may be assigned again, as in `m.c = m.c + [...]`, but must lose no limit."""
        if held := self._record.listed.get(key):
            others = [x for k, x in self._record.members.items() if k not in held]
            others += [part for _, part in contents(item)]
            kept = {id(x) for x in others} | {id(x.relation) for x in others if isinstance(x, Rule)}
            for name, old in held.items():
                if isinstance(old, Rule | Condition) and id(old) not in kept:
                    raise InputError(
                        f"{type(self).__name__}.{key} is already declared, and this would lose the "
                        f"limit {name}. Add to it, or use drop= in the problem."
                    )

    def _hx_check_effect(self, key: str, item: Any) -> None:
        """Refuse a plain value that is surely meant to change a finished model."""
        record, title = self._record, type(self).__name__
        if record.listed.get(key):
            raise InputError(f"{title}.{key} is already declared. Set it in the problem.")
        said = isinstance(item, str) and re.match(r"\s*(\w+)\s*[<>=]=", item)
        if said and said[1] in record.members:
            warnings.warn(
                f"{title}.{key} is only text. As a limit, give it in subject_to.", stacklevel=3
            )
        if not record.finished or type(self).define is Model.define:
            return
        if key in list(_signature(type(self).define).parameters)[1:]:
            raise InputError(f"{title} is already built. Pass {key}=... when it is made.")
        is_amount = isinstance(item, str) and re.match(r"\s*[-+]?\.?\d", item)
        if is_amount and key not in vars(self) and (hint := suggestion(key, record.members)):
            raise InputError(f"{title} has no {key}, so assigning it would change nothing.{hint}")

    def _hx_take(self, key: str, item: Any) -> Any:
        """Make it a member, and return it as that."""
        record = self._record
        if isinstance(item, Condition):
            item = Rule(item, "", implicit=None if is_equality(item) else False)
        elif is_formula(item) and not isinstance(item, Quantity):
            item = derived(item)
        if _is_unnamed(item):
            item = self._declare(key, item, f"{type(self).__name__}.{key}")
        elif isinstance(item, Model):
            # A model made after this one is its part; an older one was handed in, and is shared.
            part = item._record
            if part.parent is None and part.serial > record.serial:
                part.parent, part.attribute = self, key
            elif part.parent is None and part.place is None and self._hx_places(item):
                part.place = self, key
        claim(item)
        record.members[key] = item
        return item

    def _hx_places(self, item: Model) -> bool:
        return False

    def _hx_prefer(self, key: str, item: Any) -> None:
        """`x_3` stays the full name of what a program keeps in a list and then names that way."""
        own = name_in(self, item)
        if own.endswith("]") and (key[-1].isdigit() or key.endswith(f"_{own[:-1].split('[')[1]}")):
            disown(item)
            if isinstance(item, Model):
                item._record.parent, item._record.attribute = self, key

    def _declare(self, key: str, quantity: Quantity, title: str) -> Quantity:
        amend(quantity, name=key, owner=self)
        check_zero(quantity, title)
        value = self._record.values.pop(key, None)
        if value is None and quantity.declaration.kind == "input" and not quantity.deferred:
            value = self._find_input(key, quantity)
        if isinstance(value, Link):
            value = value(quantity)
        if value is not None:
            value = as_input(value, quantity, title)
            quantity.assign(value, title)
        if isinstance(value, Quantity) and value.owner is not None:
            return value  # The same quantity under a second name, not a copy of it.
        if quantity.definition is not None:
            unit = check_definition(quantity.definition, quantity.declaration.unit, title)
            if unit != quantity.declaration.unit:
                amend(quantity, declaration=replace(quantity.declaration, unit=unit))
                quantity.sympy.unit = unit
        return quantity

    def _find_input(self, key: str, quantity: Quantity) -> Any:
        paths = (path.split(".") for path in (quantity.host_path or key).split())
        hosted = (reduce(lambda x, step: getattr(x, step, None), p, self._host) for p in paths)
        found = next((x for x in hosted if x is not None), quantity.fallback)
        if found is None:
            declaration = quantity.declaration
            about = ", ".join(filter(None, (declaration.meaning, declaration.unit.label)))
            hostless = isinstance(self, Attachment) and self._host is None
            remedy = f"Pass it as {key}=..." + " or give a host that has it." * hostless
            raise InputError(f"{type(self).__name__} needs {key} ({about}). {remedy}")
        return found

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        if key in self._record.members:
            return self._record.members[key]
        raise unknown_name(f"quantity of {type(self).__name__}", key, self._record.members)

    def _tables(self) -> list[Table]:
        rows = [
            [key, *_described(member)]
            for key, member in self._record.members.items()
            if not isinstance(member, Validity)
        ]
        return [Table(type(self).__name__, ["Name", "Definition", "Meaning"], rows)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {listing(self._record.members, 40)}>"


class Attachment(Model):
    """A model that reads its `given` inputs from a host, such as an exchanger, by their names.

    Constraint blocks, costs and correlations are attachments. A keyword overrides the host.
    """

    def __init__(self, host: Any = None, *args: Any, **values: Any) -> None:
        self._host = host
        super().__init__(*args, **values)
        rules = (x for x in self._record.members.values() if isinstance(x, Rule))
        if isinstance(host, Model) and not _defining.get() and any(not x.implicit for x in rules):
            host._record.unlisted[self._record.serial] = type(self).__name__

    @property
    def host(self) -> Any:
        """The model that this one is attached to."""
        if self._host is None:
            raise InputError(f"{type(self).__name__} needs a host: the model that it attaches to.")
        return self._host


def _described(member: Any) -> tuple[str, str]:
    if isinstance(member, Model):
        return type(member).__name__, (type(member).__doc__ or "").partition("\n")[0]
    if isinstance(member, Rule):
        return str(member.relation), member.meaning
    declaration, formula = member.declaration, member.formula
    text = declaration.describe() if formula is None else sstr(formula, full_prec=False)
    return text, declaration.meaning


@cache
def _signature(function: Callable[..., None]) -> inspect.Signature:
    return inspect.signature(function)
