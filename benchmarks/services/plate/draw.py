"""Seeded, ordinary services for a gasketed plate unit."""

import random

from benchmarks.services.draw import finished
from benchmarks.services.streams import (
    BRINES,
    GLYCOLS,
    LUBE_OILS,
    cooled_to,
    cooling_water,
    hottest,
    liquid,
    recovery,
)

LEAST_DUTY = 20e3
HOTTEST, MOST_PRESSURE = 145, 16
LEAST_APPROACH, LEAST_CHANGE = 3, 4
# Plates foul far less than tubes, whose resistances the streams come with.
FOULING_SHARE = 0.25
SOLVENTS = ["methanol", "ethanol", "toluene", "n-Hexane", "n-Heptane"]


def draw(seed):
    """One service. Any 25 seeds in a row hold every kind."""
    dice = random.Random(f"plate {seed}")
    kind, make, most = KINDS[seed * 7 % len(KINDS)]
    approach = 1 if make is _close else LEAST_APPROACH
    while not _is_ordinary(*(pair := make(dice)), approach):
        pass
    for stream in pair:
        stream["fouling"] *= FOULING_SHARE
    hot, cold = pair
    return finished(dice, kind, pair, (LEAST_DUTY, most), cold["T_out"] > hot["T_out"])


def _cooler(dice, name, coolest_inlet):
    cold, T_in = cooling_water(dice), dice.uniform(coolest_inlet, min(hottest(name), 100))
    return liquid(dice, name, T_in, cooled_to(dice, cold, T_in, dice.random() < 0.4)), cold


def _interchanger(dice, hot, cold, crossed):
    T_in = dice.uniform(60, min(hottest(hot), HOTTEST))
    T_out, *ends = recovery(dice, T_in, crossed)
    return liquid(dice, hot, T_in, T_out), liquid(dice, cold, *ends)


def _water(dice):
    if dice.random() < 0.5:
        return _cooler(dice, "water", 40)
    return _interchanger(dice, "water", "water", crossed=False)


def _close(dice):
    """Two circuits kept apart, as for chilled water or central cooling."""
    T_cold, change, approach = dice.randint(5, 32), dice.randint(5, 10), dice.randint(1, 3)
    hot = liquid(dice, "water", T_cold + approach + change + dice.randint(0, 2), T_cold + approach)
    return hot, liquid(dice, "water", T_cold, T_cold + change)


def _crossed(dice):
    """As in district heating: the return leaves a little above the secondary's inlet."""
    T_in, T_cold = dice.uniform(70, 130), dice.uniform(10, 55)
    T_out = T_cold + dice.uniform(3, 12)
    hot = liquid(dice, "water", T_in, T_out)
    return hot, liquid(dice, "water", T_cold, dice.uniform(T_out + 5, min(T_in - 5, 90)))


def _glycol(dice):
    name = dice.choice([*GLYCOLS, "glycol solution"])
    if dice.random() < 0.5:
        return _cooler(dice, name, 45)
    return _interchanger(dice, "water", name, dice.random() < 0.5)


def _chiller(dice):
    name = dice.choice(["water", "ethanol", "methanol", "propylene glycol 40 %"])
    # Water must not freeze on the plates.
    T_cold = dice.uniform(0, 4) if name == "water" else dice.uniform(-12, 0)
    T_out = T_cold + dice.uniform(3, 10)
    cold = liquid(dice, dice.choice([*BRINES, *GLYCOLS]), T_cold, T_cold + dice.uniform(4, 8))
    return liquid(dice, name, T_out + dice.uniform(5, 25), T_out), cold


def _solvent(dice):
    name = dice.choice(SOLVENTS)
    if dice.random() < 0.5:
        return _cooler(dice, name, 50)
    return _interchanger(dice, dice.choice([name, "water"]), name, dice.random() < 0.5)


def _oil(dice):
    if dice.random() < 0.65:
        return _cooler(dice, dice.choice(LUBE_OILS), 55)
    heated = dice.choice([*LUBE_OILS, "fuel oil", "light crude", "diesel"])
    return _interchanger(dice, dice.choice(["water", "thermal oil"]), heated, crossed=False)


# The kind, its maker, and its largest usual duty.
KINDS = [
    *[("water", _water, 20e6)] * 4,
    *[("close approach", _close, 20e6)] * 3,
    *[("water, crossed", _crossed, 20e6)] * 3,
    *[("glycol", _glycol, 10e6)] * 3,
    *[("chiller", _chiller, 3e6)] * 3,
    *[("solvent", _solvent, 5e6)] * 4,
    *[("oil", _oil, 3e6)] * 5,
]


def _is_ordinary(hot, cold, approach):
    """Whether the streams keep apart, and suit the gaskets."""
    for stream in (hot, cold):
        ends = (stream["T_in"], stream["T_out"])
        if stream["P_in"] > MOST_PRESSURE or abs(ends[0] - ends[1]) < LEAST_CHANGE:
            return False
        if stream["name"] != "cooling water" and max(ends) > hottest(stream["name"]):
            return False
    return min(hot["T_in"] - cold["T_out"], hot["T_out"] - cold["T_in"]) >= approach
