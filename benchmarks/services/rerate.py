"""What every type's second rating shares. None of them imports anything of hxopt."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from benchmarks.services.properties import Stream

STEPS = 200
U_WITHIN, DROP_WITHIN, BALANCE_WITHIN, DUTY_WITHIN = 0.10, 0.20, 0.005, 0.01


class Check(NamedTuple):
    name: str
    deviation: float
    """hxopt's figure over this code's, less one."""
    passed: bool | None = None
    """None for what is only information."""


class Side(NamedTuple):
    stream: Stream
    passage: Callable
    """Gives h and the drop from rho, cp, mu, k, and the viscosity over that at the wall."""
    area_ratio: float = 1.0
    """The area that U is on, over this side's."""


class Rating(NamedTuple):
    U: float
    MTD: float
    """The mean difference in counterflow."""
    dP_hot: float
    dP_cold: float


def design(values, counts):
    """The JSON `values` of a result, as attributes in SI."""
    x = {name: entry["value"] for name, entry in values.items()}
    return SimpleNamespace(**x | {name: round(x[name]) for name in counts})


def rated(hot, cold, wall, Q):
    """Means over the area between two `Side`s. `wall` is the metal's resistance."""
    between = wall + sum(side.stream.fouling * side.area_ratio for side in (hot, cold))
    shares = (np.arange(STEPS) + 0.5) / STEPS
    dT, U, *drops = np.transpose([_local(hot, cold, between, share) for share in shares])
    areas = Q / STEPS / (U * dT)
    U, *drops = (np.average(local, weights=areas) for local in (U, *drops))
    return Rating(U, 1 / np.mean(1 / dT), *drops)


def _local(hot, cold, between, share):
    """dT, U and the two drops at one place, with each film's surface at its own temperature."""
    (T_hot, *warm), (T_cold, *cool) = hot.stream.at(share), cold.stream.at(1 - share)
    ratios = (1.0, 1.0)
    for _ in range(6):
        h_hot, dP_hot = hot.passage(*warm, ratios[0])
        h_cold, dP_cold = cold.passage(*cool, ratios[1])
        R_hot, R_cold = hot.area_ratio / h_hot, cold.area_ratio / h_cold
        U = 1 / (R_hot + between + R_cold)
        flux = U * (T_hot - T_cold)
        ratios = (
            hot.stream.wall_ratio(warm[2], T_hot - flux * R_hot),
            cold.stream.wall_ratio(cool[2], T_cold + flux * R_cold),
        )
    return T_hot - T_cold, U, dP_hot, dP_cold


def near(name, theirs, ours, tolerance):
    deviation = float(theirs / ours - 1)
    return Check(name, deviation, abs(deviation) <= tolerance)


def enough(name, found, needed):
    spare = float(found / needed - 1)
    return Check(name, spare, spare >= -DUTY_WITHIN)


def balance(x, hot, cold, Q):
    """The worst of the duty, the flows, and the outlets as shares of the widest difference."""
    span = hot.temperature(hot.h_in) - cold.temperature(cold.h_in)
    errors = [x.Q / Q - 1]
    for name, stream in (("hot", hot), ("cold", cold)):
        # An outlet that the design chooses has a name of its own.
        T_out = vars(x).get(f"{name}.T_out") or getattr(x, f"T_{name}_out")
        errors.append(getattr(x, f"{name}.m_dot") / stream.m_dot - 1)
        errors.append((T_out - stream.temperature(stream.h_out)) / span)
    return near("balance", 1 + errors[np.argmax(np.abs(errors))], 1, BALANCE_WITHIN)


def agreement(x, rating):
    return [
        near("U", x.U, rating.U, U_WITHIN),
        near("dP_hot", x.dP_hot, rating.dP_hot, DROP_WITHIN),
        near("dP_cold", x.dP_cold, rating.dP_cold, DROP_WITHIN),
    ]


def duty(x, hot, cold, Q, area, rating, effectiveness):
    """Whether the outlets are reached. `effectiveness(R, NTU)` is the hot stream's P."""
    (hot_in, hot_out), (cold_in, cold_out) = ([s.at(i)[0] for i in (0, 1)] for s in (hot, cold))
    fall = hot_in - hot_out
    P, R = fall / (hot_in - cold_in), (cold_out - cold_in) / fall
    # The arrangements take constant heat capacities, whose mean difference is the logarithmic one.
    ends = (hot_in - cold_out, hot_out - cold_in)
    LMTD = ends[0] if np.isclose(*ends) else (ends[0] - ends[1]) / np.log(ends[0] / ends[1])
    per_U = area * fall / Q * rating.MTD / LMTD

    def short(U):
        return P - effectiveness(R, U * per_U)

    most = 3 * x.U
    U_needed = brentq(short, x.U / 100, most, rtol=1e-6) if short(most) < 0 else np.inf
    return [
        enough("duty", x.U, U_needed),
        Check("duty_rerated", float(rating.U / U_needed - 1)),
        enough("heat", effectiveness(R, rating.U * per_U), P),
    ]
