"""Seeded, ordinary services for a shell-and-tube unit."""

import random

from CoolProp.CoolProp import PropsSI

from benchmarks.services.draw import finished, temperature
from benchmarks.services.streams import (
    CONSTANT_LIQUIDS,
    LIQUIDS,
    OILS,
    ZERO,
    cooled_to,
    cooling_water,
    gas,
    hottest,
    liquid,
    recovery,
)

LEAST_DUTY = 50e3

# The usual temperatures of saturation in degC.
VAPOURS = {
    "water": (100, 150),
    "ammonia": (40, 50),
    "propane": (42, 58),
    "R134a": (40, 52),
    "n-Butane": (48, 75),
    "n-Pentane": (50, 95),
    "methanol": (66, 100),
    "ethanol": (80, 115),
    "toluene": (112, 145),
}
VACUUM_VAPOURS = {
    "water": (46, 85),
    "ethanol": (50, 70),
    "toluene": (60, 95),
    "n-Octane": (70, 110),
}
BOILERS = {
    "water": (120, 200),
    "propane": (20, 70),
    "n-Butane": (50, 110),
    "n-Pentane": (60, 130),
    "n-Hexane": (75, 140),
    "methanol": (68, 120),
    "toluene": (112, 170),
    "ammonia": (-10, 20),
}


def draw(seed):
    """One service. Any 25 seeds in a row hold every kind."""
    dice = random.Random(seed)
    kind, make, most = KINDS[seed * 7 % len(KINDS)]
    # Three in eleven of the services without a change of phase: one in six of all.
    crossed = kind in SINGLE_PHASE and seed % 11 in (1, 4, 8)
    while not (pair := make(dice, crossed)) or not _is_ordinary(*pair, crossed):
        pass
    return finished(dice, kind, pair, (LEAST_DUTY, most), crossed)


def _liquids(dice, crossed):
    name = dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS])
    T_in = dice.uniform(70, hottest(name))
    if dice.random() < 0.45:
        cold = cooling_water(dice)
        T_out = cooled_to(dice, cold, T_in, crossed)
    else:
        ends = recovery(dice, T_in, crossed)
        cold, T_out = liquid(dice, dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS]), *ends[1:]), ends[0]
    return liquid(dice, name, T_in, T_out), cold


def _viscous(dice, crossed):
    name = dice.choice(list(OILS))
    top = dice.uniform(65, hottest(name))
    if hottest(name) > 120 and dice.random() < 0.5:
        T_in = top + dice.uniform(20, 90)
        T_out, *ends = recovery(dice, T_in, crossed, coldest=45)
        heating = dice.choice(["diesel", "kerosene", "thermal oil", "water"])
        return liquid(dice, heating, T_in, T_out), liquid(dice, name, *ends)
    # A heavy oil would set on tubes of cooling water, so it is cooled by tempered water.
    cold = liquid(dice, "water", 60, 80) if hottest(name) > 120 else cooling_water(dice)
    return liquid(dice, name, top, cooled_to(dice, cold, top, crossed)), cold


def _gas_and_liquid(dice, crossed):
    if dice.random() < 0.75:
        cold, T_in = cooling_water(dice), dice.uniform(80, 180)
        return gas(dice, T_in, cooled_to(dice, cold, T_in, crossed)), cold
    name = dice.choice(["water", "thermal oil", "glycol solution"])
    T_in = dice.uniform(80, hottest(name))
    T_out, *ends = recovery(dice, T_in, crossed)
    return liquid(dice, name, T_in, T_out), gas(dice, *ends)


def _gases(dice, crossed):
    T_in = dice.uniform(120, 400)
    T_out, *ends = recovery(dice, T_in, crossed)
    return gas(dice, T_in, T_out), gas(dice, *ends)


def _condenser(dice, crossed, vapours=VAPOURS):
    name = dice.choice(list(vapours))
    T_sat = dice.uniform(*vapours[name])
    hot, cold = _saturated(name, T_sat, 1, 0), cooling_water(dice)
    if T_sat > 95 and dice.random() < 0.4:
        feed = dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS])
        cold = liquid(dice, feed, dice.uniform(25, 45), T_sat - dice.uniform(15, 40))
    notes = ["vacuum"] * (hot["P_in"] < 1)
    if dice.random() < 0.4:
        del hot["quality_in"]
        hot["T_in"] = round(T_sat + dice.uniform(10, 50))
        notes.append("superheated")
    if dice.random() < 0.3:
        del hot["quality_out"]
        hot["T_out"] = round(T_sat - dice.uniform(3, 15))
        notes.append("subcooled")
    return hot | ({"note": ", ".join(notes)} if notes else {}), cold


def _vacuum_condenser(dice, crossed):
    return _condenser(dice, crossed, VACUUM_VAPOURS)


def _steam_heater(dice, crossed):
    T_in = dice.uniform(20, 90)
    T_out = T_in + dice.uniform(25, 90)
    if dice.random() < 0.2:
        return _steam(dice, T_out), gas(dice, T_in, T_out)
    name = dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS, "water", "fuel oil", "heavy crude"])
    return _steam(dice, T_out), liquid(dice, name, T_in, T_out)


def _kettle(dice, crossed, by_steam=True):
    name = dice.choice(list(BOILERS))
    T_sat = dice.uniform(*BOILERS[name])
    cold = _saturated(name, T_sat, 0, 1)
    if dice.random() < 0.3:
        del cold["quality_in"]
        cold |= {"T_in": round(T_sat - dice.uniform(5, 30)), "note": "cold feed"}
    if by_steam:
        return (_steam(dice, T_sat), cold) if T_sat > 50 else None
    T_out = T_sat + dice.uniform(12, 40)
    heating = ["glycol solution", "water"] if T_sat < 60 else ["thermal oil", "diesel", "water"]
    rise = dice.uniform(8, 25) if T_sat < 60 else dice.uniform(25, 70)
    return liquid(dice, dice.choice(heating), T_out + rise, T_out), cold


def _kettle_on_liquid(dice, crossed):
    return _kettle(dice, crossed, by_steam=False)


# The kind, its maker, and its largest usual duty.
KINDS = [
    *[("liquid-liquid", _liquids, 30e6)] * 6,
    *[("viscous oil", _viscous, 6e6)] * 4,
    *[("gas-liquid", _gas_and_liquid, 15e6)] * 3,
    *[("gas-gas", _gases, 8e6)] * 2,
    *[("condenser", _condenser, 30e6)] * 3,
    *[("condenser", _vacuum_condenser, 30e6)] * 2,
    *[("steam heater", _steam_heater, 20e6)] * 2,
    *[("kettle", _kettle, 15e6)] * 2,
    ("kettle", _kettle_on_liquid, 15e6),
]
SINGLE_PHASE = ("liquid-liquid", "viscous oil", "gas-liquid", "gas-gas")


def _saturated(name, T_sat, quality_in, quality_out):
    P = float(f"{PropsSI('P', 'T', T_sat + ZERO, 'Q', 0, name) / 1e5:.3g}")
    return {
        "name": "steam" if name == "water" and quality_in else name,
        "fluid": name,
        "quality_in": quality_in,
        "quality_out": quality_out,
        "P_in": P,
        "dP_max": float(f"{min(10 * P, 25):.2g}"),
        "fouling": 9e-5 if name == "water" else 1.8e-4,
        "most_volume": 40 if P < 1 else 10,
    }


def _steam(dice, T_heated):
    """From the lowest or the next header that is 20 K hotter than what it heats."""
    levels = [PropsSI("T", "P", P * 1e5, "Q", 1, "water") - ZERO for P in (2.5, 4.5, 11, 18, 42)]
    return _saturated("water", dice.choice([T for T in levels if T > T_heated + 20][:2]), 1, 0)


def _is_ordinary(hot, cold, crossed):
    """Whether the streams keep 5 K apart, cross only if they should, and are not too hot."""
    hot_in, hot_out, cold_in, cold_out = (
        temperature(stream, end) for stream in (hot, cold) for end in ("in", "out")
    )
    for stream in (hot, cold):
        if "most_volume" not in stream and stream["name"] != "cooling water":
            ends = (stream["T_in"], stream["T_out"])
            if max(ends) > hottest(stream["name"]) or abs(ends[0] - ends[1]) < 8:
                return False
    is_vapour = "most_volume" in hot and hot.get("fluid") in VAPOURS | VACUUM_VAPOURS
    dew = temperature(hot, "dew") if is_vapour else hot_in
    return min(dew - cold_out, hot_out - cold_in) >= 5 and (cold_out > hot_out) == crossed
