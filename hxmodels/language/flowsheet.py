"""Ports, components and the connections between them. A flowsheet is a model like any other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from hxmodels.errors import InputError, listing
from hxmodels.language.algebra.expression import Operand
from hxmodels.language.holder import read_containers
from hxmodels.language.model import Model
from hxmodels.language.names import indexed, labels_in, unindexed, unused
from hxmodels.language.record import record_of
from hxmodels.language.rules import equation

Term = Sequence["Port"]
"""The exergy of the first port, less that of any others."""


class Port(Model):
    """Where something enters or leaves a component. `state` names what a connection makes equal."""

    state: Any = ()
    _enters: bool
    _peer: Port | None = None

    @property
    def enters(self) -> bool:
        return self._enters

    @property
    def peer(self) -> Port | None:
        """The port at the other end of the connection."""
        return self._peer

    def _hx_received(self, key: str, value: Operand) -> Operand:
        """What an inlet takes from its outlet's value."""
        return value

    def mismatch(self, other: Port) -> str:
        """Why the two cannot be connected, or nothing."""
        return "" if self.state == other.state else "one carries matter and the other power"


class Component(Model):
    """A model with ports. For exergy accounting it says what it uses up and what it makes."""

    reversible: ClassVar[bool] = False
    """True if it generates no entropy at all, so that none is to be worked out."""

    def ports(self) -> list[Port]:
        """The inlets and outlets, in the order of their declaration."""
        members = record_of(self).members.values()
        return list(dict.fromkeys(member for member in members if isinstance(member, Port)))

    def purpose(self) -> tuple[list[Term], list[Term]]:
        """The terms of the fuel, each from an inlet, and of the product, each from an outlet.

        State them as they are above the ambient temperature, and pair the ports of a stream that
        passes through. The accounts count what a term loses as fuel and what it gains as product,
        so they hold below and across that temperature too. A valve has one term of fuel and no
        product. By default all that enters is fuel, and all that leaves is product.
        """
        ports = self.ports()
        return [[p] for p in ports if p.enters], [[p] for p in ports if not p.enters]

    def losses(self) -> tuple[Operand, Operand]:
        """The energy that leaves by no port, and the exergy in it."""
        return 0, 0


def path_of(model: Model) -> str:
    """A model's dotted name within its outermost model, for messages."""
    record = record_of(model)
    if record.parent is not None:
        return f"{path_of(record.parent)}.{record.attribute}".lstrip(".")
    if record.place is not None and record.name is None:
        return f"{path_of(record.place[0])}.{record.place[1]}".lstrip(".")
    return record.name or ""


def as_one_name(path: str) -> str:
    """`pump_outlet[2]` for `pump[2].outlet`."""
    return indexed(unindexed(path).replace(".", "_"), labels_in(path))


class Flowsheet(Model):
    """Components joined by `connect`. Recycles need no tear streams, and nothing needs a guess."""

    def _hx_places(self, item: Model) -> bool:
        return isinstance(item, Component | Flowsheet)

    def connect(self, *ports: Port) -> None:
        """Join an outlet to an inlet, and each further pair likewise."""
        if not ports or len(ports) % 2 or not all(isinstance(port, Port) for port in ports):
            raise InputError("connect takes ports in pairs: an outlet, and then an inlet.")
        read_containers(self)
        for source, target in zip(ports[::2], ports[1::2], strict=True):
            self._join(source, target)

    def _join(self, source: Port, target: Port) -> None:
        fault = source.mismatch(target)
        if source.enters or not target.enters:
            fault = "the first must be an outlet and the second an inlet"
        elif taken := [path_of(port) for port in (source, target) if port.peer]:
            fault = f"{taken[0]} is connected already; use a Splitter or a Mixer"
        if fault:
            raise InputError(f"Cannot connect {path_of(source)} to {path_of(target)}: {fault}.")
        source._peer, target._peer = target, source
        for key in source.state:
            ours, theirs = getattr(source, key), getattr(target, key)
            if theirs.declaration.kind == "input":
                theirs.assign(target._hx_received(key, ours), key)
            elif ours.declaration.kind == "input":
                ours.assign(theirs, key)
            else:
                name = unused(as_one_name(f"{path_of(target)}.{key}"), record_of(self).members)
                self._hx_take(name, equation(ours == theirs, "Both ends of a connection agree"))

    def components(self) -> list[Component]:
        """The components, those of nested flowsheets too."""

        def walk(model: Model) -> Iterator[Component]:
            read_containers(model)
            for member in record_of(model).members.values():
                if isinstance(member, Component):
                    yield member
                elif isinstance(member, Flowsheet):
                    yield from walk(member)

        return list(dict.fromkeys(walk(self)))

    def check_connected(self) -> None:
        """Raise an error that names each port with no connection."""
        if loose := [path_of(p) for c in self.components() for p in c.ports() if not p.peer]:
            raise InputError(
                f"Not connected: {listing(loose)}. Connect every port, at the boundary to a Feed "
                "or a Sink."
            )

    def tags(self) -> dict[str, Any]:
        self.check_connected()
        outlets = [port for c in self.components() for port in c.ports() if not port.enters]
        return {**super().tags(), "links": [(port, port.peer) for port in outlets]}
