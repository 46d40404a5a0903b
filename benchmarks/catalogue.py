"""Proofs: of the catalogue by enumeration, and of continuous cases by MAiNGO."""

import hxopt as hx
from benchmarks.timing import PEAK, Row, python


def enumeration():
    code = f"{PEAK}; import hxopt as hx; r = hx.solve(hx.case('methanol-cooler-catalogue'))"
    status, best, time, memory = python(
        "-c", f"{code}; print(r.status, r.objective, r.seconds, peak())"
    ).split()
    problem = hx.case("methanol-cooler-catalogue")
    runs = [hx.solve(problem, "ga", seed=seed) for seed in range(5)]
    gaps = ", ".join(f"{100 * (run.objective / float(best) - 1):.2f}" for run in runs)
    met = status == "globally_optimal" and float(time) < 10 and float(memory) < 1000
    return [
        Row(
            "Prove the catalogue of 13,122,000",
            f"{float(time):.1f} s, {float(memory):.0f} MB",
            "under 10 s and 1 GB",
            met,
        ),
        Row(
            "The GA's gap to it, on five seeds",
            f"{gaps} %, in {max(run.seconds for run in runs):.1f} s at most",
        ),
    ]


def proofs():
    heater = hx.case("air-heater")
    problems = {
        "air-heater": heater,
        "air-heater, wide bounds": heater.modify(vary={"L": ("0.1 m", "10 m"), "N": (50, 5000)}),
        "methanol-cooler": hx.case("methanol-cooler"),
    }
    results = {
        name: hx.solve(problem, "global", time_limit=60) for name, problem in problems.items()
    }
    return [
        Row(
            f"global on {name}",
            f"{r.objective:.5g}, a gap of {100 * r.gap:.3g} % after {r.seconds:.1f} s",
        )
        for name, r in results.items()
    ]


BENCHMARKS = [enumeration, proofs]
