"""The base of a type of exchanger: write its surface once, and it serves everywhere."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from hxmodels.correlations.arrangements import BEATS_COUNTERFLOW, Correction
from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.errors import InputError
from hxmodels.exchangers.generic import contract, served
from hxmodels.exchangers.generic.costs import declare_total
from hxmodels.exchangers.generic.points import rate_at_points
from hxmodels.exchangers.generic.served import CannotServeError, Offer
from hxmodels.exchangers.generic.sized_or_rated import SizedOrRated
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.exchangers.zones.stations import SIDES, own_parts, quantities_of
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.stream import Stream, as_stream
from hxmodels.language import Model, Operand, Quantity, derived
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import marked
from hxmodels.language.record import record_of, with_parts
from hxmodels.language.rules import expect, keep_formula, warning

_FOLLOWED = "U Q h_tube h_shell dP_tube dP_shell phi_tube phi_shell"
_FAR = "In {here} F is only {F}: the arrangement is far from counterflow, or its formula is wrong."
_SHOWN = "price Q area overdesign U h_hot h_cold dP_hot dP_cold F"


class ExchangerType(SizedOrRated):
    """The base of a new type of exchanger, between two streams that keep their phase.

    Write `surface` for constant properties. The type then works alone, in a `DetailedExchanger`
    and, if it has an `offer`, in a service. Where properties vary, its formulas are worked out
    again along the duty.

    Alone, it is sized if a stream has `T_out`: that sets the duty, and the limit `duty` asks for
    enough area. If neither has, the duty follows from the area.
    """

    kind: ClassVar[str] = ""
    """Its name in results. By default, that of the class."""
    in_tubes: ClassVar[str] = "hot"
    """The stream that `TubeWall` and the mechanical blocks take to be in the tubes."""
    sheet: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    """Under each heading of its data sheet, a label for each quantity. By default, its sizes."""
    remarks: ClassVar[str] = ""
    """What its data sheet should say of its methods and its price."""

    _words: Mapping[str, str] = {"shell": "cold", "tube": "hot"}
    _usual_drops: ClassVar[Mapping[str, str]] = {}
    _essential = _searched_last = ""
    _when_made = ""
    """The sizes of a geometry that must be known as the model is made, since others follow them."""
    _may_be_given: str | None = None
    """If it is set, the only formulas, beside U, the films and the drops, that may be replaced."""
    _draws_air = False
    """Whether it may choose the flow of its air."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        contract.check_class(cls)
        if "in_tubes" in vars(cls):
            cls._words = {"shell": "cold" if cls.in_tubes == "hot" else "hot", "tube": cls.in_tubes}

    def __init__(self, *args: Any, _plan: Plan | None = None, **values: Any) -> None:
        self._plan: Any = _plan
        self._smooth: list[Any] = []
        self._hx_formulas: list[str] = []
        super().__init__(*args, **values)

    def define(m, hot: Stream, cold: Stream, zones: int | None = None) -> None:
        """`zones` is the number of equal steps of the duty, where a stream's properties vary."""
        m.hot, m.cold = (hot, cold) if m._plan else (as_stream(hot, "hot"), as_stream(cold, "cold"))
        m.shell, m.tubes = (getattr(m, m._words[side]) for side in SIDES)
        m._hx_exchange(zones)

    def surface(m) -> None:
        """Declare the sizes, and `area`, `U`, `h_hot`, `h_cold`, `dP_hot` and `dP_cold`.

        Take the properties from `m.hot` and `m.cold`. `m.phi_hot` and `m.phi_cold` are Sieder and
        Tate's factors for the wall. `v_hot` and `v_cold` add a check of a gas's speed.
        """
        raise InputError(f"{type(m).__name__} needs a method named surface.")

    def arrangement(m, NTU: Operand, R: Operand) -> Any:
        """The cold stream's effectiveness, with NTU and R based on it. By default, counterflow.

        In place of a method, it may be the name of a `flow` of `hx.effectiveness`.
        """
        return effectiveness(NTU, R)

    def offer(m) -> None:
        """For a service, declare `price`, and any `weight` and rules of practice."""
        raise InputError(f"For a service, {type(m).__name__} needs a method named offer.")

    def _declare(m, key: str, quantity: Quantity, title: str) -> Quantity:
        """A keyword may have either name of a side's quantity."""
        values = record_of(m).values
        for pattern in (*contract.OF_A_SIDE, "phi_{}"):
            for names in ({pattern.format(x) for x in pair} for pair in m._words.items()):
                for other in (names - {key}) & values.keys() if key in names else ():
                    values.setdefault(key, values.pop(other))
        if quantity.definition and not quantity.declaration.settable:
            m._hx_formulas.append(key)
        return super()._declare(key, quantity, title)

    def _hx_exchange(m, zones: int | None) -> None:
        if m._plan:
            served.declare_duty(m, m._plan, m._usual_drops)
            for side in SIDES:
                m._sided("phi_{}", side, derived(1, "", "Factor for the wall's viscosity"))
        else:
            m._wall_viscosities()
        m.surface()
        m._hx_sizes = [x for x in quantities_of([m]) if not x.definition]
        copied = contract.link_sides(m)
        contract.check_surface(m)
        if m._plan:
            m._hx_serve()
        else:
            rated_F = (lambda F: F) if m._hx_has_passes() else (lambda F: 1)
            m._heat(zones, m._hx_rated_P, rated_F, m._hx_sized_F)
        for name, own in copied.items():
            copy = derived(own, own.declaration.unit.text, own.declaration.meaning)
            setattr(m, name, marked(copy, instead=f"Set {own.name}"))
        if m._plan:
            m._hx_limit()
        if m._hx_has_passes():
            m._hx_doubt_arrangement()

    def _hx_has_passes(m) -> bool:
        return type(m).arrangement is not ExchangerType.arrangement

    def _hx_arranged(m, NTU: Operand, R: Operand) -> Any:
        flow: Any = m.arrangement
        if not isinstance(flow, str):
            return flow(NTU, R)
        larger = clip(R, 1, 1e300) if flow == "crossflow" else 1  # Its formula is for R up to 1.
        return effectiveness(NTU * larger, R / larger**2, flow) / larger

    def _hx_rated_P(m, NTU: Operand) -> Any:
        """That of the shell's stream, which may be the hot one."""
        k = m.R if m.in_tubes == "cold" else 1
        if isinstance(found := m._hx_arranged(NTU * k, m.R / k**2), Model):
            m.flow, found = found, found.P
        return found / k

    def _hx_sized_F(m) -> Any:
        k = m.R if m.in_tubes == "cold" else 1
        mean = m.zones.MTD if m._is_zoned else m.LMTD
        return m._hx_needed_F(m.P * k, m.R / k**2, m.Q / mean)

    def _hx_needed_F(m, P: Operand, R: Operand, UA: Operand) -> Any:
        """`UA` is what counterflow would need."""
        if not m._hx_has_passes():
            return 1
        m.flow = Correction(m._hx_arranged, P, R, m.U * m.area / UA)
        return m.flow.F

    def _hx_doubt_arrangement(m) -> None:
        m.F_most = expect(m.F, None, 1.01, BEATS_COUNTERFLOW, fatal=True)
        if m._may_be_given is None:
            m.F_range = warning(m.F, 0.5, None, _FAR)
        marked(m.min_approach, meaning="Least approach, if the flow were counterflow")
        if m.arrangement == "parallel":  # type: ignore[comparison-overlap]
            m.min_approach.assign(abs(m.T_hot_out - m.T_cold_out), "min_approach")
            marked(m.min_approach, meaning="Least approach, at the outlets")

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

    def _hx_complete(m) -> None:
        if not hasattr(m, "LMTD"):
            raise InputError(
                f"The define of {type(m).__name__} must call super().define(hot, cold)."
            )
        if m._may_be_given is not None:
            free = {getattr(m, name).name for name in f"{_FOLLOWED} {m._may_be_given}".split()}
            kept = [k for k in m._hx_formulas if k not in free and not _is_kept(getattr(m, k))]
            keep_formula(m, " ".join(kept), "Give the sizes, the streams, a film coefficient or U")
        if not m._plan:
            super()._hx_complete()
            return
        m.offer()
        if not hasattr(m, "price"):
            raise InputError(f"The offer of {type(m).__name__} must declare its price.")
        declare_total(m)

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

    def tags(m) -> dict[str, Any]:
        if not m._plan:
            return super().tags()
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


def _is_kept(quantity: Quantity) -> bool:
    return bool(quantity.declaration.instead)
