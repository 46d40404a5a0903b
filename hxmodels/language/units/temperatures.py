"""What a quantity's name and meaning say for sure of its kelvins."""

from __future__ import annotations

import re

from hxmodels.language.names import last, unindexed
from hxmodels.language.units.unit import Level

_DIFFERENCE = re.compile(r"(?:dT|dt_|[dD]elta_?[tT]|ΔT)\w*|(?i:l?mtd|(?:\w+_)?(?:approach|pinch))")
_SAID = re.compile(r"(?i)'?(?:\w+ )?(?:temperature (?:difference|rise|drop)|approach\b(?! temp))")
_POINT = re.compile(r"T\d*|T_(?:\w+_)?(?:in|out|sat)")


def level_of(name: str, meaning: str = "") -> Level:
    name = last(unindexed(name)).rpartition(" of ")[2]
    if _POINT.fullmatch(name):
        return "absolute"
    is_difference = _DIFFERENCE.fullmatch(name) and not name.startswith("T_")
    return "difference" if is_difference or _SAID.match(meaning) else None
