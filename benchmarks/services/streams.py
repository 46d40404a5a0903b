"""The fluids of the simulated services, and streams of them in the units of `draw.UNITS`.

The constants are typical of their liquids and gases, and the fouling resistances are usual ones.
"""

import math

from CoolProp.CoolProp import PropsSI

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
# The same as for LIQUIDS. These go by name too, and are far from boiling.
GLYCOLS = {
    "ethylene glycol 30 %": (95, 3.5e-4),
    "ethylene glycol 50 %": (95, 3.5e-4),
    "propylene glycol 40 %": (95, 3.5e-4),
}
BRINES = {"calcium chloride 25 %": (35, 3.5e-4), "sodium chloride 20 %": (35, 3.5e-4)}
ALL_LIQUIDS = LIQUIDS | CONSTANT_LIQUIDS | OILS | GLYCOLS | BRINES
LUBE_OILS = ["turbine oil", "hydraulic oil", "gear oil"]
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


def cooled_to(dice, coolant, T_in, crossed):
    if crossed:
        return dice.uniform(coolant["T_in"] + 5, coolant["T_out"])
    return coolant["T_out"] + dice.uniform(0.05, 0.6) * (T_in - coolant["T_out"])


def recovery(dice, T_in, crossed, coldest=20):
    """The hot outlet, the cold inlet and the cold outlet, between two process streams."""
    T_cold = dice.uniform(coldest, max(coldest, 0.55 * T_in))
    fall, rise = (dice.uniform(*((0.4, 0.82) if crossed else (0.2, 0.65))) for _ in range(2))
    return T_in - fall * (T_in - T_cold), T_cold, T_cold + rise * (T_in - T_cold)


def cooling_water(dice):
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


def hottest(name):
    return ALL_LIQUIDS[name][0]


def liquid(dice, name, T_in, T_out):
    _, fouling, *properties = ALL_LIQUIDS[name]
    T_in, T_out = round(T_in), round(T_out)
    P = spread(dice, 25, 100) if dice.random() < 0.12 else spread(dice, 3, 20)
    stream = {"name": name, "T_in": T_in, "T_out": T_out, "fouling": fouling}
    stream["dP_max"] = dice.choice([70, 100, 150] if name in OILS else [35, 50, 70, 100])
    if name in GLYCOLS | BRINES:
        return stream | {"fluid": name, "P_in": round(P, 1)}
    if not properties:
        # It stays liquid at its hottest, after any drop that it is allowed.
        boils = PropsSI("P", "T", min(max(T_in, T_out), hottest(name)) + ZERO, "Q", 0, name) / 1e5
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


def gas(dice, T_in, T_out):
    name = dice.choice([*GASES, *CONSTANT_GASES])
    (least, most), fouling, *properties = (GASES | CONSTANT_GASES)[name]
    P = round(min(spread(dice, least, 1.3 * most), most), 1)
    stream = {"name": name, "T_in": round(T_in), "T_out": round(T_out), "P_in": P}
    stream |= {"fouling": fouling, "dP_max": round(min(P * dice.uniform(2, 6), 100))}
    stream["most_volume"] = 4
    if not properties:
        return stream | {"fluid": name}
    M, cp, mu, k = properties
    rho = P * 1e5 * M / (8314.46 * ((T_in + T_out) / 2 + ZERO))
    return stream | {"rho": float(f"{rho:.3g}"), "cp": cp, "mu": mu, "k": k}


def spread(dice, least, most):
    return math.exp(dice.uniform(math.log(least), math.log(most)))
