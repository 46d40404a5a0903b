"""The effectiveness of rows of tubes in cross flow, with the passes running against the air."""

from math import exp

import ht
import numpy as np
from scipy.signal import lfilter

CELLS, SWEEPS = 100, 2000
# Rows and passes. ht's formula for four of each has a misplaced bracket.
IN_HT = {(2, 2), (3, 3), (5, 5), (4, 2)}


def effectiveness(R, NTU, rows, passes):
    """The tubes' P, for their R and NTU."""
    if passes == 1 or (rows, passes) in IN_HT:
        # ht's first stream is the air.
        return ht.temperature_effectiveness_air_cooler(1 / R, NTU * R, rows, passes, False) / R
    return tube_by_tube(R, NTU, rows, passes)


def tube_by_tube(R, NTU, rows, passes):
    """The air is unmixed, and the tubes' fluid mixes in the headers.

    Each row is cut into as many strips as there are passes, so that passes may share a row.
    The fluid enters at 1 with a heat capacity rate of 1, and the air enters at 0.
    """
    C_tube, C_air = 1 / rows, 1 / (R * passes * CELLS)
    kept = exp(-C_air * (1 - exp(-NTU * R / rows)) / C_tube)
    # The air that leaves each row, from the top. The last entry is the ambient air.
    air = np.zeros((rows + 1, passes, CELLS))
    for _ in range(SWEEPS):
        before, T = air.copy(), 1.0
        for number in range(passes):
            along, outlets = slice(None, None, (-1) ** number), []
            for piece in reversed(range(number * rows, (number + 1) * rows)):
                row, strip = divmod(piece, passes)
                below = air[row + 1, strip, along]
                tube = lfilter([1 - kept], [1, -kept], below, zi=[kept * T])[0]
                air[row, strip, along] = below - np.diff(tube, prepend=T) * C_tube / C_air
                outlets.append(tube[-1])
            T = np.mean(outlets)
        if np.abs(air - before).max() < 1e-9:
            return 1 - T
    raise RuntimeError("The temperatures of the bank did not settle.")
