"""A type of exchanger as the unit of a service."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from hxmodels.errors import InputError
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.service import served
from hxmodels.exchangers.service.points import rate_at_points
from hxmodels.exchangers.service.served import CannotServeError, Offer
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.exchangers.zones.stations import SIDES, own_parts, quantities_of
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.stream import Stream
from hxmodels.language import Quantity, derived
from hxmodels.language.record import record_of, with_parts

_SHOWN = "price Q area overdesign U h_hot h_cold dP_hot dP_cold F"


class Serving(Exchanger):
    """The part of `ExchangerType` that only a service uses.

    A type in which a vapour may condense has `_hx_wet(at, point)`, which gives the quantities that
    take the place of its film and its drop there.
    """

    kind: ClassVar[str]
    _usual_drops: ClassVar[Mapping[str, str]] = {}
    _essential = ""
    """Its limits that it makes no sense to drop."""
    _searched_last = ""
    _when_made = ""
    """The sizes of a geometry that must be known as the model is made, since others follow them."""
    _draws_air = False
    """Whether it may choose the flow of its air."""

    def __init__(self, *args: Any, _plan: Plan | None = None, **values: Any) -> None:
        self._plan: Any = _plan
        self._smooth: list[Any] = []
        super().__init__(*args, **values)

    def _hx_serve(m) -> None:
        m._U_clean = rate_at_points(m, own_parts(m, "heat"))
        m._outlets(*(getattr(m.heat, m._words[side]).T_out for side in SIDES))
        m._wall_drop(m.hot.T_in - m.cold.T_in)

    def _hx_weight(m, point: Any) -> Any:
        """The conductance that a point of the duty stands for, in proportion."""
        return point.UA

    def _hx_conductance(m) -> Any:
        """That which the duty needs."""
        whole = m.heat.section["whole"]
        return m.heat.UA / m._hx_needed_F(whole.P * whole.R, 1 / whole.R, m.heat.UA)

    def _hx_limit(m) -> None:
        m.UA = derived(m._hx_conductance(), "kW/K", "Conductance that the duty needs")
        m.F = derived(m.heat.UA / m.UA, "", "Correction of the mean difference")
        if not m._plan.condenses:
            m._doubt_F(m.heat.zones)
        served.declare_margin(m, m._U_clean)
        for name in SIGNS:
            served.limit_drop(m, name)
        ends = m.at[0], m.at[len(m.at) - 1]
        served.check_streams(
            m,
            False,
            lambda name: getattr(m, f"v_{name}", None),
            lambda name: [getattr(at, f"share_{name}") for at in ends],
        )

    @classmethod
    def _label(cls) -> str:
        return (cls.kind or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__)).lower()

    @classmethod
    def _for_streams(
        cls, hot: Stream, cold: Stream, plan: Plan, geometry: Mapping[str, Any]
    ) -> Offer:
        """Its options go to the model, and its sizes are left to the problem."""
        if plan.boils or (plan.condenses and not hasattr(cls, "_hx_wet")):
            change = "cold stream boils" if plan.boils else "hot stream condenses"
            raise CannotServeError(f"the {change}, and that is not modelled for this type")
        options = [key for key in [*inspect.signature(cls.define).parameters][3:] if key != "zones"]
        options += [
            k for k in cls._when_made.split() if not isinstance(geometry.get(k), list | tuple)
        ]
        given = {key: geometry[key] for key in options if key in geometry}
        for key in (key for key, value in given.items() if isinstance(value, list | tuple)):
            raise InputError(f"{key} takes one value, since it is not searched.")
        unit = cls(hot, cold, _plan=plan, name="", **given)
        sizes = {
            key: x
            for part in (unit, unit.heat)
            for key, x in record_of(part).members.items()
            if isinstance(x, Quantity) and (x.declaration.settable or not x.definition)
        }
        held = {sizes[k]: value for k, value in geometry.items() if k in sizes and k not in given}
        return Offer(unit, [*options, *sizes], held)

    def _hx_service_tags(m) -> dict[str, Any]:
        sizes = [x for x in quantities_of(with_parts(m)) if x.declaration.kind == "variable"]
        sizes.sort(key=lambda size: size.name == m._searched_last)
        search = {
            "order": sizes * all(size.declaration.discrete for size in sizes),
            "floors": [(m.total_cost, m.price, [m.pumping, m.power])],
            "implied": [],
            "ties": [m.weight] if hasattr(m, "weight") else [],
            "distinct": m._distinct() or sizes,
            "essential": f"{served.ESSENTIAL} flow {m._essential}".split(),
            "smooth": m._smooth,
        }
        sheet = {title: dict(labels) for title, labels in m.sheet.items()} or {
            "Unit": {name: name.capitalize() for name in ("area", "weight") if hasattr(m, name)},
            "Sizes": {x.name: x.declaration.meaning or x.name for x in m._hx_sizes},
        }
        for name in (name for labels in sheet.values() for name in labels):
            getattr(m, name)  # It refuses one that is misspelt.
        shown = dict.fromkeys(f"{_SHOWN} {m.summary}".split())
        tags = {"summary": " ".join(shown), "search": search}
        tags["service"] = served.about(m, m._label(), sheet=sheet, remarks=m.remarks)
        return tags | m._drawn()

    def _distinct(m) -> list[Any]:
        """The sizes in which a next best design must differ."""
        return []
