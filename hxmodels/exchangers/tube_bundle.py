"""Tables of tube layouts, pass counts and standard tubes."""

from __future__ import annotations

from math import sqrt

LAYOUTS = {
    30: {"along": sqrt(3) / 2, "across": 1.0, "cell": sqrt(3) / 2, "triangular": 1},
    45: {"along": sqrt(0.5), "across": sqrt(0.5), "cell": 1.0, "triangular": 0},
    90: {"along": 1.0, "across": 1.0, "cell": 1.0, "triangular": 0},
}
"""In pitches: the step along the flow, the width that has one gap, and the area of one tube."""

PASSES = {
    1: {"K_triangle": 0.319, "n_triangle": 2.142, "K_square": 0.215, "n_square": 2.207, "even": 0},
    2: {"K_triangle": 0.249, "n_triangle": 2.207, "K_square": 0.156, "n_square": 2.291, "even": 1},
    4: {"K_triangle": 0.175, "n_triangle": 2.285, "K_square": 0.158, "n_square": 2.263, "even": 1},
    6: {
        "K_triangle": 0.0743,
        "n_triangle": 2.499,
        "K_square": 0.0402,
        "n_square": 2.617,
        "even": 1,
    },
    8: {
        "K_triangle": 0.0365,
        "n_triangle": 2.675,
        "K_square": 0.0331,
        "n_square": 2.643,
        "even": 1,
    },
}
"""Sinnott's tube counts, N = K (D_bundle/d_o)**n at a pitch of 1.25 d_o."""

_WALL_INCHES = {10: 0.134, 12: 0.109, 14: 0.083, 16: 0.065, 18: 0.049}
_GAUGES = {
    ("5/8", 0.625): (14, 16, 18),
    ("3/4", 0.75): (12, 14, 16, 18),
    ("7/8", 0.875): (12, 14, 16),
    ("1", 1.0): (12, 14, 16),
    ("1-1/4", 1.25): (10, 12, 14),
}

STANDARD_TUBES = {
    f"{label} in BWG {gauge}": {"d_o": f"{inches} in", "t": f"{_WALL_INCHES[gauge]} in"}
    for (label, inches), gauges in _GAUGES.items()
    for gauge in gauges
}
"""Common tubes by outer diameter and Birmingham wire gauge, as a table for `choice`."""
