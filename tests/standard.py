"""Standard test problems in hxopt's language, with the names and bounds that pymoo gives them.

Each function takes the variables and returns the objective or objectives, the terms that must not
be positive, and those that must be zero. They become the quantities `f` (or `f0` and `f1`) and the
constraints `g0`, `g1`, ... and `h0`, `h1`, ..., in pymoo's order.
"""

from functools import cache
from math import pi, prod

import moocore
import numpy as np
from pymoo.problems import get_problem
from scipy.optimize import brentq, minimize

import hxopt as hx
from hxopt import cos, exp, log, sin, sqrt

REFERENCE = 1.1
"""The corner from which hypervolume is measured, where the ideal is 0 and the nadir 1."""


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def squares(*values):
    return sum(value**2 for value in values)


def between(*rows):
    return [term for low, value, high in rows for term in (low - value, value - high)]


def g1(*x):
    g = [2 * x[i] + 2 * x[j] + x[9 + i] + x[9 + j] - 10 for i, j in ((0, 1), (0, 2), (1, 2))]
    g += [x[9 + i] - 8 * x[i] for i in range(3)]
    g += [x[9 + i] - 2 * x[3 + 2 * i] - x[4 + 2 * i] for i in range(3)]
    return 5 * sum(x[:4]) - 5 * squares(*x[:4]) - sum(x[4:]), g, []


def g2(*x):
    bumps = sum(cos(v) ** 4 for v in x) - 2 * prod(cos(v) ** 2 for v in x)
    radius = sqrt(sum(i * v**2 for i, v in enumerate(x, 1)))
    return -abs(bumps / radius), [0.75 - prod(x), sum(x) - 150], []


def g3(*x):
    return -1e5 * prod(x), [], [squares(*x) - 1]


def g4(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    f = 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return f, between((0, u, 92), (90, v, 110), (20, w, 25)), []


def g5(a, b, c, d):
    def flow(one, other):
        return 1000 * sin(one - 0.25) + 1000 * sin(other - 0.25)

    h = [flow(-c, -d) + 894.8 - a, flow(c, c - d) + 894.8 - b, flow(d, d - c) + 1294.8]
    return 3 * a + 1e-6 * a**3 + 2 * b + 2e-6 / 3 * b**3, [c - d - 0.55, d - c - 0.55], h


def g6(a, b):
    g = [100 - squares(a - 5, b - 5), squares(a - 6, b - 5) - 82.81]
    return (a - 10) ** 3 + (b - 20) ** 3, g, []


def g7(a, b, c, d, e, p, q, r, s, t):
    f = a**2 + b**2 + a * b - 14 * a - 16 * b + 45
    offsets = (c - 10, d - 5, e - 3, p - 1, q, r - 11, s - 10, t - 7)
    g = [
        4 * a + 5 * b - 3 * q + 9 * r - 105,
        10 * a - 8 * b - 17 * q + 2 * r,
        2 * b - 8 * a + 5 * s - 2 * t - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c**2 - 7 * d - 120,
        5 * a**2 + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a**2 + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * p,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e**2 - p - 30,
        6 * b - 3 * a + 12 * (s - 8) ** 2 - 7 * t,
    ]
    return f + dot((1, 4, 1, 2, 5, 7, 2, 1), [v**2 for v in offsets]), g, []


def g8(a, b):
    f = -(sin(2 * pi * a) ** 3) * sin(2 * pi * b) / (a**3 * (a + b))
    return f, [a**2 - b + 1, 1 - a + (b - 4) ** 2], []


def g9(a, b, c, d, e, p, q):
    f = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    g = [
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * p**2 - 8 * q - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * p - 11 * q,
    ]
    return f + 7 * p**2 + q**4 - 4 * p * q - 10 * p - 8 * q, g, []


def g10(a, b, c, d, e, p, q, r):
    g = [
        0.0025 * (d + p) - 1,
        0.0025 * (e + q - d) - 1,
        0.01 * (r - e) - 1,
        100 * a - a * p + 833.33252 * d - 83333.333,
        b * d - b * q - 1250 * d + 1250 * e,
        c * e - c * r - 2500 * e + 1250000,
    ]
    return a + b + c, g, []


def g11(a, b):
    """pymoo has an inequality where the original has an equation. The optimum is the same."""
    return squares(a, b - 1), [b - a**2], []


def g12(*x):
    """The distance to the nearest of 729 centres on a grid separates by axis."""
    nearest = sum(hx.minimum(*((v - i) ** 2 for i in range(1, 10))) for v in x)
    return 0.01 * squares(*(v - 5 for v in x)) - 1, [nearest - 0.0625], []


def g13(a, b, c, d, e):
    h = [squares(a, b, c, d, e) - 10, b * c - 5 * d * e, a**3 + b**3 + 1]
    return exp(a * b * c * d * e), [], h


def g14(*x):
    energies = (6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179)
    h = [
        x[0] + 2 * x[1] + 2 * x[2] + x[5] + x[9] - 2,
        x[3] + 2 * x[4] + x[5] + x[6] - 1,
        x[2] + x[6] + x[7] + 2 * x[8] + x[9] - 1,
    ]
    return dot(x, [log(v / sum(x)) - c for v, c in zip(x, energies, strict=True)]), [], h


def g15(a, b, c):
    f = 1000 - a**2 - 2 * b**2 - c**2 - a * b - a * c
    return f, [], [squares(a, b, c) - 25, 8 * a + 14 * b + 7 * c - 56]


def g16(a, b, c, d, e, named):
    y1 = named(b + c + 41.6)
    y2 = named(12.5 / (0.024 * d - 4.62) + 12)
    top = 0.0003535 * a**2 + 0.5311 * a + 0.08705 * y2 * a
    y3 = named(top / (0.052 * a + 78 + 0.002377 * y2 * a))
    y4 = named(19 * y3)
    lost = 0.04782 * (a - y3) + 0.1956 * (a - y3) ** 2 / b + 0.6376 * y4 + 1.594 * y3
    y5 = named((a - y3 - y4) * (0.95 - lost / (100 * b)))
    y6 = named(a - y5 - y4 - y3)
    y7, y8 = named(0.995 * (y5 + y4) / y1), named(0.995 * (y5 + y4) / 3798)
    y9 = named(96.82 / (y7 - 0.0663 * y7 / y8 - 0.3153) + 0.321 * y1)
    y10 = named(1.29 * y5 + 1.258 * y4 + 2.29 * y3 + 1.71 * y6)
    y11 = named(1.71 * a - 0.452 * y4 + 0.58 * y3)
    total = named(0.995 * y10 + 1998)
    y12 = named(12.3 / 752.3 * a + 1.75 * 0.995 * y2 * a / total)
    y13 = named(total - 1.75 * y2)
    y14 = named(3623 + 64.4 * b + 58.4 * c + 146312 / (y9 + e))
    y15 = named(y13 / (0.995 * y10 + 60.8 * b + 48 * d - 0.1121 * y14 - 5095))
    y16 = named(148000 - 331000 * y15 + 40 * y13 - 61 * y15 * y13)
    y17 = named(14130000 - 1328 * y10 - 531 * y11 + (2324 * y10 - 28740000 * y2) / total)
    f = 0.1365 + 1e-4 * (y13 / y15 - y13 / 0.52) / (1.104 - 0.72 * y15) + 37.48 * y2 / total
    f += dot((1.17e-4, 2.358e-5, 1.502e-6, 0.0321), (y14, y13, y16, y12))
    g = [0.28 / 0.72 * y5 - y4, c - 1.5 * b, 3496 * y2 / total - 21, 110.6 + y1 - 62212 / (y9 + e)]
    g += between(
        (213.1, y1, 405.23), (17.505, y2, 1053.6667), (11.275, y3, 35.03), (214.228, y4, 665.585),
        (7.458, y5, 584.463), (0.961, y6, 265.916), (1.612, y7, 7.046), (0.146, y8, 0.222),
        (107.99, y9, 273.366), (922.693, y10, 1286.105), (926.832, y11, 1444.046),
        (18.766, y12, 537.141), (1072.163, y13, 3247.039), (8961.448, y14, 26844.086),
        (0.063, y15, 0.386), (71084.33, y16, 140000), (2802713, y17, 12146108),
    )  # fmt: skip
    return f + 0.004324 * y5 - 5.843e-7 * y17, g, []


def g17(a, b, c, d, e, angle):
    def flow(wave, own, shift):
        return (0.90798 * own**2 * wave(1.47588) - c * d * wave(1.48477 + shift)) / 131.078

    f = (30 + hx.floor(a / 300)) * a + (28 + hx.minimum(hx.floor(b / 100), 2)) * b
    real = [300 - a + flow(cos, c, -angle), flow(cos, d, angle) - b]
    return f, [], [*real, flow(sin, d, angle) - e, 200 + flow(sin, c, -angle)]


def g18(a, b, c, d, e, p, q, r, s):
    sides = [(c, d), (s,), (e, p), (a, b - s), (a - e, b - p), (a - q, b - r)]
    sides += [(c - e, d - p), (c - q, d - r), (q, r - s)]
    turns = [b * c - a * d, -c * s, e * s, p * q - e * r]
    return 0.5 * sum(turns), [squares(*side) - 1 for side in sides] + turns, []


def g19(*x):
    A = [
        (-16, 0, -3.5, 0, 0, 2, -1, -1, 1, 1),
        (2, -2, 0, -2, -9, 0, -1, -2, 2, 1),
        (0, 0, 2, 0, -2, -4, -1, -3, 3, 1),
        (1, 0.4, 0, -4, 1, 0, -1, -2, 4, 1),
        (0, 2, 0, -1, -2.8, 0, -1, -1, 5, 1),
    ]
    C = [
        (30, -20, -10, 32, -10),
        (-20, 39, -6, -31, 32),
        (-10, -6, 10, -6, -10),
        (32, -31, -6, 39, -20),
        (-10, 32, -10, -20, 30),
    ]
    u, v, d, e = x[:10], x[10:], (4, 8, 10, 6, 2), (15, 27, 36, 18, 12)
    f = dot((40, 2, 0.25, 4, 4, 1, 40, 60, -5, -1), u)
    f += sum(v[j] * dot(C[j], v) + 2 * d[j] * v[j] ** 3 for j in range(5))
    return f, [dot(A[j], u) - 2 * dot(C[j], v) - 3 * d[j] * v[j] ** 2 + e[j] for j in range(5)], []


def g20(*x):
    """No feasible design is known."""
    a = (0.0693, 0.0577, 0.05, 0.2, 0.26, 0.55, 0.06, 0.1, 0.12, 0.18, 0.1, 0.09)
    b = (44.094, 58.12, 58.12, 137.4, 120.9, 170.9, 62.501, 84.94, 133.425, 82.507, 46.07, 60.097)
    c = (123.7, 31.7, 45.7, 14.7, 84.7, 27.7, 49.7, 7.1, 2.1, 17.7, 0.85, 0.64)
    d = (31.244, 36.12, 34.784, 92.7, 82.7, 91.6, 56.708, 82.7, 80.8, 64.517, 49.4, 49.1)
    e = {0: 0.1, 1: 0.3, 2: 0.4, 6: 0.3, 7: 0.6, 8: 0.3}
    liquid, vapour = ([x[first + i] / b[i] for i in range(12)] for first in (0, 12))
    h = [vapour[i] / sum(vapour) - c[i] / 40 * liquid[i] / sum(liquid) for i in range(12)]
    volume = sum(x[i] / d[i] for i in range(12)) + 0.7302 * 530 * 14.7 / 40 * sum(vapour)
    g = [(x[i] + x[i + 12]) / (sum(x) + e[i]) for i in e]
    return dot(a * 2, x), g, [*h, sum(x) - 1, volume - 1.671]


def g21(a, b, c, d, e, p, q):
    h = [
        7500 * e - 300 * c - 7500 * p - 25 * d * e + 25 * d * p + c * d,
        100 * b + 155.365 * d + 2500 * q - b * d - 25 * d * q - 15536.5,
        log(900 - d) - e,
        log(d + 300) - p,
        log(700 - 2 * d) - q,
    ]
    return a, [35 * b**0.6 + 35 * c**0.6 - a], h


def g22(*x):
    ends = (x[9] - 100, 300 - x[7], x[15], 400 - x[8], x[16])
    h = [
        x[4] - 1e5 * x[7] + 1e7,
        x[5] + 1e5 * x[7] - 1e5 * x[8],
        x[6] + 1e5 * x[8] - 5e7,
        *(x[4 + i] + 1e5 * x[9 + i] - heat for i, heat in enumerate((3.3e7, 4.4e7, 6.6e7))),
        *(x[4 + i] - U * x[1 + i] * x[12 + i] for i, U in enumerate((120, 80, 40))),
        x[7] - x[10] + x[15],
        x[8] - x[11] + x[16],
        *(log(end) - x[17 + i] for i, end in enumerate(ends)),
        x[12] * x[17] - x[12] * x[18] - x[7] - x[9] + 400,
        x[13] * x[19] - x[13] * x[20] + x[7] - x[8] - x[10] + 400,
        x[14] * x[21] - 4.60517 * x[14] + x[8] - x[11] + 100,
    ]
    return x[0], [sum(area**0.6 for area in x[1:4]) - x[0]], h


def g23(a, b, c, d, e, p, q, r, s):
    g = [s * c + 0.02 * p - 0.025 * e, s * d + 0.02 * q - 0.015 * r]
    h = [a + b - c - d, 0.03 * a + 0.01 * b - s * (c + d), c + p - e, d + q - r]
    return 6 * a + 16 * b + 10 * (p + q) - 9 * e - 15 * r, g, h


def g24(a, b):
    g = [b - 2 * a**4 + 8 * a**3 - 8 * a**2 - 2, b - 4 * a**4 + 32 * a**3 - 88 * a**2 + 96 * a - 36]
    return -a - b, g, []


def _zdt(shape):
    def problem(first, *rest):
        distance = 1 + 9 / 29 * sum(rest)
        return [first, distance * shape(first / distance, first)], [], []

    return problem


def osy(a, b, c, d, e, p):
    f = [-25 * (a - 2) ** 2 - squares(b - 2, c - 1, d - 4, e - 1), squares(a, b, c, d, e, p)]
    g = [(2 - a - b) / 2, (a + b - 6) / 6, (b - a - 2) / 2, (a - 3 * b - 2) / 2]
    return f, [*g, ((c - 3) ** 2 + d - 4) / 4, (4 - (e - 3) ** 2 - p) / 4], []


def tnk(a, b):
    """The language has no arctangent, so cos(16 atan(a/b)) comes from doubling the angle."""
    wave = (b**2 - a**2) / squares(a, b)
    for _ in range(3):
        wave = 2 * wave**2 - 1
    return [a, b], [1 + 0.1 * wave - squares(a, b), 2 * squares(a - 0.5, b - 0.5) - 1], []


def truss2d(long_area, short_area, height):
    long, short = sqrt(16 + height**2), sqrt(1 + height**2)
    stress = hx.maximum(20 * long / (height * long_area), 80 * short / (height * short_area))
    return [long_area * long + short_area * short, stress], [stress - 1e5], []


def welded_beam(weld, length, depth, width):
    radius = sqrt(squares(length, weld + depth)) / 2
    inertia = 2**0.5 * weld * length * (length**2 / 12 + (weld + depth) ** 2 / 4)
    direct, twist = 6000 / (2**0.5 * weld * length), 6000 * (14 + length / 2) * radius / inertia
    shear = sqrt(squares(direct, twist) + direct * twist * length / radius)
    bending = 504000 / (width * depth**2)
    buckling = 64746.022 * (1 - 0.0282346 * depth) * depth * width**3
    cost = 1.10471 * weld**2 * length + 0.04811 * depth * width * (14 + length)
    g = [shear / 13600 - 1, bending / 30000 - 1, (weld - width) / 4.875, 1 - buckling / 6000]
    return [cost, 2.1952 / (width * depth**3)], g, []


SINGLE = {f"g{i}": globals()[f"g{i}"] for i in range(1, 25)}
MULTI = {
    "zdt1": _zdt(lambda share, _: 1 - sqrt(share)),
    "zdt2": _zdt(lambda share, _: 1 - share**2),
    "zdt3": _zdt(lambda share, first: 1 - sqrt(share) - share * sin(10 * pi * first)),
    **{formulas.__name__: formulas for formulas in (osy, tnk, truss2d, welded_beam)},
}


def _problem(name, formulas):
    m, source, steps = hx.Model(), get_problem(name), []

    def put(key, value):
        setattr(m, key, value)
        return getattr(m, key)

    def named(value):
        steps.append(put(f"y{len(steps)}", value))
        return steps[-1]

    ranges = zip(source.xl.tolist(), source.xu.tolist(), strict=True)
    x = [put(f"x{i}", hx.var(*ends)) for i, ends in enumerate(ranges)]
    f, g, h = formulas(*x, named) if formulas is g16 else formulas(*x)
    goals = {f"f{i}": goal for i, goal in enumerate(f)} if name in MULTI else {"f": f}
    limits = {f"g{i}": term <= 0 for i, term in enumerate(g)}
    limits |= {f"h{i}": term == 0 for i, term in enumerate(h)}
    goals = [put(key, 1 * goal) for key, goal in goals.items()]
    return hx.Problem(m, minimize=goals, subject_to=limits, name=name)


def single(name):
    """One of `SINGLE`."""
    return _problem(name, SINGLE[name])


def multi(name):
    """One of `MULTI`. Each has two objectives."""
    return _problem(name, MULTI[name])


def best_known(name):
    """The objective at the best design that pymoo records.

    That of g20 is not feasible, and that of g18 is 0.03 % short of the optimum, -sqrt(3)/2.
    """
    return float(np.min(get_problem(name).pareto_front()))


def _zdt_designs():
    return [(first, *[0] * 29) for first in np.linspace(0, 1, 4001) ** 2]


def _osy_designs():
    """The five edges of the feasible region on which the front lies."""
    return [
        (a, b, c, 0, e, 0)
        for t in np.linspace(0, 1, 601)
        for a, b, c, e in (
            (5, 1, 1 + 4 * t, 5),
            (5, 1, 1 + 4 * t, 1),
            (4 + t, (2 + t) / 3, 1, 1),
            (0, 2, 1 + 4 * t, 1),
            (t, 2 - t, 1, 1),
        )
    ]


def _tnk_designs():
    """The wavy circle. The ends of the front are where it leaves the other circle."""

    def radius(angle):
        return np.sqrt(1 + 0.1 * np.cos(16 * angle))

    first = brentq(lambda a: radius(a) ** 2 - radius(a) * (np.sin(a) + np.cos(a)), 0, 0.1)
    angle = np.linspace(first, pi / 2 - first, 3001)
    return (radius(angle) * [np.sin(angle), np.cos(angle)]).T


def _truss2d_designs():
    """Both bars equally stressed: at a height of 2 until the short one is thickest, then higher."""
    short = [(area, 2) for area in np.geomspace(4e-4 * 5**0.5, 0.01, 2000)]
    short += [(0.01, height) for height in np.linspace(2, 3, 200)]
    return [(area / 4 * np.sqrt((16 + y**2) / (1 + y**2)), area, y) for area, y in short]


def _welded_beam_designs():
    """The cheapest beam for each of many deflections, by SLSQP on pymoo's own formulas."""
    source = get_problem("welded_beam")

    @cache
    def rated(*x):
        return source.evaluate(np.array(x))

    def cheapest(start, deflection):
        def slack(x):
            f, g = rated(*x)
            return [*-g, np.log(deflection / f[1])]

        return minimize(
            lambda x: rated(*x)[0][0],
            start,
            method="SLSQP",
            bounds=np.transpose(source.bounds()),
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-10},
        ).x

    designs = [cheapest([0.3, 6, 8, 0.3], 1)]
    for deflection in np.geomspace(rated(*designs[0])[0][1], 2.1952 / 5000, 500)[1:]:
        designs.append(cheapest(designs[-1], deflection))
    return designs


@cache
def known_front(name):
    """Many points of the true front, in rising order of the first objective."""
    designs = _zdt_designs if name.startswith("zdt") else globals()[f"_{name}_designs"]
    F, G = get_problem(name).evaluate(np.array(designs(), float), return_values_of=["F", "G"])
    F = moocore.filter_dominated(F[(G <= 1e-7).all(axis=1)])
    return F[np.argsort(F[:, 0])]


def _normalised(name, F):
    ideal, nadir = known_front(name).min(axis=0), known_front(name).max(axis=0)
    return (np.asarray(F, float).reshape(-1, 2) - ideal) / (nadir - ideal)


def hypervolume(name, F):
    """The area that the rows of F dominate, where the known front spans the unit square."""
    return float(moocore.hypervolume(_normalised(name, F), ref=[REFERENCE] * 2))


@cache
def best_hypervolume(name, count=40):
    """The most that `count` points of the known front can dominate."""
    width, height = (REFERENCE - _normalised(name, known_front(name))).T
    # Point j, when it follows point i, adds the strip between their heights.
    strips = width * (height - height[:, None])
    strips[np.tril_indices(len(width), -1)] = -np.inf
    ending_at = width * height
    for _ in range(count - 1):
        ending_at = (ending_at[:, None] + strips).max(axis=0)
    return float(ending_at.max())
