"""Seeded, ordinary services as plain data. They are simulated: no plant is behind them.

The constants are typical of their liquids and gases, and the fouling resistances are usual ones.
"""

import math
import random
from typing import NamedTuple

from CoolProp.CoolProp import PropsSI

DUTIES = (50e3, 30e6)
ZERO = 273.15

# The hottest usual temperature in degC, and the fouling resistance in m2K/W.
LIQUIDS = {
    "water": (170, 1e-4),
    "methanol": (110, 2e-4),
    "ethanol": (120, 2e-4),
    "benzene": (160, 1.8e-4),
    "toluene": (200, 1.8e-4),
    "n-Hexane": (140, 1.8e-4),
    "n-Heptane": (170, 1.8e-4),
    "n-Octane": (200, 1.8e-4),
    "n-Decane": (230, 3.5e-4),
}
# The same, then rho in kg/m3, cp in kJ/kg K, mu in cP and k in W/m K.
CONSTANT_LIQUIDS = {
    "naphtha": (160, 3.5e-4, 690, 2.3, 0.3, 0.12),
    "kerosene": (230, 3.5e-4, 760, 2.35, 0.6, 0.125),
    "diesel": (280, 5.3e-4, 800, 2.3, 1.3, 0.12),
    "light crude": (220, 5.3e-4, 820, 2.15, 2.8, 0.13),
    "thermal oil": (300, 1.8e-4, 900, 2.1, 1.0, 0.115),
    "glycol solution": (105, 3.5e-4, 1040, 3.55, 1.5, 0.43),
    "amine solution": (120, 3.5e-4, 1010, 3.75, 1.4, 0.45),
}
# The same, with mu at 40 and at 100 degC.
OILS = {
    "turbine oil": (85, 1.8e-4, 850, 2.0, (28, 4.4), 0.132),
    "hydraulic oil": (80, 1.8e-4, 860, 1.98, (59, 7.2), 0.13),
    "gear oil": (100, 1.8e-4, 875, 1.98, (195, 16), 0.13),
    "vacuum gas oil": (200, 5.3e-4, 870, 2.15, (60, 7), 0.12),
    "heavy crude": (170, 7e-4, 910, 2.0, (150, 14), 0.12),
    "fuel oil": (160, 9e-4, 940, 1.9, (650, 32), 0.12),
}
# The usual pressures in bar, and the fouling resistance.
GASES = {
    "air": ((2, 40), 1.8e-4),
    "nitrogen": ((3, 100), 1e-4),
    "methane": ((15, 100), 1.8e-4),
    "hydrogen": ((15, 100), 1e-4),
    "CO2": ((2, 40), 1.8e-4),
}
# The same, then the molar mass in kg/kmol, cp, mu and k.
CONSTANT_GASES = {
    "fuel gas": ((4, 40), 3.5e-4, 19, 2.3, 0.014, 0.042),
    "synthesis gas": ((20, 100), 1.8e-4, 11, 2.8, 0.019, 0.12),
}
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
UNITS = {
    "m_dot": "kg/s",
    "T_in": "degC",
    "T_out": "degC",
    "P_in": "bar",
    "dP_max": "kPa",
    "fouling": "m2K/W",
    "rho": "kg/m3",
    "cp": "kJ/kg K",
    "mu": "cP",
    "k": "W/m K",
}


class Service(NamedTuple):
    hot: dict
    """Keywords of a `Stream`."""
    cold: dict
    kind: str
    label: str


def draw(seed):
    """One service. Any 25 seeds in a row hold every kind."""
    dice = random.Random(seed)
    kind, make, most = KINDS[seed * 7 % len(KINDS)]
    # Three in eleven of the services without a change of phase: one in six of all.
    crossed = kind in SINGLE_PHASE and seed % 11 in (1, 4, 8)
    while not (pair := make(dice, crossed)) or not _is_ordinary(*pair, crossed):
        pass
    hot, cold = pair
    # The draw overshoots, so that both ends of the range are met.
    Q = min(max(_spread(dice, 0.9 * DUTIES[0], 1.5 * most), DUTIES[0]), most)
    Q = max(min(Q, *map(_most_duty, pair)), DUTIES[0])
    for stream in pair:
        stream["m_dot"] = Q / abs(_enthalpy(stream, "out") - _enthalpy(stream, "in"))
        if dice.random() < 0.35:
            del stream["dP_max"]
    notes = [stream.pop("note") for stream in pair if "note" in stream] + ["cross"] * crossed
    label = ", ".join([f"{Q / 1e6:.3g} MW", " to ".join(map(_title, pair)), *notes])
    _leave_out(dice, hot, cold)
    return Service(_written(hot), _written(cold), kind, label)


def _liquids(dice, crossed):
    name = dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS])
    T_in = dice.uniform(70, _hottest(name))
    if dice.random() < 0.45:
        cold = _cooling_water(dice)
        T_out = _cooled_to(dice, cold, T_in, crossed)
    else:
        ends = _recovery(dice, T_in, crossed)
        cold, T_out = _liquid(dice, dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS]), *ends[1:]), ends[0]
    return _liquid(dice, name, T_in, T_out), cold


def _viscous(dice, crossed):
    name = dice.choice(list(OILS))
    top = dice.uniform(65, _hottest(name))
    if _hottest(name) > 120 and dice.random() < 0.5:
        T_in = top + dice.uniform(20, 90)
        T_out, *ends = _recovery(dice, T_in, crossed, coldest=45)
        heating = dice.choice(["diesel", "kerosene", "thermal oil", "water"])
        return _liquid(dice, heating, T_in, T_out), _liquid(dice, name, *ends)
    # A heavy oil would set on tubes of cooling water, so it is cooled by tempered water.
    cold = _liquid(dice, "water", 60, 80) if _hottest(name) > 120 else _cooling_water(dice)
    return _liquid(dice, name, top, _cooled_to(dice, cold, top, crossed)), cold


def _gas_and_liquid(dice, crossed):
    if dice.random() < 0.75:
        cold, T_in = _cooling_water(dice), dice.uniform(80, 180)
        return _gas(dice, T_in, _cooled_to(dice, cold, T_in, crossed)), cold
    name = dice.choice(["water", "thermal oil", "glycol solution"])
    T_in = dice.uniform(80, _hottest(name))
    T_out, *ends = _recovery(dice, T_in, crossed)
    return _liquid(dice, name, T_in, T_out), _gas(dice, *ends)


def _gases(dice, crossed):
    T_in = dice.uniform(120, 400)
    T_out, *ends = _recovery(dice, T_in, crossed)
    return _gas(dice, T_in, T_out), _gas(dice, *ends)


def _condenser(dice, crossed, vapours=VAPOURS):
    name = dice.choice(list(vapours))
    T_sat = dice.uniform(*vapours[name])
    hot, cold = _saturated(name, T_sat, 1, 0), _cooling_water(dice)
    if T_sat > 95 and dice.random() < 0.4:
        feed = dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS])
        cold = _liquid(dice, feed, dice.uniform(25, 45), T_sat - dice.uniform(15, 40))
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
        return _steam(dice, T_out), _gas(dice, T_in, T_out)
    name = dice.choice([*LIQUIDS, *CONSTANT_LIQUIDS, "water", "fuel oil", "heavy crude"])
    return _steam(dice, T_out), _liquid(dice, name, T_in, T_out)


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
    return _liquid(dice, dice.choice(heating), T_out + rise, T_out), cold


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


def _cooled_to(dice, coolant, T_in, crossed):
    if crossed:
        return dice.uniform(coolant["T_in"] + 5, coolant["T_out"])
    return coolant["T_out"] + dice.uniform(0.05, 0.6) * (T_in - coolant["T_out"])


def _recovery(dice, T_in, crossed, coldest=20):
    """The hot outlet, the cold inlet and the cold outlet, between two process streams."""
    T_cold = dice.uniform(coldest, max(coldest, 0.55 * T_in))
    fall, rise = (dice.uniform(*((0.4, 0.82) if crossed else (0.2, 0.65))) for _ in range(2))
    return T_in - fall * (T_in - T_cold), T_cold, T_cold + rise * (T_in - T_cold)


def _cooling_water(dice):
    T_in = dice.randint(20, 32)
    return {
        "name": "cooling water",
        "fluid": "water",
        "T_in": T_in,
        "T_out": T_in + dice.randint(6, 14),
        "P_in": dice.choice([3, 4, 5, 6]),
        "dP_max": dice.choice([50, 70, 100]),
        "fouling": dice.choice([1.8e-4, 2e-4, 3.5e-4]),
    }


def _hottest(name):
    return (LIQUIDS | CONSTANT_LIQUIDS | OILS)[name][0]


def _liquid(dice, name, T_in, T_out):
    _, fouling, *properties = (LIQUIDS | CONSTANT_LIQUIDS | OILS)[name]
    T_in, T_out = round(T_in), round(T_out)
    P = _spread(dice, 25, 100) if dice.random() < 0.12 else _spread(dice, 3, 20)
    stream = {"name": name, "T_in": T_in, "T_out": T_out, "fouling": fouling}
    stream["dP_max"] = dice.choice([70, 100, 150] if name in OILS else [35, 50, 70, 100])
    if not properties:
        # It stays liquid at its hottest, after any drop that it is allowed.
        boils = PropsSI("P", "T", min(max(T_in, T_out), _hottest(name)) + ZERO, "Q", 0, name) / 1e5
        return stream | {"fluid": name, "P_in": round(max(P, 1.3 * boils + 2), 1)}
    stream |= dict(zip(("rho", "cp", "mu", "k"), properties, strict=True))
    if name in OILS:
        stream["mu"] = [(T, _walther(*stream["mu"], T)) for T in (20, 40, 70, 100, 150, 220, 300)]
    return stream | {"P_in": round(max(P, 12 if name == "naphtha" else 4), 1)}


def _walther(at_40, at_100, T):
    """An oil's viscosity in cP at T in degC: ln ln(mu + 0.7) is straight in ln T."""
    a, b = (math.log(math.log(mu + 0.7)) for mu in (at_40, at_100))
    share = math.log((T + ZERO) / (40 + ZERO)) / math.log((100 + ZERO) / (40 + ZERO))
    return math.exp(math.exp(a + share * (b - a))) - 0.7


def _gas(dice, T_in, T_out):
    name = dice.choice([*GASES, *CONSTANT_GASES])
    (least, most), fouling, *properties = (GASES | CONSTANT_GASES)[name]
    P = round(min(_spread(dice, least, 1.3 * most), most), 1)
    stream = {"name": name, "T_in": round(T_in), "T_out": round(T_out), "P_in": P}
    stream |= {"fouling": fouling, "dP_max": round(min(P * dice.uniform(2, 6), 100))}
    stream["most_volume"] = 4
    if not properties:
        return stream | {"fluid": name}
    M, cp, mu, k = properties
    rho = P * 1e5 * M / (8314.46 * ((T_in + T_out) / 2 + ZERO))
    return stream | {"rho": float(f"{rho:.3g}"), "cp": cp, "mu": mu, "k": k}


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


def _temperature(stream, end):
    if f"T_{end}" in stream:
        return stream[f"T_{end}"]
    return PropsSI("T", "P", stream["P_in"] * 1e5, "Q", 0, stream["fluid"]) - ZERO


def _state(key, stream, end):
    given = ("T", stream[f"T_{end}"] + ZERO) if f"T_{end}" in stream else None
    given = given or ("Q", stream[f"quality_{end}"])
    return PropsSI(key, "P", stream["P_in"] * 1e5, *given, stream["fluid"])


def _enthalpy(stream, end):
    return (
        _state("H", stream, end) if "fluid" in stream else 1e3 * stream["cp"] * stream[f"T_{end}"]
    )


def _most_duty(stream):
    """That at which a gas or a vapour fills the largest usual line, `most_volume` in m3/s."""
    rho = stream.get("rho") or min(_state("D", stream, end) for end in ("in", "out"))
    change = abs(_enthalpy(stream, "out") - _enthalpy(stream, "in"))
    return stream.pop("most_volume", math.inf) * rho * change


def _is_ordinary(hot, cold, crossed):
    """Whether the streams keep 5 K apart, cross only if they should, and are not too hot."""
    hot_in, hot_out, cold_in, cold_out = (
        _temperature(stream, end) for stream in (hot, cold) for end in ("in", "out")
    )
    for stream in (hot, cold):
        if "most_volume" not in stream and stream["name"] != "cooling water":
            ends = (stream["T_in"], stream["T_out"])
            if max(ends) > _hottest(stream["name"]) or abs(ends[0] - ends[1]) < 8:
                return False
    is_vapour = "most_volume" in hot and hot.get("fluid") in VAPOURS | VACUUM_VAPOURS
    dew = _temperature(hot, "dew") if is_vapour else hot_in
    return min(dew - cold_out, hot_out - cold_in) >= 5 and (cold_out > hot_out) == crossed


def _leave_out(dice, hot, cold):
    """One flow or outlet: a utility's flow as a rule, and else any."""
    streams = (hot, cold)
    utility = cold if cold["name"] == "cooling water" else hot if hot["name"] == "steam" else None
    choices = [(stream, "m_dot") for stream in streams]
    for stream in streams:
        # An outlet beside saturation is a specification, and nobody leaves it to the balance.
        if "T_in" in stream and "T_out" in stream and not _changes_phase(stream):
            choices.append((stream, "T_out"))
    stream, key = (utility, "m_dot") if utility and dice.random() < 0.8 else dice.choice(choices)
    del stream[key]


def _changes_phase(stream):
    if "fluid" not in stream or stream["P_in"] * 1e5 > PropsSI("Pcrit", stream["fluid"]):
        return False
    ends = sorted(_temperature(stream, end) for end in ("in", "out"))
    return ends[0] <= _temperature(stream, "dew") <= ends[1]


def _spread(dice, least, most):
    return math.exp(dice.uniform(math.log(least), math.log(most)))


def _title(stream):
    return f"{stream['name']} ({stream['P_in']:g} bar)"


def _written(stream):
    def written(key, value):
        if isinstance(value, list):
            return [[f"{T} degC", f"{each:.3g} {UNITS[key]}"] for T, each in value]
        return f"{value:.4g} {UNITS[key]}" if key in UNITS else value

    return {key: written(key, value) for key, value in stream.items()}
