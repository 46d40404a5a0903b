"""The default solve on seeded shell-and-tube services, against many starts.

The streams are simulated: their properties are drawn from the ranges of water, oils and gases.
"""

import statistics

import numpy as np

import hxopt as hx
from benchmarks.timing import Row, seconds
from hxopt.models import HallCost, ShellAndTube, Stream

SERVICES = 100

# The ranges of m_dot, rho, cp, mu and k, in SI.
FLUIDS = {
    "water": [(3, 80), (960, 1000), (4180, 4220), (3e-4, 1e-3), (0.58, 0.68)],
    "oil": [(2, 50), (720, 930), (1800, 2600), (3e-4, 5e-2), (0.11, 0.15)],
    "gas": [(0.5, 8), (3, 30), (1000, 2400), (1.2e-5, 3e-5), (0.025, 0.05)],
}
UNITS = {"m_dot": "kg/s", "rho": "kg/m**3", "cp": "J/(kg*K)", "mu": "Pa*s", "k": "W/(m*K)"}


def service(seed):
    """The least total cost of cooling one random stream with another."""
    random = np.random.default_rng(seed)
    hot, cold = (
        dict(zip(UNITS, np.exp(random.uniform(*np.log(FLUIDS[kind]).T)), strict=True))
        for kind in random.choice(list(FLUIDS), 2, p=[0.35, 0.45, 0.2])
    )
    T_cold, span = random.uniform(290, 320), random.uniform(50, 170)
    # No more than 80 % of the heat that one shell with two passes can transfer.
    R = hot["m_dot"] * hot["cp"] / (cold["m_dot"] * cold["cp"])
    drop = random.uniform(0.4, 0.8) * span * 2 / (1 + R + np.hypot(1, R))
    temperatures = [
        {"T_in": f"{T_cold + span} K", "T_out": f"{T_cold + span - drop} K"},
        {"T_in": f"{T_cold} K"},
    ]
    streams = [
        Stream(
            **{name: f"{value} {UNITS[name]}" for name, value in fluid.items()},
            **ends,
            fouling=f"{random.uniform(1e-4, 6e-4)} m**2*K/W",
        )
        for fluid, ends in zip((hot, cold), temperatures, strict=True)
    ]
    shell, tubes = streams[:: random.choice([1, -1])]
    method = str(random.choice(["kern", "bell-delaware"]))
    return hx.Problem(minimize=HallCost(ShellAndTube(shell, tubes, shell_side=method)).total)


def best_of_starts(problem):
    """The best design with whole tubes from 50 local solves, each rounded both ways."""
    found = hx.solve(problem, "ipopt", starts=50)
    whole = [
        hx.solve(problem.modify(set={"N": int(side(optimum["N"]))}), "ipopt", start=start)
        for optimum in (found, *found.alternatives[:3])
        for start in [{k: v for k, v in optimum.design.items() if not k.endswith(".N")}]
        for side in (np.floor, np.ceil)
    ]
    return min((result.objective for result in whole if result.feasible), default=np.inf)


def _fresh(seed, solver, **settings):
    """The cost that a solver finds and its time, on a problem that nothing has compiled yet."""
    problem, found = service(seed), []
    spent = seconds(lambda: found.append(hx.solve(problem, solver, **settings)))
    return found[0].objective if found[0].feasible else np.inf, spent


def basins(seeds=range(SERVICES)):
    _fresh(0, "auto"), _fresh(0, "ga"), _fresh(0, "de")  # Imports are not timed.
    runs = {"one": [], "auto": [], "ga": [], "de": []}
    for seed in seeds:
        best = best_of_starts(service(seed))
        for name, found in runs.items():
            settings = {"start": {"L": "4.83 m"}} if name == "one" else {}  # That is the default.
            cost, spent = _fresh(seed, "ipopt" if settings else name, **settings)
            found.append((cost <= 1.005 * best, spent))
    rows, local = [], statistics.median(spent for _, spent in runs["one"])
    for name, found in runs.items():
        hits, ratio = sum(hit for hit, _ in found), statistics.median(s for _, s in found) / local
        work = f"Services within 0.5 % of the best of 50 starts: {name}"
        measured = f"{hits} of {len(found)}, in {ratio:.1f} times the time of one local solve"
        if name == "one":
            rows.append(Row(f"{work} local solve", f"{hits} of {len(found)}, in {local:.2f} s"))
        elif name == "auto":
            met = hits >= 0.98 * len(found) and ratio <= 10
            rows.append(Row(work, measured, "98 %, in at most 10 times", met))
        else:
            rows.append(Row(work, measured))
    return rows


BENCHMARKS = [basins]
