"""The base of a type of exchanger: write its surface once, and it serves everywhere."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from hxmodels.correlations.arrangements import BEATS_COUNTERFLOW, Correction
from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.errors import InputError
from hxmodels.exchangers.generic import contract
from hxmodels.exchangers.generic.sized_or_rated import SizedOrRated
from hxmodels.exchangers.service import served
from hxmodels.exchangers.service.costs import declare_total
from hxmodels.exchangers.service.serving import Serving
from hxmodels.exchangers.zones.stations import SIDES, quantities_of
from hxmodels.fluids.stream import Stream, as_stream
from hxmodels.language import Model, Operand, Quantity, derived, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import marked
from hxmodels.language.record import record_of
from hxmodels.language.rules import expect, keep_formula, warning

_FOLLOWED = "U Q h_tube h_shell dP_tube dP_shell phi_tube phi_shell"
_FAR = "In {here} F is only {F}. Check that the arrangement is the one that you mean."
_ROUGH = (
    "In {here} F is {F}, by the usual approximation for cross flow. That may be 4 % out either "
    "way, and more below 0.8."
)


class ExchangerType(Serving, SizedOrRated):
    """The base of a new type of exchanger, between two streams that keep their phase.

    Write `surface` for constant properties. The type then works alone, in a `DetailedExchanger`
    and, if it has an `offer`, in a service. Where properties vary, its formulas are worked out
    again along the duty.

    Alone, it is sized if a stream has `T_out`: that sets the duty, and the limit `duty` asks for
    enough area. If neither has, the duty follows from the area.
    """

    summary = "Q area U T_hot_out T_cold_out dP_hot dP_cold"
    kind: ClassVar[str] = ""
    """Its name in results. By default, that of the class."""
    in_tubes: ClassVar[str] = "hot"
    """The stream that `TubeWall` and the mechanical blocks take to be in the tubes."""
    sheet: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    """Under each heading of its data sheet, a label for each quantity. By default, its sizes."""
    remarks: ClassVar[str] = ""
    """What its data sheet should say of its methods and its price."""

    _words: Mapping[str, str] = {"shell": "cold", "tube": "hot"}
    _corrects_MTD = True
    _may_be_given: str | None = None
    """If it is set, the only formulas, beside U, the films and the drops, that may be replaced."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        contract.check_class(cls)
        if "in_tubes" in vars(cls):
            cls._words = {"shell": "cold" if cls.in_tubes == "hot" else "hot", "tube": cls.in_tubes}

    def __init__(self, *args: Any, **values: Any) -> None:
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
            m.MTD = derived(
                m.F * m._hx_mean(), "delta_degC", "Mean temperature difference, corrected"
            )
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
        return m._hx_needed_F(m.P * k, m.R / k**2, m.Q / m._hx_mean())

    def _hx_mean(m) -> Any:
        """The mean temperature difference of counterflow."""
        return m.zones.MTD if m._is_zoned else m.LMTD

    def _hx_needed_F(m, P: Operand, R: Operand, UA: Operand) -> Any:
        """`UA` is what counterflow would need."""
        if not m._hx_has_passes():
            return 1
        m.flow = Correction(m._hx_arranged, P, R, m.U * m.area / UA)
        return m.flow.F

    def _hx_doubt_arrangement(m) -> None:
        if m._may_be_given is None:
            m.F_most = expect(m.F, None, 1.01, BEATS_COUNTERFLOW, fatal=True)
            flow: Any = m.arrangement
            least, why = (0.98, _ROUGH) if flow == "crossflow" else (0.5, _FAR)
            m.F_range = warning(m.F, least, None, why)
        marked(m.min_approach, meaning="Least approach, if the flow were counterflow")
        if m.arrangement == "parallel":  # type: ignore[comparison-overlap]
            way = clip(1e9 * number_in(m.hot.T_in - m.cold.T_in, "delta_degC"), -1, 1)
            m.min_approach.assign(way * (m.T_hot_out - m.T_cold_out), "min_approach")
            marked(m.min_approach, meaning="Least approach, at the outlets")

    def _hx_complete(m) -> None:
        if not hasattr(m, "LMTD"):
            raise InputError(
                f"The define of {type(m).__name__} must call super().define(hot, cold)."
            )
        if m._may_be_given is not None:
            free = {getattr(m, name).name for name in f"{_FOLLOWED} {m._may_be_given}".split()}
            free |= {key for key in m._hx_formulas if getattr(m, key).declaration.instead}
            kept = [key for key in m._hx_formulas if key not in free]
            keep_formula(m, " ".join(kept), "Give the sizes, the streams, a film coefficient or U")
        if not m._plan:
            super()._hx_complete()
            return
        m.offer()
        if not hasattr(m, "price"):
            raise InputError(f"The offer of {type(m).__name__} must declare its price.")
        declare_total(m)

    def tags(m) -> dict[str, Any]:
        return m._hx_service_tags() if m._plan else super().tags()
