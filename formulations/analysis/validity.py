"""The validity ranges that a design leaves."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from formulations.compilers.kernel import evaluate
from formulations.flat.names import join, tails
from formulations.flat.system import System
from hxmodels.language.names import last, parent, unindexed


def out_of_range(system: System, si: Mapping[str, float], fatal: bool) -> Iterator[str]:
    """A sentence for each validity range that is left. Many of one kind are counted."""
    outside: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, lower, upper, model, why, is_fatal in system.ranges:
        if is_fatal == fatal and _is_outside(si[name], lower, upper):
            show = system.nodes[name].unit.show
            side = f"below {show(lower)}" if si[name] < lower else f"above {show(upper)}"
            text = f"{name} is {show(si[name])}, {side}: {why or f'outside the range of {model}'}."
            if "{here}" in why or why.endswith("."):
                text = _filled(why, parent(name), system, si)
            if not any(text in alike for alike in outside.values()):
                outside[unindexed(last(name)), model].append(text)
    for texts in outside.values():
        yield from (
            texts if len(texts) <= 3 else [f"{texts[0]} So are {len(texts) - 1} more like it."]
        )


def senseless(system: System, given: Mapping[str, Any]) -> Any:
    """For arrays of designs, which of them leave a range outside which a model means nothing."""
    fatal = [valid for valid in system.ranges if valid.fatal]
    values = evaluate(system, [*dict.fromkeys(x.name for x in fatal)], given) if fatal else {}
    return np.any([_is_outside(values[x.name], x.lower, x.upper) for x in fatal], axis=0)


def _is_outside(value: Any, lower: float, upper: float) -> Any:
    slack = 1e-6 * abs(value)
    return (value < lower - slack) | (value > upper + slack)


def _filled(sentence: str, path: str, system: System, si: Mapping[str, float]) -> str:
    """With a model's name and values. What all periods share has no period in its name."""

    def value(match: re.Match[str]) -> str:
        if match[1] == "here":
            return path or "the unit"
        names = (system.aliases.get(k, k) for k in [*tails(join(path, match[1]))][::-1])
        name = next((k for k in names if k in system.nodes), None)
        return match[1] if name is None else system.nodes[name].show(si[name])

    return re.sub(r"\{(\w+)\}", value, sentence)
