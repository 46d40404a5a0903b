"""Every reading of a unit as data sheets write it: `Btu/hr-ft2-F`, `kcal/h m2 C`, `W m-2 K-1`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice, product

from hxmodels.language.units.registry import TRADE, pint_unit, trade_unit
from hxmodels.language.units.unit import NONE, Unit, fraction, quotient
from hxmodels.language.units.words import PHRASES, Meaning, meanings

Factors = list[tuple[Sequence[Meaning], float]]
"""What each word may mean, and its exponent."""

_MOST_READINGS = 512
_SIGNS = str.maketrans(
    {"º": "°", "˚": "°", "℃": "°C", "℉": "°F", "µ": "μ", "∆": "Δ", "₂": "2", "−": "-", "–": "-"}
    | dict.fromkeys("·⋅•∙×", "*")
    | {"[": "(", "]": ")", "⁄": "/", "∕": "/", "K": "K", "㎡": "m2", "㎥": "m3", "ℓ": "L"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_PHRASES = [(re.compile(rf"(?i)(?:{text})(?![^\W\d_])\.?"), word) for text, word in PHRASES.items()]
_WORD = re.compile(r"%|(?:[^\W\d]|[°$¢#\"'″′”’])+")
_SCALE = re.compile(r"(?:x ?)?(?:10\^\(?([-+]?\d)\)?|1e\+?(\d)|1(0{3}|0{6}))(?![\d.])")
_POWER = r"([-+]?\d{1,2}(?:\.\d+)?)"
_EXPONENT = re.compile(rf" ?\^ ?(?:{_POWER}|\({_POWER}\))|(-?[1-4])(?!\d)")
_SQUARED = re.compile(r"(?i)(?:(sq|square)|cu|cubic)(?:[ ._]+)(?=[a-z])")


class _UnreadableError(Exception):
    pass


def tidy(text: str) -> str:
    """With one sign for each thing."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: f"^{raised[0].translate(_RAISED)}", text)
    text = " ".join(text.translate(_SIGNS).replace("**", "^").split())
    return re.sub(r"(?i)(?:^|[ _])per[ _](?!cent)", "/", text)


def readings(text: str) -> Iterator[tuple[float, Unit]]:
    """Each with its cost, which is the higher the more far-fetched it is."""
    text = tidy(text)
    for nested in (False, True)[: 1 + (text.count("/") > 1)]:
        try:
            reader = _Reader(text, nested)
            factors = reader.quotient()
            if reader.rest or len(text) > 80:
                return
        except _UnreadableError:
            return
        options, powers = zip(*factors, strict=True) if factors else ((), ())
        for chosen in islice(product(*options), _MOST_READINGS * bool(factors)):
            parts = [
                part
                for meaning, power in zip(chosen, powers, strict=True)
                for part in _raised(meaning, power)
            ]
            if sum(abs(power * math.log10(_named(k).factor)) for k, power in parts) < 200:
                yield 3 * nested + sum(meaning.cost for meaning in chosen), _product(parts)


def _raised(meaning: Meaning, power: float) -> list[tuple[str, float]]:
    """In `hm2`, the exponent belongs to the last unit alone."""
    *first, last = meaning.parts
    whole = power if any(own < 0 for _, own in meaning.parts) else math.copysign(1, power)
    return [*((name, own * whole) for name, own in first), (last[0], last[1] * power)]


class _Reader:
    """All that follows a slash is in the denominator. If `nested`, a/b/c is a/(b/c)."""

    def __init__(self, text: str, nested: bool) -> None:
        self.rest, self._nested = text, nested

    def _take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        if match := re.match(pattern, self.rest):
            self.rest = self.rest[match.end() :]
        return match

    def quotient(self) -> Factors:
        factors = [] if self._take(r"1? ?(?=/)") else self._product()
        while self._take("/ ?"):
            below = self.quotient() if self._nested else self._product()
            factors += [(options, -power) for options, power in below]
        return factors

    def _product(self) -> Factors:
        factors = self._factor()
        while True:
            self._take(r"[ .]*")
            if self.rest[:1] in ("", "/", ")"):
                return factors
            self._take(r"(?:[-*_]|x ) ?")
            factors += self._factor()

    def _factor(self) -> Factors:
        if scale := self._take(_SCALE):
            decades = int(scale[1] or scale[2] or len(scale[3]))
            return [([Meaning(0, ((f"10^{decades}", 1),))], 1)]
        power = 1.0
        if self._take(r"\( ?"):
            factors = self.quotient()
            if not self._take(r"\)"):
                raise _UnreadableError
        else:
            if shape := self._take(_SQUARED):
                power = 2 if shape[1] else 3
            factors = [(self._word(), 1)]
        if exponent := self._take(_EXPONENT):
            power *= float(exponent[1] or exponent[2] or exponent[3])
        return [(options, own * power) for options, own in factors]

    def _word(self) -> Sequence[Meaning]:
        for pattern, word in _PHRASES:
            if match := self._take(pattern):
                return meanings(word or re.sub(r"[ .-]", "", match[0].lower()))
        if not (match := _WORD.match(self.rest)):
            raise _UnreadableError
        word = match[0] if meanings(match[0]) else match[0].partition("_")[0]
        if not (word and meanings(word)):
            raise _UnreadableError
        self.rest = self.rest[len(word) :]
        return meanings(word)


def _named(name: str) -> Unit:
    if name.startswith("10^"):
        return Unit(name, NONE, 10.0 ** int(name[3:]))
    unit = trade_unit(name) if name in TRADE else pint_unit(name)
    assert unit is not None
    return unit


def _product(parts: list[tuple[str, float]]) -> Unit:
    units = [(_named(name), power) for name, power in parts]
    if [power for _, power in units] == [1]:
        return units[0][0]
    kind = tuple(
        fraction(sum(unit.dimension[i] * power for unit, power in units)) for i in range(len(NONE))
    )
    text = quotient(parts) or "1"
    factor = float(f"{math.prod(unit.factor**power for unit, power in units):.15g}")
    return Unit(text, kind, factor, caution=max(unit.caution for unit, _ in units))
