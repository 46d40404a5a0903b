"""Rating designs: many at once, and one at a time."""

from functools import partial

import numpy as np

import hxopt as hx
from benchmarks import baselines
from benchmarks.timing import Row, side_by_side

_CHUNKS = (2048, 4096, 8192, 16384, 32768)
_COOLER = ("L", "d_o", "N", "baffle_spacing"), ["U", "dP_shell", "dP_tube"]


def _designs(lower, upper, count=10**6):
    return np.random.default_rng(0).uniform(lower, upper, (count, len(lower))).T.copy()


def _against_numpy(what, case, inputs, outputs, by_hand, designs):
    """The baseline takes whichever size of chunk suits it best on this machine."""
    problem, at = hx.case(case), dict(zip(inputs, designs, strict=True))
    ours = partial(problem.evaluate, outputs, at)
    chunked = [partial(baselines.in_chunks, by_hand, designs, size) for size in _CHUNKS]
    np.testing.assert_allclose(list(ours().values()), chunked[0](), rtol=1e-8)
    best = int(np.argmin(side_by_side(*chunked)))
    a, b = side_by_side(ours, chunked[best], rounds=15)
    measured = (
        f"{b / a:.2f} times as fast ({1 / a:.1f} against {1 / b:.1f} million a second, "
        f"in chunks of {_CHUNKS[best]})"
    )
    return [Row(f"Rate 1e6 {what}, against chunked NumPy by hand", measured, "at least 1", a <= b)]


def air_heaters():
    return _against_numpy(
        "air heaters",
        "air-heater",
        ("d_o", "L", "N", "N_across"),
        ["cost_rate"],
        lambda *design: [baselines.air_heater_cost(np, *design)],
        _designs((0.01, 1, 500, 20), (0.049, 10, 5000, 150)),
    )


def bell_delaware():
    designs = _designs((1, 0.016, 100, 0.1), (7.32, 0.08, 2000, 1.2))
    return _against_numpy(
        "Bell-Delaware designs", "methanol-cooler", *_COOLER, baselines.methanol_coolers, designs
    )


def one_design():
    # A box in which both sides are turbulent, so that the baseline needs no blending.
    rows = _designs((3, 0.019, 400, 0.25), (7, 0.026, 1000, 0.4), 2000).T.tolist()
    problem, (inputs, outputs) = hx.case("methanol-cooler"), _COOLER
    designs = [dict(zip(inputs, row, strict=True)) for row in rows]

    def ours():
        return [problem.evaluate(outputs, at) for at in designs]

    def again():
        return [problem.evaluate(outputs, designs[0]) for _ in designs]

    def theirs():
        return [baselines.methanol_cooler(*row) for row in rows]

    found = [list(values.values()) for values in ours()]
    np.testing.assert_allclose(found, np.array(theirs())[:, :3], rtol=1e-8)
    times = side_by_side(ours, again, theirs, rounds=15)
    a, repeated, b = (1e6 * time / len(rows) for time in times)
    return [
        Row(
            "Rate one Bell-Delaware design a call, against ht and fluids",
            f"{a / b:.1f} times their time ({a:.0f} against {b:.1f} µs)",
            "at most 2",
            a / b <= 2,
        ),
        Row(
            "The same if the design never changes, so that the kernel has its answer kept",
            f"{repeated / b:.1f} times their time ({repeated:.0f} µs)",
        ),
    ]


BENCHMARKS = [air_heaters, bell_delaware, one_design]
