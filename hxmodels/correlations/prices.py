"""The purchased prices of exchangers, by two sources."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    amount,
    derived,
    given,
    log,
    number_in,
    param,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import warning

TOWLER = {
    "u-tube": {"a": "28000 USD", "b": "54 USD", "n": 1.2, "most": "1000 m**2"},
    "floating": {"a": "32000 USD", "b": "70 USD", "n": 1.2, "most": "1000 m**2"},
    "kettle": {"a": "29000 USD", "b": "400 USD", "n": 0.9, "most": "500 m**2"},
    "plate": {"a": "1600 USD", "b": "210 USD", "n": 0.95, "least": "1 m**2", "most": "500 m**2"},
}
"""a + b A**n in USD of January 2010, mostly from 10 m² up. A fixed tubesheet takes the U-tube's."""

CEPCI_2010 = 532.9
"""The plant cost index of that month, from memory."""

_COLUMNS = ("K_1", "K_2", "K_3", "least", "most")
_TURTON = {
    kind: dict(zip(_COLUMNS, row, strict=True))
    for kind, row in {
        "fixed": (4.3247, -0.3030, 0.1634, 25, 1000),
        "u-tube": (4.1884, -0.2503, 0.1974, 25, 1000),
        "floating": (4.8306, -0.8509, 0.3187, 25, 1000),
        "kettle": (4.4646, -0.5277, 0.3955, 10, 100),
        "air-cooler": (4.0336, 0.2341, 0.0497, 10, 10000),
        "plate": (4.6656, -0.1557, 0.1547, 10, 1000),
    }.items()
}
"""log10 of the price in USD of 2001, as a parabola in log10 A, and the m² for which it is used."""
_ALLOYED = {"carbon": (1, 1), "copper": (1.35, 1.69), "stainless": (1.81, 2.73)}
_ALLOYED |= {"titanium": (4.63, 11.4)}
"""Turton's factor for tubes of a metal: in a carbon steel shell, and in a shell of the same.

Those for copper, and that for titanium in steel, are from memory.
"""
_BEYOND = "A unit of {A} is outside the range of the price law in {here}, which is carried on."
_HIGH = (
    "In {here} the pressure is {gauge}, beyond the 140 bar of Turton's factor, which is carried on."
)


def material_factor(shell: str, tubes: str) -> float:
    """By the kinds of the two metals. An alloy shell is priced as a unit all of the dearer."""
    return _ALLOYED[tubes][0] if shell == "carbon" else max(_ALLOYED[k][1] for k in (shell, tubes))


def _log10(x: Operand) -> Any:
    return log(x) / log(10)


def _turton(K: Any, A: Operand, CEPCI: Operand) -> Any:
    """Beyond its range the curve gives way to its tangent, which always rises."""
    x = _log10(number_in(A, "m**2"))
    near = clip(x, _log10(K.least), _log10(K.most))
    return 10 ** (K.K_1 + K.K_2 * x + K.K_3 * near * (2 * x - near)) * CEPCI / 397 * amount("1 USD")


def turton_price(kind: str, A: Operand) -> Any:
    """Of one unit in carbon steel at no pressure, in USD of January 2010."""
    return _turton(SimpleNamespace(**_TURTON[kind]), A, CEPCI_2010)


class _Factored(Attachment):
    def _factors(m, is_tubular: bool = True) -> None:
        m.area = given("m**2", "Area of one shell", at="area_each area")
        m.A = derived(m.area, "m**2", "The same, as the law takes it")
        m.P = given("bar", "Design pressure, gauge", "0 bar", at="P_design")
        x = _log10(clip(number_in(m.P, "bar"), 5, 1e9))
        F_p = 10 ** (0.03881 - 0.11272 * x + 0.08183 * x**2) if is_tubular else 1
        m.F_p = derived(F_p, "", "Pressure factor")
        m.F_m = param(1, "Material factor: 1.81 for stainless tubes", within=(0, None))
        m.gauge = derived(m.P * int(is_tubular), "bar", "The same, as the factor takes it")
        m.P_range = warning(m.gauge, None, "140 bar", _HIGH)


class TowlerPrice(_Factored):
    """The purchased price of one shell, a + b A**n, with Turton's factors."""

    source = (
        "Towler and Sinnott, Chemical Engineering Design, in USD of January 2010; Turton et al., "
        "Analysis, Synthesis and Design of Chemical Processes; both from transcriptions"
    )

    def define(m, floating: Operand = 0, kettle: bool = False, plate: bool = False) -> None:
        """`floating` is 1 for a floating head, and may be a formula."""
        if sum((not isinstance(floating, int) or floating != 0, kettle, plate)) > 1:
            raise InputError("Of floating, kettle and plate, a TowlerPrice takes only one.")
        m._factors(not plate)
        laws = {"": TOWLER["plate" if plate else "kettle" if kettle else "u-tube"]}
        laws |= {} if kettle or plate else {"_floating": TOWLER["floating"]}
        for end, law in laws.items():
            head = ", with a floating head" * bool(end)
            setattr(m, f"a{end}", param(law["a"], f"Fixed price{head}", ("0 USD", None)))
            setattr(m, f"b{end}", param(law["b"], f"Price of the first m²{head}", ("0 USD", None)))
        m.n = param(laws[""]["n"], "Exponent of the area", within=(0, None))
        a, b = m.a, m.b
        if "_floating" in laws:
            a, b = a + floating * (m.a_floating - a), b + floating * (m.b_floating - b)
        m.index = param(1, "Cost index, over that of January 2010", within=(0, None))
        m.factor = derived(m.index * m.F_p * m.F_m, "", "All the factors")
        m.least = derived(m.factor * a, "USD", "Price with no area")
        m.price = derived(
            m.least + m.factor * b * number_in(m.A, "m**2") ** m.n, "USD", "Price of one shell"
        )
        m.area_range = warning(m.A, laws[""].get("least", "10 m**2"), laws[""]["most"], _BEYOND)

    @classmethod
    def example(cls) -> Model:
        return cls(area="100 m**2")


class TurtonPrice(_Factored):
    """The purchased price of one unit, and the installed (bare-module) cost as for a shell.

    Turton's curves for shells fall with area at their small end. Below 25 m², and beyond the range
    of each, they give way to a power law.
    """

    source = (
        "Turton et al., Analysis, Synthesis and Design of Chemical Processes, from transcriptions"
    )

    def define(m) -> None:
        m._factors()
        m.kind = param("floating", "Rear head, or other kind of unit", table=_TURTON)
        m.CEPCI = param(397, "Plant cost index: 397 in 2001", within=(0, None))
        m.base = derived(_turton(m.kind, m.A, m.CEPCI), "USD", "In carbon steel")
        m.price = derived(m.base * m.F_m * m.F_p, "USD", "Price of one shell")
        m.installed = derived(1.63 * m.base + 1.66 * m.price, "USD", "Bare-module cost")
        A = number_in(m.A, "m**2")
        m.beyond = derived(A / clip(A, m.kind.least, m.kind.most), "", "For a warning")
        m.area_range = warning(m.beyond, 1, 1, _BEYOND)

    @classmethod
    def example(cls) -> Model:
        return cls(area="100 m**2")
