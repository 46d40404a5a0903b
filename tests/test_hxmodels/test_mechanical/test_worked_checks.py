"""Each block against a published calculation, a table or a model of another kind."""

from functools import cache
from itertools import pairwise, product
from math import pi, sqrt

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh

import hxopt as hx
from hxopt import models
from hxopt.models import Material, Metal
from support import rated


def metal(S="138 MPa", E="200 GPa", Sy="260 MPa", name="metal"):
    def flat(value):
        return [("20 degC", value), ("500 degC", value)]

    ours = Material("ours", flat(S), flat(E), flat("12e-6 1/K"), yield_strength=flat(Sy))
    return Metal([ours, "SA-179"], name=name)


def broken(result):
    return {name for name, limit in result.constraints.items() if not limit.satisfied}


@pytest.mark.parametrize(
    ("D_o", "t", "L", "E", "Sy", "allowed"),
    [
        ("2000 mm", "10 mm", "3000 mm", "195000 MPa", "205 MPa", (0.23903, "MPa")),
        ("92.25 in", "1 in", "636 in", "28.3e6 psi", "33600 psi", (48.9, "psi")),  # PTB-3 E4.4.1
    ],
)
def test_a_shell_under_external_pressure(D_o, t, L, E, Sy, allowed):
    sizes = {"D_shell": hx.amount(D_o) - 2 * hx.amount(t), "t_shell": t, "L_unstiffened": L}
    shell = models.ShellCollapse(None, metal(E=E, Sy=Sy), division=2, corrosion="0 mm", **sizes)
    assert rated(shell).value("P_external", allowed[1]) == pytest.approx(allowed[0], rel=3e-4)


@pytest.mark.parametrize(
    ("d_o", "t", "Sy", "by_division"),
    [(19.05, 2.11, 229, (16.9, 30.4)), (80, 2, 179, (1.71, 2.58))],
)
def test_a_tube_under_external_pressure(d_o, t, Sy, by_division):
    """For the first, HEDH 4.3.6 finds 18.6 MPa by the charts of UG-28."""
    for division, allowed in enumerate(by_division, 1):
        steel = metal(E="196.8 GPa", Sy=f"{Sy} MPa")
        thin = models.TubeCollapse(None, steel, division, d_o=f"{d_o} mm", t=f"{t} mm")
        assert rated(thin).value("P_external", "MPa") == pytest.approx(allowed, rel=3e-3)


@cache
def tube():
    return hx.Problem(models.TubeCollapse(None, metal(), 2, d_o="20 mm", t="2 mm"))


@settings(max_examples=20)
@given(st.floats(8, 500))
def test_a_tube_is_allowed_less_than_a_perfect_ring_bears(slenderness):
    allowed = tube().evaluate(["P_external"], {"t": 0.02 / slenderness})["P_external"]
    buckles, yields = 2 * 200e9 / (1 - 0.3**2) / slenderness**3, 2 * 260e6 / slenderness
    assert 0.25 < allowed / min(buckles, yields) < 0.61


def test_an_elliptical_head_as_in_ptb_4():
    head = models.AsmeHead(
        None, metal(), D_head="2292 mm", P_head="0.69 MPa", E_joint=1, corrosion=0, t_head="5.7 mm"
    )
    result = rated(head)
    assert result.value("t_head_needed", "mm") == pytest.approx(5.73, abs=0.005)
    assert broken(result) == {"head_wall"}


def test_a_tubesheet_as_in_a_tema_calculation_sheet():
    sheet = models.Tubesheet(
        None, metal("136 MPa"), bore="1400 mm", G="1460 mm", D_bundle="1260 mm", d_o="19.05 mm",
        pitch="25.4 mm", triangular=0, P_shell="0.56 MPa", P_tube="0.3 MPa", t_tubesheet="52 mm",
    )  # fmt: skip
    result = rated(sheet)
    assert result.value("t_bending", "mm") == pytest.approx(41.79, abs=0.005)
    assert result.value("t_shear", "mm") == pytest.approx(6.43, abs=0.005)
    assert result.constraints["tubesheet_thickness"].margin == pytest.approx(-0.79e-3, abs=5e-6)
    assert rated(sheet, set={"u_tube": 1})["t_bending"] == pytest.approx(1.25 * 0.04179, rel=2e-4)


@cache
def uhx_example():
    block = models.FixedTubesheets(
        None, metal("17500 psi", "26.4e6 psi", name="plate"),
        metal("13000 psi", "27e6 psi", "19200 psi", "pipe"), bore="42 in", D_bundle="41 in",
        t_shell="0.5625 in", N=955, d_o="1 in", t="0.049 in", pitch="1.25 in", L="237.25 in",
        t_tubesheet="1.375 in", corrosion=0, groove=0, span="48 in", FS_buckling=1.25,
        strain=3.41e-4, P_tube="200 psi", P_shell="325 psi",
    )  # fmt: skip
    return hx.Problem(block)


def test_fixed_tubesheets_on_the_uhx_13_example():
    """Each stress by TEMA's pressures as worked by hand, and by an implementation of UHX."""
    result = hx.rate(uhx_example())
    assert (result["K"], result["F_q"]) == pytest.approx((0.526, 5.85), rel=1e-3)
    assert result.value("S_buckling", "psi") == pytest.approx(8788, abs=1)
    for load, tube, tube_uhx, shell, shell_uhx in (
        ("strain", 6952, 5930, -2267, -2917),
        ("P_tube", 2968, 2259, 2454, 1831),
        ("P_shell", -3201, -2277, 1525, 2287),
    ):
        ours = [result.value(f"{part}_by_{load}", "psi") for part in ("tube", "shell")]
        assert ours == pytest.approx([tube, 1.5 * shell], rel=1e-3)
        assert min(ours[0] / tube_uhx, ours[1] / shell_uhx) > 1


@settings(max_examples=15)
@given(st.floats(-2e-3, 2e-3), st.floats(0, 5e6), st.floats(0, 5e6))
def test_the_worst_load_case_is_the_worst_of_all_eight(strain, P_shell, P_tube):
    loads = {"strain": strain, "P_shell": f"{P_shell} Pa", "P_tube": f"{P_tube} Pa"}
    r = hx.rate(uhx_example().modify(set=loads))
    for part, S, limit, S_c in (
        ("tube", r["pipe.S"], "tube_buckling", r["S_buckling"]),
        ("shell", 0.85 * r["plate.S"], "shell_compression", r["S_compression"]),
    ):
        each = [r[f"{part}_by_{load}"] for load in loads]
        cases = {on: np.dot(on, each) for on in product((0, 1), repeat=3)}
        tension = max(stress / (1 + on[0]) for on, stress in cases.items())
        assert r.constraints[f"{part}_tension"].margin == pytest.approx(S - tension, abs=1)
        assert r.constraints[limit].margin == pytest.approx(S_c + min(cases.values()), abs=1)


def test_a_bends_thinning_as_in_a_vessel_report():
    """The report prints 0.75 mm, from inputs that it rounds."""
    bend = models.UBendWall(d_o="18 mm", t="0.7 mm", t_straight="0.68 mm", R_tightest="48 mm")
    assert rated(bend).value("t_bend", "mm") == pytest.approx(0.744, abs=5e-4)
    assert not rated(bend).feasible
    assert rated(bend, set={"applies": 0}).feasible


def bend_by_elements(R, leg, span, supports=0, clamped=False, EI=818, mass=1.4):
    """The first frequency of a grid of beams: a half circle, and a leg and a span at each end."""
    turn = np.linspace(0, pi, 25)
    down = [*np.linspace(0, leg, 3)[1:], *(leg + np.linspace(0, span, 7)[1:])]
    arc = zip(R * np.cos(turn), R * np.sin(turn), strict=True)
    nodes = np.array([*((R, -y) for y in down[::-1]), *arc, *((-R, -y) for y in down)])
    K, M = np.zeros((2, 3 * len(nodes), 3 * len(nodes)))
    for i, (a, b) in enumerate(pairwise(nodes)):
        h = np.hypot(*(b - a))
        c, s = (b - a) / h
        k = np.zeros((6, 6))  # At each end: deflection, slope along the beam, twist.
        bending = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
        k[np.ix_(*[[0, 1, 3, 4]] * 2)] = EI / h**3 * np.outer(*[[1, h, 1, h]] * 2) * bending
        k[np.ix_([2, 5], [2, 5])] = EI / 1.3 / h * np.array([[1, -1], [-1, 1]])
        turned = np.kron(np.eye(2), [[1, 0, 0], [0, c, s], [0, -s, c]])
        K[3 * i : 3 * i + 6, 3 * i : 3 * i + 6] += turned.T @ k @ turned
        M[[3 * i, 3 * i + 3], [3 * i, 3 * i + 3]] += mass * h / 2
    held = [0, 6, 34, 40, *(8 + 24 * (i + 1) // (supports + 1) for i in range(supports))]
    ends = [1, len(K) - 2, *([2, len(K) - 1] * clamped)]  # They cannot twist in any case.
    free = np.ix_(*[np.setdiff1d(range(len(K)), [*(3 * np.array(held)), *ends])] * 2)
    return eigh(M[free], K[free], eigvals_only=True)[-1] ** -0.5 / (2 * pi)


def test_a_bends_frequency_against_finite_elements():
    bend = hx.Problem(models.UBendVibration.example())
    assert hx.rate(bend)["f_bend"] == pytest.approx(21.7, abs=0.05)
    for leg, span in product((0.01, 0.4, 1.6), (0.1, 1.0, 6.4)):
        fit = hx.rate(bend.modify(set={"leg": f"{leg} m", "span": f"{span} m"}))["f_bend"]
        assert 0.92 < fit / bend_by_elements(0.4, leg, span) < 1.03
        assert fit < bend_by_elements(0.4, leg, span, clamped=True)


@pytest.mark.parametrize("supports", [1, 2, 3, 5])
def test_a_supported_bend_is_stiffer_than_it_is_taken_to_be(supports):
    """The straight spans are short here, since they have their own limits."""
    ours = rated(models.UBendVibration.example(), set={"bend_supports": supports})["f_bend"]
    assert 0.6 < ours / bend_by_elements(0.4, 0.05, 0.1, supports) < 1


def test_the_standing_wave_in_an_empty_duct():
    """The Handbook of Energy Engineering Calculations has 54.5 Hz for air at 377 K."""
    duct = models.AcousticResonance(
        d_o="1 mm", pitch="1 m", v_shell="1 m/s", width="3.566 m", P_gas="1 atm",
        rho_gas=f"{101325 / (287.05 * 377)} kg/m**3",
    )  # fmt: skip
    assert rated(duct)["f_acoustic"] == pytest.approx(54.5, abs=0.1)


@pytest.mark.parametrize(
    ("layout", "x_t", "x_l", "St"),
    [(30, 1.5, 1.299, 0.285), (45, 2.1213, 1.0607, 0.565), (90, 1.5, 1.5, 0.3)],
)
def test_acoustic_limits_by_hand(layout, x_t, x_l, St):
    result = rated(models.AcousticResonance.example(), set={"layout": layout, "pitch": "37.5 mm"})
    wave = 350 / (1.2 * sqrt(1 + 0.5 / (x_l * x_t)))
    excited = 160 * max(St, (3.05 * (1 - 1 / x_t) ** 2 + 0.28) / (x_l * x_t))
    assert [limit.margin for limit in result.constraints.values()] == pytest.approx(
        [wave - 1.2 * excited, wave - 80 / (min(x_l, x_t) - 0.5)], rel=1e-3
    )


def test_the_entrance_beside_a_plate():
    """A published sheet has 12,137 mm², from inputs that it rounds."""
    inlet = models.Impingement(shell_nozzle="146.4 mm", plate_gap="26.4 mm", rho_v2_shell="3000 Pa")
    result = rated(inlet, set={"plate": 1})
    assert result.value("entrance_area", "mm**2") == pytest.approx(12142, abs=0.5)
    assert result["rho_v2_entrance"] == pytest.approx(3000 * (16833 / 12142) ** 2, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "limits"),
    [
        ({}, set()),
        ({"rho_v2_shell": "2240 Pa"}, {"impingement"}),
        ({"rho_v2_shell": "5950 Pa", "plate": 1}, set()),
        ({"rho_v2_shell": "5960 Pa", "plate": 1}, {"shell_entrance"}),
        ({"shell_is_wet": 1}, {"wet_inlet"}),
        ({"rho_v2_tube": "8940 Pa"}, {"tube_entrance"}),
        ({"rho_v2_shell": "1e5 Pa", "shell_is_wet": 1, "applies": 0}, set()),
    ],
)
def test_impingement_limits(change, limits):
    assert broken(rated(models.Impingement.example(), set=change)) == limits


def test_the_least_thickness_lies_above_temas_table_and_touches_it():
    bores = np.array([330, 737, 738, 991, 992, 1524, 1525, 2032, 2033, 2540]) / 1000
    for tema_class, alloy, steps in (
        ("R", 0, (9.5, 11.1, 12.7, 12.7, 12.7)),
        ("R", 1, (4.8, 6.4, 7.9, 7.9, 9.5)),
        ("B", 0, (7.9, 9.5, 11.1, 12.7, 12.7)),
    ):
        block = models.LeastThickness(None, tema_class, D_shell="1 m", t_shell="9 mm", alloy=alloy)
        least = hx.Problem(block).evaluate(["t_least"], {"D_shell": bores})["t_least"] * 1000
        above = least - np.repeat(steps, 2)
        assert above[::2] == pytest.approx(0, abs=0.01)
        assert above.min() > -1e-9 and above.max() < 1.61


@pytest.mark.parametrize(
    ("nonferrous", "table"),
    [
        (0, (1118, 1321, 1524, 1753, 1880, 2235, 2540, 3175)),
        (1, (965, 1143, 1321, 1524, 1626, 1930, 2210, 2794)),
    ],
)
def test_the_longest_span_against_temas_table(nonferrous, table):
    d_o = 0.0254 * np.array([0.5, 0.625, 0.75, 0.875, 1, 1.25, 1.5, 2])
    block = models.TemaGeometry(None, False, d_o="1 in", pitch="2 in", span="1 m")
    ours = hx.Problem(block).evaluate(["span_allowed"], {"d_o": d_o, "nonferrous": nonferrous})
    ratios = np.round(1000 * ours["span_allowed"] / table, 2)
    assert ratios.min() >= 0.97 and ratios.max() <= 1.01


PLATE = {"bore": "0.6 m", "D_bundle": "0.58 m", "d_o": "20 mm", "pitch": "25 mm"}
TIED = {"N": 450, "t": "2 mm", "L": "4 m", "span": "0.6 m", "t_shell": "10 mm", "strain": 3e-4}
BEND = {"EI": "818 N*m**2", "mass": "1.4 kg/m", "f_least": "20 Hz", "span": "0.7 m"}
DUCT = {"d_o": "25 mm", "pitch": "32 mm", "width": "0.6 m", "c_shell": "350 m/s"}


@pytest.mark.parametrize(
    ("block", "size", "sense", "inputs"),
    [
        ("TubeCollapse", "t", 1, {"d_o": "80 mm", "P_shell": "3 MPa"}),
        ("ShellCollapse", "t_shell", 1, {"D_shell": "2 m", "L_unstiffened": "6 m"}),
        ("LeastThickness", "t_shell", 1, {"D_shell": "1 m"}),
        ("AsmeChannel", "t_channel", 1, {"D_channel": "1 m", "P_tube": "5 MPa"}),
        ("AsmeHead", "t_head", 1, {"D_head": "1 m"}),
        ("Tubesheet", "t_tubesheet", 1, PLATE),
        ("FixedTubesheets", "t_tubesheet", 1, PLATE | TIED),
        ("UBendWall", "t", 1, {"d_o": "20 mm", "P_tube": "15 MPa"}),
        ("UBendVibration", "R_widest", -1, BEND),
        ("AcousticResonance", "v_shell", -1, DUCT),
        (
            "Impingement",
            "plate_gap",
            1,
            {"shell_nozzle": "0.2 m", "rho_v2_shell": "4 kPa", "plate": 1},
        ),
    ],
)
def test_each_block_sizes_a_users_pyomo_variable(block, size, sense, inputs):
    m = pyo.ConcreteModel()
    m.add_component(size, x := pyo.Var(bounds=(1e-3, 20), initialize=0.03))
    m.goal = pyo.Objective(expr=sense * x)
    hx.attach(m, getattr(models, block), **inputs)
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(m))
    unit = "m/s" if size == "v_shell" else "m"
    problem = hx.Problem(getattr(models, block)(**inputs, **{size: f"1 {unit}"}))
    for step, holds in ((1e-3, True), (-1e-3, False)):
        near = f"{x.value * (1 + sense * step)} {unit}"
        assert hx.rate(problem.modify(set={size: near})).feasible is holds
