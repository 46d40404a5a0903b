"""A result's values as the rows of a sheet, in one consistent set of units."""

from __future__ import annotations

from typing import Any

from formulations.problems.problem import Problem, system_of
from hxmodels.errors import InputError
from hxmodels.language.units import parse_unit
from hxmodels.language.units.reading import ATMOSPHERE
from hxmodels.language.units.systems import chosen_system
from hxopt._datasheet.content import Cell, Row
from solvers.findings import own_unit, shown_unit
from solvers.results.result import Result

_UNITS = {
    "": ("", ""),
    "share": ("%", "%"),
    "money": ("USD", "USD"),
    "size": ("mm", "in"),
    "length": ("mm", "ft"),
    "area": ("m**2", "ft**2"),
    "weight": ("kg", "lb"),
    "flow": ("kg/h", "lb/h"),
    "velocity": ("m/s", "ft/s"),
    "temperature": ("degC", "degF"),
    "difference": ("K", "delta_degF"),
    "drop": ("bar", "psi"),
    "draught": ("Pa", "inH2O"),
    "absolute": ("bar", "psi"),
    "gauge": ("bar", "psi"),
    "duty": ("kW", "Btu/h"),
    "power": ("kW", "hp"),
    "flux": ("kW/m**2", "Btu/(h*ft**2)"),
    "coefficient": ("W/(m**2*K)", "Btu/(h*ft**2*degF)"),
    "fouling": ("m**2*K/W", "h*ft**2*degF/Btu"),
    "momentum": ("kg/(m*s**2)", "lb/(ft*s**2)"),
    "latent": ("kJ/kg", "Btu/lb"),
    "rho": ("kg/m**3", "lb/ft**3"),
    "mu": ("mPa*s", "cP"),
    "cp": ("kJ/(kg*K)", "Btu/(lb*degF)"),
    "k": ("W/(m*K)", "Btu/(h*ft*degF)"),
}
"""For each kind of value, its unit in SI and in US units."""
_DATUMS = {"absolute": ("(a)", "a"), "gauge": ("(g)", "g")}
_TYPESET = {"delta_": "", "deg": "°", "**2": "²", "**3": "³", "*": "·"}
_DECIMALS = {"money": 0, "weight": 0, "temperature": 1, "difference": 1, "share": 1}


def service_of(problem: Problem) -> dict[str, Any]:
    """What a service says of itself. Any other problem is refused."""
    part = system_of(problem).parts.get("")
    if part is None or "service" not in part.tags:
        raise InputError(
            f"Only a service has a data sheet, and {problem.name or 'this problem'} is none. "
            "State one with a [service] table or hx.service, or ask for a report instead."
        )
    return dict(part.tags["service"])


class Reader:
    """Values by their full names. One that the result lacks is None."""

    def __init__(self, result: Result) -> None:
        assert result.problem is not None
        self.result, self.about = result, service_of(result.problem)
        self._aliases = system_of(result.problem).aliases
        self.is_us = chosen_system() == "us"

    def __call__(self, name: str) -> float | None:
        """In SI."""
        return self.result.values.get(self._aliases.get(name, name))

    def label(self, name: str) -> str | None:
        """That of a choice from a table."""
        return self.result.choices.get(name)

    def gauge(self, name: str) -> float | None:
        """What a gauge shows of an absolute pressure."""
        return None if (P := self(name)) is None else P - ATMOSPHERE

    def converted(self, kind: str, si: float) -> float:
        return float(parse_unit(_UNITS[kind][self.is_us]).from_si(si))

    def row(self, label: str, kind: str, *names: str, is_key: bool = False) -> Row:
        return self.given(label, kind, *map(self, names), is_key=is_key)

    def given(self, label: str, kind: str, *cells: Cell, is_key: bool = False) -> Row:
        """A row of words, and of numbers that are in SI."""
        unit = _UNITS[kind][self.is_us] + _DATUMS.get(kind, ("", ""))[self.is_us]
        shown = [x if x is None or isinstance(x, str) else self.converted(kind, x) for x in cells]
        return Row(label, _typeset(unit), shown, _DECIMALS.get(kind), is_key)

    def declared(self, label: str, name: str) -> Row:
        """A quantity in its own unit, as people read that."""
        name = self.result._name(name)
        value = self.result.values[name]
        if (choice := self.label(name)) or value is None:
            return words(label, choice)
        if (own := own_unit(self.result, name)).dimension == parse_unit("Pa").dimension:
            kind = "gauge" if "gauge" in label else "draught" if own.text == "Pa" else "drop"
            return self.given(label, kind, value)
        unit = shown_unit(self.result, name)
        return Row(label, _typeset(unit.label), [float(unit.from_result(value))])

    def count(self, label: str, *names: str, unit: str = "") -> Row:
        return Row(label, unit, [None if x is None else round(x) for x in map(self, names)], 0)


def _typeset(unit: str) -> str:
    for plain, typeset in _TYPESET.items():
        unit = unit.replace(plain, typeset)
    return unit


def words(label: str, *texts: str | None) -> Row:
    return Row(label, "", [text or None for text in texts])
