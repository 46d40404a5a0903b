"""The validity ranges that a design leaves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from formulations.flat.system import System
from hxmodels.language.names import last, unindexed


def out_of_range(system: System, si: Mapping[str, float], fatal: bool) -> Iterator[str]:
    """A sentence for each validity range that is left. Many of one kind are counted."""
    outside: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, lower, upper, model, why, is_fatal in system.ranges:
        slack = 1e-6 * abs(si[name])
        if is_fatal == fatal and (si[name] < lower - slack or si[name] > upper + slack):
            show = system.nodes[name].unit.show
            side = f"below {show(lower)}" if si[name] < lower else f"above {show(upper)}"
            text = f"{name} is {show(si[name])}, {side}: {why or f'outside the range of {model}'}."
            outside[unindexed(last(name)), model].append(text)
    for texts in outside.values():
        yield from (
            texts if len(texts) <= 3 else [f"{texts[0]} So are {len(texts) - 1} more like it."]
        )
