"""Two streams, of which either may go in the shell."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from hxmodels.errors import InputError
from hxmodels.exchangers.bundle.baffled import BaffledShell
from hxmodels.exchangers.generic.sizes import stock
from hxmodels.exchangers.service.served import declare_duty
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.simple import MEANINGS
from hxmodels.fluids.stream import Stream
from hxmodels.fluids.tabulated import UNITS
from hxmodels.language import Model, Operand, amount, derived, given
from hxmodels.language.quantity import marked

PROPERTIES = {
    **{key: (unit, MEANINGS[key]) for key, unit in UNITS.items()},
    "Pr": ("", "Prandtl number"),
}
"""What changes along a stream's way, with its unit and its meaning."""

_OF_A_COURSE = ("rho", "cp", "mu", "k", "rho_in", "rho_out", "rho_least", "is_gas", "c")
_OTHER = {"hot": "cold", "cold": "hot"}
_SERIES, _PARALLEL = range(1, 9), (1, 2, 3, 4, 5, 6, 8, 10, 12, 16)


class Side(Model):
    """Whichever stream is on one side, as it passes through one shell."""

    def define(m, unit: Any, side: str) -> None:
        def copy(key: str, of: Callable[[str], Any]) -> None:
            if all(hasattr(of(name), key) for name in unit._names(side)):
                declared = getattr(of(unit._names(side)[0]), key).declaration
                value = unit._on(side, lambda name: getattr(of(name), key))
                setattr(m, key, derived(value, declared.unit.text, declared.meaning))

        flow = unit._on(side, lambda name: getattr(unit, name).m_dot)
        m.m_dot = derived(flow / unit.parallel, "kg/s", "Mass flow through one shell")
        for key in ("T_in", "P_in", "fouling"):
            copy(key, lambda name: getattr(unit, name))
        for key in _OF_A_COURSE:
            copy(key, lambda name: getattr(unit.heat, name))
        allowed = unit._on(side, lambda name: getattr(unit, f"dP_{name}_max"))
        m.dP_max = derived(allowed, "kPa", "Allowed pressure drop")
        if hasattr(m, "mu"):
            m.Pr = derived(m.cp * m.mu / m.k, *PROPERTIES["Pr"])


class TwoSides(BaffledShell):
    """The streams, their duty, and how they are shared among the shells."""

    shell: Any
    tubes: Any
    _held: dict[str, Any]
    """What the user gave of the geometry, and has not been taken yet."""

    def _choose(m, name: str, options: Any, default: Operand, meaning: str, **facts: Any) -> None:
        """Declare a variable over standard values. One value holds it, and a list narrows it."""
        held = m._held.pop(name, None)
        declared = (quantity := stock(options, default, meaning, **facts)).declaration
        if isinstance(held, list | tuple):
            declared = declared.with_options(held, name)
            facts = {key: getattr(declared, key) for key in ("options", "lower", "upper")}
            marked(quantity, value=declared.nearest(declared.value), **facts)
        elif held is not None:
            marked(quantity, kind="parameter", value=declared.read(held, name))
        setattr(m, name, quantity)

    def _take(m, name: str, unit: str, meaning: str, **facts: Any) -> bool:
        """Declare it, if it is held."""
        if (value := m._held.pop(name, None)) is not None:
            setattr(m, name, marked(given(unit, meaning, value), **{"least": 1e-9, **facts}))
        return value is not None

    def _streams(m, hot: Stream, cold: Stream, plan: Plan, in_shell: Mapping[str, str]) -> None:
        """`in_shell` has, for each stream that may not go in the shell, the reason."""
        m._plan, m.hot, m.cold = plan, hot, cold
        declare_duty(m, plan)
        asked = m._held.get("in_shell")
        for word in asked if isinstance(asked, list | tuple) else [asked]:
            if reason := in_shell.get(str(word).lower()):
                raise InputError(f"in_shell is '{word}', but {reason}.")
        m._in_shell = [name for name in SIGNS if name not in in_shell]
        rows: Any = {name: {} for name in m._in_shell}
        m._choose("in_shell", rows, m._in_shell[0], "The stream in the shell")
        series = [1] if plan.boils else _SERIES
        m._choose(
            "shells",
            series,
            1,
            "Shells in series",
            whole=True,
            least=1,
            most=1 if plan.boils else 50,
        )
        m._choose("parallel", _PARALLEL, 1, "Shells in parallel", whole=True, least=1)
        m.shell, m.tubes = Side(m, "shell"), Side(m, "tube")
        for side in ("shell", "tube"):
            T_out = m._on(side, lambda name: getattr(m.heat, name).T_out)
            setattr(m, f"T_{side}_out", derived(T_out, "degC", f"Outlet temperature, {side} side"))

    def _names(m, side: str) -> list[str]:
        """The streams that may be on this side."""
        return [name if side == "shell" else _OTHER[name] for name in m._in_shell]

    def _on(m, side: str, value_of: Callable[[str], Operand]) -> Any:
        """The value for the stream that is on this side, "shell" or "tube"."""
        return m._by_row([value_of(name) for name in m._names(side)])

    def _of(m, name: str, value_of: Callable[[str], Operand]) -> Any:
        """The value for the side that this stream, "hot" or "cold", is on."""
        return m._by_row([value_of("shell" if row == name else "tube") for row in m._in_shell])

    def _by_row(m, cells: list[Operand]) -> Any:
        if all(cell is cells[0] for cell in cells):
            return amount(cells[0])
        return m.in_shell.select(dict(zip(m._in_shell, cells, strict=True)))
