"""Rating many designs at once."""

import numpy as np

import hxopt as hx
from benchmarks import baselines
from benchmarks.timing import Row, side_by_side


def air_heaters():
    designs = (
        np.random.default_rng(0)
        .uniform((0.01, 1, 500, 20), (0.049, 10, 5000, 150), (10**6, 4))
        .T.copy()
    )
    problem, at = (
        hx.case("air-heater"),
        dict(zip(("d_o", "L", "N", "N_across"), designs, strict=True)),
    )

    def ours():
        return problem.evaluate(["cost_rate"], at)["cost_rate"]

    def theirs():
        with np.errstate(invalid="ignore"):
            return baselines.air_heater_cost(np, *designs)

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-8)
    a, b = side_by_side(ours, theirs, rounds=9)
    measured = f"{b / a:.2f} times as fast ({1 / a:.1f} against {1 / b:.1f} million a second)"
    return [Row("Rate 1e6 air heaters, against NumPy by hand", measured, "at least 1", a <= b)]


def bell_delaware():
    # A box in which both sides are turbulent, so that the baseline needs no blending.
    designs = (
        np.random.default_rng(0)
        .uniform((3, 0.019, 400, 0.25), (7, 0.026, 1000, 0.4), (200_000, 4))
        .T.copy()
    )
    problem, at = (
        hx.case("methanol-cooler"),
        dict(zip(("L", "d_o", "N", "baffle_spacing"), designs, strict=True)),
    )
    rows = designs.T.tolist()

    def ours():
        return np.array(list(problem.evaluate(["U", "dP_shell", "dP_tube"], at).values()))

    def theirs():
        return [baselines.methanol_cooler(*row) for row in rows]

    np.testing.assert_allclose(ours(), np.array(theirs()).T[:3], rtol=1e-8)
    a, b = side_by_side(ours, theirs)
    measured = f"{b / a:.0f} times as fast ({5 * a:.2f} against {5 * b:.1f} µs each)"
    return [
        Row(
            "Rate Bell-Delaware designs, against a loop over ht and fluids",
            measured,
            "at least 50",
            b / a >= 50,
        )
    ]


BENCHMARKS = [air_heaters, bell_delaware]
