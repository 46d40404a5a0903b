"""A gasketed plate unit checked by separate code, on ht, fluids and CoolProp."""

from functools import partial
from math import pi

import fluids
import ht

from benchmarks.services.plate.arrangement import effectiveness
from benchmarks.services.properties import balanced
from benchmarks.services.rerate import Side, agreement, balance, design, duty, near, rated

HEADS_A_PASS = 1.4


def checks(hot, cold, values):
    """Of the design whose JSON `values` are given, for two dicts of `Stream` keywords."""
    x = design(values, ("parallel", "plates", "passes_hot", "passes_cold", "channels_hot"))
    hot, cold, Q = balanced(hot, cold)
    area = x.parallel * (x.plates - 2) * x.width * (x.length - x.port) * x.enlargement
    channels, passes = (
        (x.channels_hot, x.plates - 1 - x.channels_hot),
        (x.passes_hot, x.passes_cold),
    )
    sides = (
        Side(stream, partial(_channels, x, stream.m_dot / x.parallel, *counts))
        for stream, *counts in zip((hot, cold), channels, passes, strict=True)
    )
    rating = rated(*sides, x.t_plate / x.k_plate, Q)
    arrangement = partial(effectiveness, channels=channels, passes=passes)
    return [
        balance(x, hot, cold, Q),
        near("area", x.area, area, 1e-9),
        *agreement(x, rating),
        *duty(x, hot, cold, Q, area, rating, arrangement),
    ]


def _channels(x, m_dot, channels, passes, rho, cp, mu, k, ratio):
    """Martin's film, and the drop over one frame with its ports."""
    D_h = 2 * x.gap / x.enlargement
    G, G_port = m_dot * passes / (channels * x.width * x.gap), m_dot / (pi * x.port**2 / 4)
    Re = G * D_h / mu
    # A viscous film at a cold wall both lessens the heat and adds to the friction.
    phi = ratio ** (1 / 6)
    h = ht.Nu_plate_Martin(Re, cp * mu / k, x.angle) * k / D_h * phi
    f = fluids.friction_plate_Martin_1999(Re, x.angle) / phi
    return h, passes * (f * x.length / D_h * G**2 + HEADS_A_PASS * G_port**2) / (2 * rho)
