import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm

import hxopt as hx
from support import jacketed


def by_matrix_exponential(passes, C, UA, inlets):
    """The outlets from one differential equation for each pass, solved apart from the model."""
    n = passes + 2
    A, ends, right = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n)
    ways = [-1] if passes == 1 else [(-1) ** i for i in range(passes)]
    for i, (way, conductance, rate) in enumerate(
        [*((w, UA[0] / passes, C[1]) for w in ways), (-1, UA[1], C[2])], 1
    ):
        A[0, [0, i]] += np.array([-1, 1]) * conductance / C[0]
        A[i, [0, i]] += np.array([1, -1]) * way * conductance / rate
    at = {1: np.eye(n), -1: expm(A)}  # Where a stream that runs this way enters.
    ends[0], ends[1], ends[-1] = at[1][0], at[ways[0]][1], at[-1][-1]
    right[[0, 1, -1]] = inlets
    for i in range(2, passes + 1):
        ends[i] = at[ways[i - 1]][i] - at[ways[i - 1]][i - 1]
    start = np.linalg.solve(ends, right)
    return at[-1][0] @ start, at[-ways[-1]][passes] @ start, start[-1]


RATES = st.sampled_from([500.0, 1000.0, 2000.0]) | st.floats(400, 6000)


@given(st.sampled_from([1, 2, 4, 6]), RATES, RATES, RATES, st.floats(1, 100), st.floats(1, 300))
def test_the_exact_solution_even_where_eigenvalues_coincide(
    passes, C_shell, C_tube, C_jacket, U_tube, U_jacket
):
    at = {
        "C_shell": C_shell,
        "C_tube": C_tube,
        "C_jacket": C_jacket,
        "U_tube": U_tube,
        "U_jacket": U_jacket,
        "T_jacket_in": 290,
    }
    ours = jacketed(passes).evaluate(["T_shell_out", "T_tube_out", "T_jacket_out"], at)
    theirs = by_matrix_exponential(
        passes, (C_shell, C_tube, C_jacket), (24.6 * U_tube, 5 * U_jacket), (413.15, 303.15, 290)
    )
    assert list(ours.values()) == pytest.approx(theirs, abs=1e-7)


def test_the_best_cycle_matches_a_dense_scan():
    def duty(hours):
        U = (
            1 / (1 / 55 + (1 / 40 - 1 / 55) * hours / 8),
            1 / (1 / 70 + (1 / 55 - 1 / 70) * hours / 8),
        )
        rate = 1.0903 * 1040
        return rate * (
            140
            - by_matrix_exponential(4, (rate, 4180, 1672), (24.6 * U[0], 5 * U[1]), (140, 30, 30))[
                0
            ]
        )

    runs = np.linspace(2, 48, 461)
    heat = np.cumsum([quad(duty, a, b)[0] for a, b in zip([0, *runs], runs, strict=False)])
    problem = hx.case("h2s-cooler")
    best = hx.solve(problem)
    assert best.value("run_length", "h") == pytest.approx(
        runs[(heat / (runs + 5)).argmax()], abs=0.1
    )
    assert best.objective == pytest.approx((heat / (runs + 5)).max(), rel=1e-5)
    limited = hx.solve(problem.modify(set={"T_gas_max": "70 degC"}))
    assert limited.constraints["gas_outlet"].active
    assert duty(limited.value("run_length", "h")) == pytest.approx(1.0903 * 1040 * 70)
