"""Which flows of a flowsheet go round a closed cycle."""

from __future__ import annotations

from collections.abc import Sequence

from hxmodels.components.junctions import Boundary
from hxmodels.components.ports import Flow
from hxmodels.language.flowsheet import Component, Port


def circulating(components: Sequence[Component]) -> set[Port]:
    """The inlets that no matter from a feed reaches."""
    onward: dict[Port, list[Port]] = {}
    fed: list[Port] = []
    for component in components:
        flows = [port for port in component.ports() if isinstance(port, Flow)]
        if isinstance(component, Boundary):
            fed += [port.peer for port in flows if not port.enters and port.peer]
            continue
        paired = [term for terms in component.purpose() for term in terms if len(term) > 1]
        for inlet in (port for port in flows if port.enters):
            path = next((term for term in paired if inlet in term), flows)
            onward[inlet] = [port.peer for port in path if not port.enters and port.peer]
    while fed:
        fed += onward.pop(fed.pop(), [])
    return set(onward)
