"""Seeded, ordinary services for an air cooler."""

import random

from benchmarks.services.draw import finished
from benchmarks.services.streams import GLYCOLS, LUBE_OILS, gas, hottest, liquid

LEAST_DUTY = 100e3
AMBIENT = (15, 45)
LEAST_APPROACH, LEAST_FALL = 8, 8
HYDROCARBONS = [
    *("benzene", "toluene", "n-Hexane", "n-Heptane", "n-Octane", "n-Decane"),
    *("naphtha", "kerosene", "diesel", "light crude", "vacuum gas oil"),
]
# The kind, its liquids, and its largest usual duty.
KINDS = [
    *[("water", ["water"], 30e6)] * 4,
    *[("glycol", [*GLYCOLS, "glycol solution", "amine solution"], 15e6)] * 4,
    *[("hydrocarbon", HYDROCARBONS, 30e6)] * 8,
    *[("lube oil", LUBE_OILS, 2e6)] * 3,
    *[("gas", [], 15e6)] * 6,
]


def draw(seed):
    """One service. Any 25 seeds in a row hold every kind."""
    dice = random.Random(f"air-cooler {seed}")
    kind, liquids, most = KINDS[seed * 7 % len(KINDS)]
    T_air = dice.randint(*AMBIENT)
    if liquids:
        name = dice.choice(liquids)
        T_in = dice.uniform(max(T_air + 25, 0.5 * hottest(name)), hottest(name))
        # A heavy oil runs down warm, so that it can still be pumped.
        coldest = 70 if name == "vacuum gas oil" else T_air + LEAST_APPROACH
        hot = liquid(dice, name, T_in, _outlet(dice, T_in, coldest, 0.6))
    else:
        # As after a compressor, whose next stage wants the gas cold.
        T_in = dice.uniform(80, 180)
        hot = gas(dice, T_in, _outlet(dice, T_in, T_air + LEAST_APPROACH, 0.25))
    air = {"name": f"air at {T_air} degC", "fluid": "air", "T_in": T_air}
    return finished(dice, kind, (hot, air), (LEAST_DUTY, most))


def _outlet(dice, T_in, coldest, most_left):
    return min(coldest + dice.uniform(0, most_left) * (T_in - coldest), T_in - LEAST_FALL)
