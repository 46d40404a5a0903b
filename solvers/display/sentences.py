"""The amounts in warnings and messages, in the system that has been chosen.

A sentence is stored as it was made, so that files and workers need not know of the choice.
"""

from __future__ import annotations

import re

from hxmodels.errors import InputError
from hxmodels.language.units import Unit, parse_unit, unit_for
from hxmodels.language.units.systems import for_people, is_converting
from solvers.display.limits import margin_unit
from solvers.findings import Findings, meaning_of, own_unit, shown_unit

_SUBJECT = re.compile(r"([^\W\d](?:[\w.]|\[[^\]]*\])*)(?= (?:is|=|from|by) )|: ")
_LEAD = r"(?<!\S)(is|=|below|above|from|to|of|\.\.|but|by) (-?\d+(?:\.\d+)?(?:e[-+]\d+)?|-?inf) "
_END = r"(?=[,.:;]?(?:\s|$))"


def retold(result: Findings, sentence: str) -> str:
    """Each amount belongs to the quantity or the limit that was named last, up to a colon."""
    if not is_converting():
        return sentence
    opening, *pieces = _SUBJECT.split(sentence)
    for name, clause in zip(pieces[::2], pieces[1::2], strict=True):
        opening += name + _converted(result, name, clause) if name else f": {clause}"
    return opening


def _converted(result: Findings, name: str, clause: str) -> str:
    is_limit = clause.startswith(" by ")
    if name not in (result.constraints if is_limit else result.values):
        return clause
    wanted = margin_unit(result, name) if is_limit else shown_unit(result, name)
    own = wanted.reported if is_limit else own_unit(result, name)

    def amount(match: re.Match[str]) -> str:
        try:
            given = parse_unit(match[3], own.dimension)
            if given.dimension != own.dimension:
                return match[0]
            given, unit = _as_meant(given, own, wanted, result, name)
        except InputError:
            return match[0]
        return f"{match[1]} {unit.show(given.to_si(float(match[2])), 3 if is_limit else 5)}"

    if not own.text:
        return clause
    return re.sub(rf"{_LEAD}({re.escape(own.label)}|\S+?){_END}", amount, clause)


def _as_meant(
    given: Unit, own: Unit, wanted: Unit, result: Findings, name: str
) -> tuple[Unit, Unit]:
    """Without the problem, a shifted unit in the sentence still tells a temperature or a gauge."""
    if result.problem is None and given.offset:
        return given, for_people(given, name)
    meaning = meaning_of(result, name) if name in result.values else ""
    return unit_for(given, own, name, meaning), wanted
