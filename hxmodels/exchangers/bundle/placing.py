"""Places for a given number of tubes, which need not be the number that the lattice has."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hxmodels.exchangers.bundle import lattice
from hxmodels.exchangers.bundle.lattice import Tubesheet

_TRIALS = 200


class Placing(NamedTuple):
    """The centres of some tubes, and the tubesheet whose holes they are."""

    centres: Any
    sheet: Tubesheet


def place(N: int, sheet: Tubesheet, bore: float) -> Placing:
    """The N innermost holes. If there are too few, the bundle grows, at most to the bore.

    If that is not enough the lanes go, and then the plate. What still does not fit is left out.
    """
    plain = sheet._replace(passes=1, u_tube=0)
    diameters = np.linspace(min(sheet.D_bundle, bore), bore, _TRIALS)
    for trial in (sheet, plain, plain._replace(top=np.inf)):
        is_enough = lattice.count(diameters, *trial[1:]) >= N
        used = trial._replace(D_bundle=diameters[is_enough.argmax()] if is_enough.any() else bore)
        if is_enough.any():
            break
    x, y = (holes := lattice.centres(*used)).T
    # Mirror images stay together, so that the bundle keeps its symmetry.
    order = np.lexsort((abs(y), np.round(np.hypot(x, y) / sheet.pitch, 6)))
    return Placing(holes[order[:N]], used)
