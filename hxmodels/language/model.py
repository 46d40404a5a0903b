"""Models: classes whose attributes are quantities, rules and other models."""

from __future__ import annotations

import inspect
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar

from sympy import sstr

from hxmodels.errors import InputError, unknown_name
from hxmodels.language.expression import Relation, is_formula
from hxmodels.language.quantity import Quantity, check_definition, derived
from hxmodels.language.rules import Rule, Validity
from hxmodels.tables import Table, Tabulated

_serials = itertools.count()


@dataclass
class Record:
    """What a model has declared, kept apart so that every attribute name is the author's to use."""

    name: str | None
    values: dict[str, Any]
    """The keyword values that no declaration has claimed yet."""
    serial: int = field(default_factory=lambda: next(_serials))
    members: dict[str, Any] = field(default_factory=dict)
    parent: Model | None = None
    attribute: str = ""


class Link:
    """A value from another modelling system. It is asked for its amount when its use is known."""

    def __call__(self, quantity: Quantity) -> Any:
        raise NotImplementedError


class Model(Tabulated):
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
    _record: Record
    _host: Any = None

    def __init__(self, *args: Any, name: str | None = None, **values: Any) -> None:
        if name:
            check_name(name)
        signature = _signature(type(self).define)
        keywords = list(signature.parameters)[1:]
        takes_all = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        options = {key: values.pop(key) for key in list(values) if takes_all or key in keywords}
        self._record = Record(name, values)
        title = type(self).__name__
        try:
            signature.bind(self, *args, **options)
        except TypeError as error:
            raise InputError(f"{title}: {error}.") from None
        self.define(*args, **options)
        for key in values:
            known = [*self._record.members, *keywords]
            raise unknown_name(f"quantity or option of {title}", key, known)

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
        if "_record" not in vars(self):
            raise InputError(f"Declare {title} in a method named define, and not in __init__.")
        record = self._record
        if key in record.members:
            raise InputError(
                f"{title} is already declared. To change it, pass {key}=... to the model, "
                "or set it in the problem."
            )
        if isinstance(item, Relation):
            item = Rule(item, "", implicit=item.sense == "==")
        elif is_formula(item) and not isinstance(item, Quantity):
            item = derived(item)
        if isinstance(item, Quantity) and item.owner is None:
            item = self._declare(key, item, title)
        elif isinstance(item, Model):
            # A model made after this one is its part; an older one was handed in, and is shared.
            part = item._record
            if part.parent is None and part.serial > record.serial:
                part.parent, part.attribute = self, key
        if isinstance(item, Quantity | Model | Rule | Validity):
            record.members[check_name(key)] = item
        object.__setattr__(self, key, item)

    def _declare(self, key: str, quantity: Quantity, title: str) -> Quantity:
        quantity.name, quantity.owner = key, self
        value = self._record.values.pop(key, None)
        if value is None and quantity.declaration.kind == "input" and not quantity.deferred:
            value = self._find_input(key, quantity)
        if isinstance(value, Link):
            value = value(quantity)
        if value is not None:
            quantity.assign(value, title)
        if isinstance(value, Quantity) and value.owner is not None:
            return value  # The same quantity under a second name, not a copy of it.
        if quantity.formula is not None:
            unit = check_definition(quantity.formula, quantity.declaration.unit, title)
            quantity.declaration = replace(quantity.declaration, unit=unit)
            quantity.sympy.unit = unit
        return quantity

    def _find_input(self, key: str, quantity: Quantity) -> Any:
        found = self._host
        for step in (quantity.host_path or key).split("."):
            found = getattr(found, step, None)
        found = quantity.fallback if found is None else found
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
        raise unknown_name(f"quantity of {type(self).__name__}", key, self._record.members)

    def _tables(self) -> list[Table]:
        rows = [
            [key, *_described(member)]
            for key, member in self._record.members.items()
            if not isinstance(member, Validity)
        ]
        return [Table(type(self).__name__, ["Name", "Definition", "Meaning"], rows)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self._record.members)}>"


class Attachment(Model):
    """A model that reads its `given` inputs from a host, such as an exchanger, by their names.

    Constraint blocks, costs and correlations are attachments. A keyword overrides the host.
    """

    def __init__(self, host: Any = None, *args: Any, **values: Any) -> None:
        self._host = host
        super().__init__(*args, **values)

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


def check_name(name: str) -> str:
    """A name fit to be one part of a dotted name."""
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError(
            f"{name!r} cannot be a name. Use letters, digits and underscores, and no digit first."
        )
    return name


def default_name(model: Model) -> str:
    """The name of a model that was given none: its class's name in snake case."""
    if type(model) is Model:
        return ""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(model).__name__).lower()


def record_of(model: Model) -> Record:
    """The declarations of a model, for the compilers."""
    return model._record
