"""Putting a constraint block on a user's own Pyomo model."""

from __future__ import annotations

from typing import Any

from formulations.problems.problem import Problem, full_name, system_of
from hxmodels.errors import InputError
from hxmodels.language import Attachment, Quantity
from hxmodels.language.model import Link
from hxmodels.language.record import default_name
from hxmodels.language.units import coherent


class _PyomoLink(Link):
    """A Pyomo variable, parameter or expression as an input. Without units, it is taken as SI."""

    def __init__(self, component: Any, links: dict[Quantity, Any]) -> None:
        self._component, self._links = component, links

    def __call__(self, quantity: Quantity) -> str:
        import pyomo.environ as pyo
        from pyomo.core.base.units_container import UnitsError

        from formulations.compilers.pyomo_model import pyomo_unit

        dimension = quantity.declaration.unit.dimension
        wanted, component = pyomo_unit(dimension), self._component
        try:
            bare = str(pyo.units.get_units(component)) == "dimensionless"
            linked = component * wanted if bare else pyo.units.convert(component, wanted)
        except (UnitsError, ValueError) as error:
            raise InputError(
                f"{quantity.name} must be in {wanted}, and {component} is not."
            ) from error
        self._links[quantity] = linked
        # The present value only sets the scale factors.
        value = pyo.value(linked, exception=False) or quantity.declaration.unit.to_si(1.0)
        return f"{quantity.declaration.nearest(value)!r} {coherent(dimension).text}"


def _linked(item: Any, links: dict[Quantity, Any]) -> Any:
    return _PyomoLink(item, links) if hasattr(item, "is_potentially_variable") else item


class _Host:
    """Shows a Pyomo block's components by name."""

    def __init__(self, block: Any, links: dict[Quantity, Any]) -> None:
        self._block, self._links = block, links

    def __getattr__(self, name: str) -> Any:
        component = self._block.component(name)
        if component is None:
            raise AttributeError(name)
        if hasattr(component, "component_objects"):
            return _Host(component, self._links)
        return _linked(component, self._links)


def attach(model: Any, block: type[Attachment], name: str | None = None, **inputs: Any) -> Any:
    """Add a constraint block to a Pyomo model, and return the new Pyomo block.

    Each input is a keyword, or else the model's component of that name. Components without Pyomo
    units are taken to be in SI.
    """
    import pyomo.environ as pyo

    from formulations.problems.pyomo_export.model import to_pyomo

    if not (isinstance(block, type) and issubclass(block, Attachment)):
        raise InputError(f"attach takes a class such as AsmeTubes, not {block!r}.")
    links: dict[Quantity, Any] = {}
    made = block(_Host(model, links), name="", **{k: _linked(v, links) for k, v in inputs.items()})
    name = name or default_name(made)
    if model.component(name) is not None:
        raise InputError(f"The model already has a component named '{name}'. Give another name.")
    problem = Problem(made)
    linked = {full_name(problem, quantity): component for quantity, component in links.items()}
    model.add_component(name, pyo.Block(concrete=True))
    return to_pyomo(system_of(problem), model.component(name), linked).block
