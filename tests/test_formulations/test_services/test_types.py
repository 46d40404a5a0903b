"""Air coolers, plates and a user's own type as services, against ht and brute force."""

import itertools
from functools import cache

import fluids
import ht
import numpy as np
import openpyxl
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import hxopt as hx
from formulations.analysis.assess import assess
from formulations.problems.problem import system_of
from hxmodels.correlations.tube_flow import CommercialTube
from hxmodels.correlations.two_phase import TubeCondensation
from hxopt.models import AirCooler, ExchangerType, PlateExchanger, Stream
from services import coolant, named, oil
from support import ROOT, broken, built_in, rated

BAY = {
    "bays": 2, "rows": 4, "passes": 2, "N_across": 48, "L": "30 ft", "d_o": "1 in",
    "fin_height": "5/8 in", "fin_density": "10 1/in",
}  # fmt: skip
PACK = {
    "plate": "330x800", "plates": 61, "angle": 60, "parallel": 1, "passes_hot": 2, "passes_cold": 1,
}  # fmt: skip
VISCOUS = [["60 degC", "30 mPa*s"], ["150 degC", "3 mPa*s"]]


def air(**values):
    return Stream(fluid="air", T_in="30 degC", **values)


@cache
def small(kind):
    if kind == "plate":
        open_ = {"plate": ["330x800", "450x1050"], "plates": range(21, 120, 4), "parallel": 1}
        return hx.service(oil(mu=VISCOUS), coolant(), kind, open_ | {"passes_cold": [1, 2]})
    open_ = {"bays": 1, "d_o": "1 in", "L": ["20 ft", "30 ft"], "N_across": [24, 36, 48]}
    open_ |= {"rows": [3, 4], "passes": [2, 4, 6], "fin_height": "5/8 in"}
    return hx.service(oil(), air(), kind, open_)


@pytest.mark.parametrize("kind", ["air-cooler", "plate"])
def test_the_optimum_is_that_of_brute_force(kind):
    system = system_of(small(kind))
    grid = np.array([*itertools.product(*(node.options for node in system.variables))]).T
    found = assess(system, dict(zip((x.name for x in system.variables), grid, strict=True)))
    result = hx.solve(small(kind))
    assert result.status == "globally_optimal"
    assert result.objective == approx(found.objectives[0][found.feasible].min())
    names = (
        "Q area U U_clean overdesign min_approach dP_hot dP_cold cold.m_dot cold.T_out hot.T_out"
    )
    assert set(names.split()) <= result.values.keys()


@pytest.mark.parametrize("kind", ["air-cooler", "plate"])
def test_a_gradient_method_relaxes_the_catalogue(kind):
    relaxed = hx.solve(small(kind), "ipopt")
    assert relaxed.feasible and relaxed.relaxed
    assert relaxed.objective < hx.solve(small(kind)).objective


def test_the_chosen_air_takes_up_the_duty_and_its_fans_are_priced():
    r = hx.solve(small("air-cooler"))
    rise = np.diff(PropsSI("H", "T", [303.15, r["cold.T_out"]], "P", 101325, "air"))[0]
    assert r["cold.m_dot"] * rise == approx(12 * 2200 * 70, rel=1e-3)
    assert r["power"] == approx(r["fan_power"] + 12 * r["dP_hot"] / 800 / 0.7)
    x, gauge = np.log10(r["area"]), np.log10(r["P_tube"] / 1e5)
    F_p = 10 ** (0.03881 - 0.11272 * gauge + 0.08183 * gauge**2)
    assert r["price"] == approx(10 ** (4.0336 + 0.2341 * x + 0.0497 * x**2) * 532.9 / 397 * F_p)
    assert not any("P_in" in warning for warning in r.warnings)


@pytest.mark.parametrize(
    ("case", "figures"),
    [
        ("serth-air-cooler", {"gas_side.Nu": (47.22, 0.02), "h_film": (51.79, 0.02),
         "eta_surface": (0.853, 0.02), "h_tube": (2385, 0.01), "F": (0.989, 0.002)}),
        ("kakac-plate", {"Re_hot": (13366, 0.005), "Re_cold": (8881, 0.005),
         "h_hot": (32762, 0.015), "h_cold": (27723, 0.015), "U_clean": (9923, 0.01),
         "dP_hot": (281e3, 0.01), "dP_cold": (302e3, 0.01)}),
    ],
)  # fmt: skip
def test_the_textbooks_examples(case, figures):
    result = hx.rate(built_in(case))
    for name, (published, tolerance) in figures.items():
        assert result[name] == approx(published, rel=tolerance), name


@pytest.mark.parametrize("kind", ["air-cooler", "plate"])
def test_a_service_and_the_lone_model_agree(kind):
    """One rates at Gauss's points for a given duty, and the other in zones for a given area."""
    model, sizes, other = {
        "air-cooler": (AirCooler, BAY, lambda: air(m_dot="170 kg/s")),
        "plate": (PlateExchanger, PACK, lambda: coolant(m_dot="30 kg/s", T_out=None)),
    }[kind]
    alone = rated(model(oil(mu=VISCOUS, T_out=None), other(), zones=6, **sizes))
    asked = oil(mu=VISCOUS, T_out=f"{alone['T_hot_out']} K")
    served = hx.rate(hx.service(asked, other(), kind, sizes))
    assert served["overdesign"] == approx(0, abs=0.02)
    for name in ("dP_hot", "dP_cold"):
        assert served[name] == approx(alone[name], rel=0.02)


def test_a_condenser_needs_the_area_of_a_march():
    P, flow, m_air = 19e5, 6, 230
    vapour = named("propane", f"{P} Pa", m_dot=f"{flow} kg/s", T_in="75 degC", T_out="48 degC")
    r = hx.rate(hx.service(vapour, air(m_dot=f"{m_air} kg/s"), "air-cooler", BAY))

    def state(key, value):
        return [PropsSI(x, "P", P, key, value, "propane") for x in "THDCVL"]

    (T_sat, h_l, *liquid), (_, h_v, rho_v, _, mu_v, _) = state("Q", 0), state("Q", 1)
    ends = np.linspace(state("T", 321.15)[1], state("T", 348.15)[1], 81)
    d, each, steps = r["d_i"], flow * 2 / r["N"], []
    for h in (ends[1:] + ends[:-1]) / 2:
        x = (h - h_l) / (h_v - h_l)
        T, _, rho, cp, mu, k = (T_sat, h, *liquid) if 0 < x < 1 else state("H", h)
        if 0 < x < 1:
            film = ht.Cavallini_Smith_Zecchin(each, x, d, rho, rho_v, mu, mu_v, k, cp)
            loading = flow / (r["N"] * r["L"]) * (ends[-1] - ends[0]) / (h_v - h_l)
            film = max(film, 0.76 * k * (rho * (rho - rho_v) * 9.81 / (mu * loading)) ** (1 / 3))
        else:
            Re = 4 * each / (np.pi * d * mu)
            film = ht.turbulent_Gnielinski(Re, cp * mu / k, fluids.friction_factor(Re)) * k / d
        steps.append((T, 1 / (1 / r["h_cold"] + r["R_wall"] + r["d_o"] / d / film)))
    (T, U), C, area = np.transpose(steps), m_air * 1007, r["area"]
    for _ in range(60):  # Each strip of the face heats its own air.
        area *= np.sum(flow * np.diff(ends) / (T - 303.15) / -np.expm1(-U * area / C)) / C
    assert T_sat > 321.15 and r["saturation_fall"] > 0
    assert area < r["area_required"] < 1.04 * area


def test_a_laminar_film_follows_graetz():
    tube = CommercialTube(Re=500, Pr=200, slenderness=100, d_i="20 mm")
    slenderness = np.geomspace(30, 1e5, 12)
    found = hx.Problem(tube).evaluate("Nu", {"slenderness": slenderness})["Nu"]
    exact = [ht.laminar_entry_Baehr_Stephan(500, 1e9, x * 1e9 / 200, 1) for x in slenderness]
    assert found == approx(exact, rel=0.02)


def test_the_friction_of_a_condensing_flow_agrees_with_fluids():
    x = np.linspace(0.05, 0.95, 7)
    problem = hx.Problem(TubeCondensation.example())
    found = problem.evaluate("gradient", {"x": x, "roughness": 4.5e-5})["gradient"]
    flow = 150 * np.pi / 4 * 0.021**2
    drops = [fluids.Muller_Steinhagen_Heck(flow, q, 460, 35, 8e-5, 9e-6, 0.021, 4.5e-5) for q in x]
    assert found == approx(drops, rel=0.015)


@pytest.mark.parametrize(
    ("kind", "hot", "cold", "words"),
    [
        ("air-cooler", oil, coolant, "not air"),
        ("plate", oil, air, "no m_dot and no T_out"),
        ("shell-and-tube", oil, air, "no m_dot and no T_out"),
        ("air-cooler", lambda: oil(m_dot=None), air, "cannot give hot.m_dot"),
        ("plate", lambda: named("water", "2 bar", m_dot="1 kg/s", quality_in=1, quality_out=0),
         coolant, "condenses"),
        (3, oil, coolant, "must be one of"),
    ],
)  # fmt: skip
def test_a_type_that_cannot_serve_says_why(kind, hot, cold, words):
    with pytest.raises(hx.InputError, match=words):
        hx.service(hot(), cold(), kind)


def test_only_a_service_chooses_its_air():
    with pytest.raises(hx.InputError, match="needs m_dot"):
        AirCooler(oil(), air())


def test_an_outlet_below_the_air_is_the_conflict():
    result = hx.solve(small("air-cooler").modify(set={"hot.T_out": "28 degC"}))
    assert result.conflict == ["above_the_air"] and result.infeasibility_proved


def test_an_even_count_of_plates_gives_the_odd_channel_to_the_hot_stream():
    sizes = PACK | {"plates": 60, "angle": "60 deg"}
    r = hx.rate(hx.service(oil(), coolant(), "plate", sizes))
    assert (r["channels_hot"], r["channels_cold"], r["angle"]) == (30, 29, 60)
    assert "whole_multiple" in broken(
        rated(PlateExchanger.example(), set={"passes_hot": 2, "passes_cold": 3})
    )


@pytest.mark.parametrize("keyword", [{"v_face": "3 m/s"}, {"area_finned": "10 m**2"}])
def test_a_keyword_that_would_not_be_followed_is_refused(keyword):
    with pytest.raises(hx.InputError, match="cannot be given"):
        AirCooler(oil(), air(m_dot="100 kg/s"), **keyword)


def test_a_film_coefficient_is_followed_under_either_name():
    gas = {"rho": "1.1 kg/m**3", "mu": "2e-5 Pa*s", "T_out": None, "m_dot": "99 kg/s"}
    films = {"h_hot": "800 W/(m**2*K)", "h_shell": "500 W/(m**2*K)"}
    r = rated(AirCooler(oil(fouling=None), coolant(fouling=None, **gas), **films))
    assert 1 / r["U"] == approx(1 / 500 + r["R_wall"] + r["d_o"] / r["d_i"] / 800)


class Block(ExchangerType):
    """Cross flow in a block, with given films."""

    def surface(m):
        m.size = hx.integer(1, 200, "Square metres", default=50)
        m.area = hx.derived(m.size * "1 m**2", "m**2")
        m.h_hot = hx.derived(m.phi_hot * "1000 W/(m**2*K)", "W/(m**2*K)")
        m.h_cold = hx.param("3000 W/(m**2*K)", "Cold film")
        m.dP_hot, m.dP_cold = hx.param("10 kPa", "Hot drop"), hx.param("20 kPa", "Cold drop")
        m.U = hx.derived(1 / (1 / m.h_hot + 1 / m.h_cold + m.hot.fouling + m.cold.fouling))

    def arrangement(m, NTU, R):
        return hx.effectiveness(NTU, R, "crossflow-mixed")

    def offer(m):
        m.price = hx.derived(m.area * "100 USD/m**2", "USD")


def test_a_users_type_gets_its_F_its_proof_and_its_sheet(tmp_path):
    r = hx.solve(hx.service(oil(), coolant(T_out="70 degC"), Block))
    C_hot, U = 12 * 2200, 1 / (1 / 750 + 5e-4)
    area = ht.NTU_from_effectiveness(70 / 125, 45 / 70, "crossflow, mixed Cmax") * C_hot / U
    assert r["area_required"] == approx(area, rel=1e-6) and r["size"] == np.ceil(area)
    assert r.status == "globally_optimal" and r["U_clean"] == approx(750)
    hx.datasheet(r, tmp_path / "block.xlsx")
    rows = [row[:3] for row in openpyxl.load_workbook(tmp_path / "block.xlsx").active.values]
    assert ("Square metres", None, r["size"]) in [(a, b or None, c) for a, b, c in rows]


def like_block(**members):
    return type("Mine", (Block,), members)


def test_parallel_flow_has_its_own_approach():
    kind = like_block(arrangement="parallel")
    r = hx.solve(hx.service(oil(), coolant(T_out="70 degC"), kind))
    assert r["min_approach"] == approx(10) and r["MTD"] == approx(115 / np.log(12.5))
    assert rated(kind(oil(), coolant(T_out="70 degC")))["MTD"] == approx(r["MTD"])
    assert hx.rate(hx.service(oil(), coolant(T_out="85 degC"), kind))["min_approach"] == approx(-5)


def test_an_effectiveness_that_peaks_is_not_taken_to_go_on_rising():
    kind = like_block(arrangement="crossflow-both-mixed")
    asked = hx.service(oil(m_dot="1 kg/s"), coolant(T_out="90 degC"), kind)
    assert hx.solve(asked).feasible
    assert broken(hx.rate(asked.modify(set={"size": 200}))) == ["past_the_peak"]


@pytest.mark.parametrize("T_out", [None, "80 degC"])
def test_an_arrangement_that_beats_counterflow_fails(T_out):
    kind = like_block(arrangement=lambda m, NTU, R: 1 - hx.exp(-NTU))
    r = rated(kind(oil(T_out=T_out), coolant(m_dot="20 kg/s", T_out=None)))
    assert r.status == "failed" and "better than counterflow" in r.message


def tubular(m):
    m.d_o, m.d_i, m.k_wall = hx.param("30 mm"), hx.param("20 mm"), hx.param("1e9 W/(m*K)")
    m.area, m.dP_hot, m.dP_cold = hx.param("30 m**2"), hx.param("1 kPa"), hx.param("2 kPa")
    m.h_hot, m.h_cold = hx.param("1000 W/(m**2*K)"), hx.param("2000 W/(m**2*K)")
    m.wall = hx.models.TubeWall(m, h_tube=m.h_cold, h_shell=m.h_hot)
    m.U = hx.derived(1 / m.wall.R)


def test_the_cold_stream_may_be_in_the_tubes():
    with pytest.raises(hx.InputError, match='in_tubes = "cold"'):
        like_block(surface=tubular)(oil(), coolant())
    kind = like_block(surface=tubular, in_tubes="cold")
    r = rated(kind(oil(T_out=None), coolant(m_dot="9 kg/s", T_out=None)))
    assert 1 / r["U"] == approx(1e-3 + 3e-4 + 1.5 * (5e-4 + 2e-4)) and r["dP_tube"] == 2000
    eps = ht.effectiveness_from_NTU(r["U"] * 30 / 26400, 26400 / 37620, "crossflow, mixed Cmax")
    assert r["Q"] == approx(eps * 26400 * 125)
    for make in (lambda *x: hx.service(*x, kind), lambda *x: hx.Problem(kind(*x))):
        asked = hx.rate(make(oil(T_out=f"{r['T_hot_out']} K"), coolant(m_dot="9 kg/s", T_out=None)))
        assert asked["F"] == approx(r["F"]) and asked["T_cold_out"] == approx(r["T_cold_out"])


def test_fouling_that_a_type_forgets_is_named():
    def forgetful(m):
        m.area, m.dP_hot, m.dP_cold = hx.param("30 m**2"), hx.param("1 kPa"), hx.param("2 kPa")
        m.h_hot, m.h_cold = hx.param("1000 W/(m**2*K)"), hx.param("2000 W/(m**2*K)")
        m.U = hx.derived(1 / (1 / m.h_hot + 1 / m.h_cold + m.cold.fouling))

    r = hx.rate(hx.service(oil(), coolant(), like_block(surface=forgetful)))
    assert [w for w in r.warnings if "fouling" in w] == [
        "In the unit U does not count the fouling of the hot stream."
    ]


@pytest.mark.parametrize(
    "members", [{"arrangment": "parallel"}, {"arrangement": "paralel"}, {"sheet": {"A": "size"}}]
)
def test_a_slip_in_a_types_class_is_refused(members):
    with pytest.raises(hx.InputError):
        like_block(**members)


def test_a_stream_that_all_but_stands_still_reaches_the_others_inlet():
    r = rated(PlateExchanger(oil(T_out=None), coolant(m_dot="0 kg/s", T_out=None)))
    assert r["T_cold_out"] == approx(423.15)


def test_a_makers_plate_owes_nothing_to_the_table():
    own = {"width": "1 m", "length": "2.4 m", "port": "0.4 m", "gap": "2 mm", "plates": 551}
    sizes = {k: x for k, x in PACK.items() if k != "plate"} | own | {"area_plate": "2.5 m**2"}
    problem = hx.service(oil(), coolant(), "plate", sizes)
    r = hx.rate(problem)
    assert (r["enlargement"], r["D_h"], r["area"]) == approx((1.25, 3.2e-3, 549 * 2.5))
    assert not r.variables and "frame_size" not in broken(r)
    assert "ports_fit" in broken(hx.rate(problem.modify(set={"port": "0.6 m"})))


def test_a_vapour_without_a_name_loses_its_dew_point_as_a_named_one_does():
    ends = {"m_dot": "3 kg/s", "quality_in": 1, "quality_out": 0}
    values = {"T_sat": "99.61 degC", "latent": "2257.4 kJ/kg", "rho": "958.6 kg/m**3"}
    values |= {"rho_vapour": "0.5903 kg/m**3", "mu": "0.283 cP", "mu_vapour": "0.0122 cP"}
    values |= {"k": "0.677 W/(m*K)", "k_vapour": "0.025 W/(m*K)", "cp": "4215 J/(kg*K)"}
    given = Stream(P_in="1 bar", cp_vapour="2078 J/(kg*K)", **ends, **values)
    one, other = (
        hx.rate(hx.service(hot, air(m_dot="230 kg/s"), "air-cooler", BAY))
        for hot in (given, named("water", "1 bar", **ends))
    )
    assert one["saturation_fall"] == approx(other["saturation_fall"], rel=0.02)
    assert other["saturation_fall"] > 1 and one["UA"] == approx(other["UA"], rel=0.002)


def test_a_condensate_that_would_freeze_is_named():
    steam = named("water", "1 bar", m_dot="1 kg/s", quality_in=1, T_out="5 degC")
    winter = Stream(fluid="air", T_in="-35 degC", m_dot="230 kg/s")
    r = hx.rate(hx.service(steam, winter, "air-cooler", BAY))
    assert (
        any("freezes" in w for w in r.warnings) and r.choices["tube_metal.material"] == "Type 304"
    )


def test_a_type_that_leaves_out_a_quantity_is_told():
    class Bare(ExchangerType):
        def surface(m):
            m.area = hx.param("1 m**2")

    with pytest.raises(hx.InputError, match="must declare U, h_cold, dP_cold, h_hot, dP_hot"):
        hx.service(oil(), coolant(), Bare)


@pytest.mark.parametrize(
    ("case", "words"), [("serth-air-cooler", "Fans"), ("kakac-plate", "Ports")]
)
def test_each_type_has_a_sheet_with_its_drawing(case, words, tmp_path):
    hx.datasheet(hx.rate(built_in(case)), tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text()
    assert words in page and "<svg" in page and "Arrangement" in page


def test_no_type_has_code_above_the_models():
    files = [path for top in ("solvers", "formulations") for path in (ROOT / top).rglob("*.py")]
    folders = ("exchangers.standard", "exchangers.finned", "exchangers.plates")
    assert [path.name for path in files if any(x in path.read_text() for x in folders)] == []
