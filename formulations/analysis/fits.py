"""The fitted tables that a system reads, and how far they are out at a design."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from formulations.compilers.tape import Context, Tape, Weights
from formulations.flat.formula import Formula
from formulations.flat.system import System, digest
from hxmodels.errors import listing
from hxmodels.language.algebra.spline import Accuracy


class Miss(NamedTuple):
    """The worst error in one property of one subject, and the quantity that suffers it."""

    error: float
    accuracy: Accuracy
    name: str


def _fitted(system: System) -> dict[Formula, str]:
    return {call: name for call, name in system.look_ups.items() if call[0].accuracy}


def fits_of(system: System) -> dict[str, dict[str, str]]:
    """For each subject, its source and a digest of the tables that are read."""
    tables = defaultdict(set)
    for spline, *_ in _fitted(system):
        tables[spline.accuracy.subject].add((spline.accuracy.source, spline.digest))
    return {
        subject: {"source": min(own)[0], "digest": digest(sorted(own))[:16]}
        for subject, own in tables.items()
    }


def misses(system: System, si: Mapping[str, float], weights: Weights) -> dict[str, list[Miss]]:
    """By subject. `si` has every quantity's value."""
    if not system.look_ups:
        return {}

    def build() -> tuple[dict[Formula, str], Tape]:
        calls, tape = _fitted(system), Tape(system, ())
        tape.finish(arg for call in calls for arg in call[1:])
        return calls, tape

    calls, tape = system.compiled("fitted arguments", build)
    with np.errstate(all="ignore"):
        values = iter(tape.run_one(Context(system, si, weights), [si[k] for k in tape.inputs]))
    worst: dict[str, dict[str, Miss]] = defaultdict(dict)
    for (spline, *args), name in calls.items():
        point, accuracy = list(islice(values, len(args))), spline.accuracy
        if np.isfinite(point).all():
            miss, own = Miss(spline.error_at(*point), accuracy, name), worst[accuracy.subject]
            own[accuracy.what] = max(own.get(accuracy.what, miss), miss, key=lambda m: m.error)
    return {subject: list(own.values()) for subject, own in worst.items()}


def as_data(found: Mapping[str, list[Miss]]) -> dict[str, dict[str, Any]]:
    return {
        subject: {m.accuracy.what: {"value": m.error, "unit": m.accuracy.unit} for m in own}
        for subject, own in found.items()
    }


def poor_fits(found: Mapping[str, list[Miss]]) -> Iterator[str]:
    for subject, own in found.items():
        if poor := [miss for miss in own if miss.error > miss.accuracy.allowed]:
            clauses = (
                f"its {accuracy.what} may be out by {float(f'{error:.2g}'):g} {accuracy.unit}"
                for error, accuracy, _ in poor
            )
            places = listing(dict.fromkeys(miss.name for miss in poor))
            yield (
                f"The fit of {subject} is poor at this design: {' and '.join(clauses)}, "
                f"in {places}."
            )
