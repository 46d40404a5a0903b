import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hxopt as hx
from support import cli, cli_json

TEN = {
    "vortex_shedding",
    "buffeting",
    "fluidelastic",
    "shell_stress",
    "shell_mawp",
    "tube_hoop",
    "tube_longitudinal",
    "tube_thin_wall",
    "tube_thick_wall",
    "tube_thermal",
}
NAMES = ("U", "h_shell", "h_tube", "dP_shell", "dP_tube", "total_cost", "ecological")


@pytest.mark.parametrize(
    ("design", "figures"),
    [
        # Computed apart from this code, without blending between regimes.
        ((4.83, 0.020, 918, 0.356), (591, 1410, 3891, 7530, 6168, 61896, -601.2e3)),
        ((6.46, 0.0225, 612, 0.333), (622, 1488, 4246, 11168, 8304, 64047, -604.1e3)),
        ((4.07, 0.0183, 1729, 1.07), (430, 844, 2721, 554, 2928, 78411, -596.1e3)),
    ],
)
def test_three_designs(cooler, design, figures):
    L, d_o, N, spacing = design
    result = hx.rate(
        cooler.modify(
            set={"L": f"{L} m", "d_o": f"{d_o} m", "N": N, "baffle_spacing": f"{spacing} m"}
        )
    )
    assert [result[name] for name in NAMES] == pytest.approx(figures, rel=0.02)
    assert set(result.constraints) >= TEN


def test_auto_gives_a_whole_number_of_tubes_and_the_best_one(cooler):
    result = hx.solve(cooler)
    assert (result.solver, result.status, result["N"], result.relaxed) == (
        "bonmin",
        "locally_optimal",
        612,
        [],
    )
    for N in (611, 613):
        assert hx.solve(cooler.modify(set={"N": N})).objective > result.objective


def test_forty_points_beat_nsga2_on_five_seeds(cooler):
    front = hx.Front.from_dict(cli_json("pareto", "methanol-cooler", "--points", 40))
    assert (len(front), front.failed) == (40, [])
    assert all(
        hx.rate(cooler.modify(set=point.design)).feasible and point["N"] % 1 == 0
        for point in front.points
    )
    values = np.array([[point["total_cost"], point["ecological"]] for point in front.points])
    assert (np.diff(values, axis=0) > 0).all()  # Each costs more and is greener than the last.
    for seed in range(5):
        bred = hx.pareto(cooler, "nsga2", population=50, generations=100, seed=seed)
        assert all(point["N"] % 1 == 0 for point in bred.points)
        reference = front.reference(bred)
        assert front.hypervolume(reference) >= bred.hypervolume(reference)


def test_options_work_on_fronts(tmp_path):
    data = cli_json(
        "pareto",
        "methanol-cooler",
        "--points",
        4,
        "--drop",
        "vibration",
        "--subject-to",
        "dP_shell <= 6[kPa]",
        "--plot",
        tmp_path / "front.png",
        "--out",
        tmp_path / "front.csv",
    )
    assert not any("buffeting" in point["constraints"] for point in data["points"])
    assert data["points"][0]["values"]["cooler.dP_shell"]["value"] == pytest.approx(6000, rel=1e-4)
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    costs = [point["objectives"]["total_cost"]["value"] for point in data["points"]]
    assert list(pd.read_csv(tmp_path / "front.csv")["total_cost [USD]"]) == pytest.approx(costs)


def test_the_papers_trends_but_not_its_table():
    grid = {
        "L": np.linspace(1, 5, 9)[:, None],
        "N": np.linspace(100, 800, 8),
        "d_o": 0.042,
        "baffle_spacing": 0.45,
    }
    for values in (
        hx.case("methanol-cooler-paper").evaluate(["total_cost", "ecological"], grid).values()
    ):
        assert (np.diff(values, axis=0) > 0).all()
        assert (np.diff(values, axis=1) > 0).all()
    assert "Table 1 is not reproduced" in cli("validate", "methanol-cooler-paper").stdout


@pytest.mark.skipif(sys.platform != "linux", reason="the peak memory is read in Linux's units")
def test_the_whole_catalogue_is_proved_in_bounded_memory():
    code = (
        "import hxopt as hx, resource; r = hx.solve(hx.case('methanol-cooler-catalogue'));"
        "peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss;"
        "print(r.status, r.gap, r.message.split()[0], peak, *r.constraints)"
    )
    status, gap, settled, kilobytes, *limits = subprocess.check_output(
        [sys.executable, "-c", code], text=True
    ).split()
    assert (status, float(gap)) == ("globally_optimal", pytest.approx(0, abs=1e-12))
    assert int(settled.replace(",", "")) >= 10_000_000
    assert int(kilobytes) < 1e6
    assert set(limits) >= TEN


def test_a_small_catalogue_equals_brute_force():
    options = {
        "tube": ["5/8 in BWG 18", "1 in BWG 12"],
        "L": ["12 ft", "22 ft"],
        "layout": [30, 90],
        "passes": [1, 4],
        "D_shell": ["27 in", "35 in", "45 in"],
        "baffle_count": [4, 9, 20],
    }
    small = hx.case("methanol-cooler-catalogue").modify(
        vary=options, set={"cut": 0.25, "pitch_ratio": 1.25}
    )
    ratings = [
        hx.rate(small.modify(set=dict(zip(options, row, strict=True))))
        for row in itertools.product(*options.values())
    ]
    designs = sorted((r["total_cost"], -r["ecological"]) for r in ratings if r.feasible)
    assert 10 < len(designs) < len(ratings) / 2
    best = hx.solve(small, keep=5)
    assert [r.objective for r in (best, *best.alternatives)] == pytest.approx(
        [cost for cost, _ in designs[:5]]
    )
    exact = [a for a in designs if not any(b[0] < a[0] and b[1] <= a[1] for b in designs)]
    front = hx.pareto(small, "enumerate")
    assert np.array([(p["total_cost"], -p["ecological"]) for p in front.points]) == pytest.approx(
        np.array(exact)
    )
    assert hx.solve(small, "ga").objective == pytest.approx(best.objective)
