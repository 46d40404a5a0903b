"""What two streams say, and what is refused."""

import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import ShellAndTube, Stream
from services import coolant, kettle, named, oil, unit
from support import broken, rated

Q = 12 * 2200 * 70
WATER = Q / (4180 * 15)
PROPANOL = {
    "m_dot": "2 kg/s", "P_in": "2 bar", "T_sat": "118 degC", "latent": "660 kJ/kg",
    "rho": "800 kg/m**3", "mu": "0.6 mPa*s", "k": "0.16 W/(m*K)", "rho_vapour": "3.8 kg/m**3",
    "mu_vapour": "0.01 mPa*s", "quality_out": 0,
}  # fmt: skip


@pytest.mark.parametrize(
    ("hot", "cold"),
    [
        ({"m_dot": None}, {}),
        ({"T_out": None}, {}),
        ({}, {"m_dot": None}),
        ({}, {"T_out": None}),
        ({}, {}),
    ],
)
def test_the_balance_gives_whichever_is_left_out(hot, cold):
    r = hx.rate(unit(oil(**hot), coolant(**{"m_dot": f"{WATER} kg/s"} | cold)))
    found = [r.values[key] for key in ("Q", "hot.m_dot", "hot.T_out", "cold.m_dot", "cold.T_out")]
    assert found == pytest.approx([Q, 12, 353.15, WATER, 313.15])
    assert r.warnings == []


def test_an_outlet_may_be_wet():
    steam = named("water", "3 bar", m_dot="1 kg/s", quality_in=1)
    r = hx.rate(unit(steam, coolant(m_dot="20 kg/s")))
    latent = PropsSI("H", "P", 3e5, "Q", 1, "water") - PropsSI("H", "P", 3e5, "Q", 0, "water")
    assert r["hot.x_out"] == pytest.approx(1 - 20 * 4180 * 15 / latent, rel=1e-3)


def test_a_stream_serves_in_two_services_and_keeps_its_words():
    shared = coolant(name="cooling water, 2nd loop")
    small, large = (unit(oil(m_dot=flow), shared) for flow in ("6 kg/s", "12 kg/s"))
    assert hx.rate(small)["cold.m_dot"] == pytest.approx(WATER / 2)
    warmer = large.modify(set={shared.T_out: "55 degC"})
    assert hx.rate(warmer)[shared.m_dot] == pytest.approx(WATER / 2)


def test_a_small_imbalance_warns_and_a_set_one_fails():
    problem = unit(oil(), coolant(m_dot=f"{1.015 * WATER} kg/s"))
    assert "an imbalance of 1.5 %" in hx.rate(problem).warnings[0]
    failed = hx.rate(problem.modify(set={"hot.m_dot": "6 kg/s"}))
    assert failed.status == "failed" and "103 %" in failed.message


CONDENSES, BRINE = {"quality_in": 1, "quality_out": 0}, {"T_in": "-20 degC", "T_out": "-15 degC"}


def feed(**values):
    return named("water", "1 bar", T_in="50 degC", **values)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: unit(oil(), coolant(m_dot=f"{1.1 * WATER} kg/s")), "an imbalance of 10 %"),
        (lambda: unit(oil(m_dot=None)), "two are left out: hot.m_dot, cold.m_dot"),
        (lambda: unit(coolant(), oil()), "hot stream is not cooled"),
        (lambda: unit(oil(P_in=None, P_out="2 bar")), "P_in, and not P_out"),
        (lambda: hx.service("water", coolant()), "needs a stream"),
        (lambda: hx.service(oil(), coolant(), "spiral"), "type of exchanger"),
        (lambda: unit(lenght="3 m"), "lenght"),
        (lambda: unit(shells=1.5), "whole number"),
        (lambda: unit(material=["SA-179", "Type 304"]), "takes one value"),
        (lambda: unit(head="u-tube", passes=1), "even number of passes"),
        (lambda: unit().modify(set={"N": 300}), "the service's geometry"),
        (lambda: unit(D_bundle="0.7 m"), "cannot go into a bore"),
        (lambda: hx.multi_period(unit(), {"hot.P_in": ["5 bar", "60 bar"]}), "share one unit"),
        (lambda: unit(pitch="1 in"), "not both"),
        (lambda: unit(baffles=10, baffle_spacing="5 in"), "imply 23"),
        (lambda: unit(D_shell="0.54 m", d_o="1 in", pitch_ratio=1.25, N=300), "cannot fit"),
        (lambda: unit(Stream(**PROPANOL, quality_in=1), in_shell="cold"), "only steam"),
        (lambda: unit(Stream(**PROPANOL, T_in="140 degC")), "needs cp_vapour, k_vapour"),
        (lambda: unit(named("water", "5 bar", m_dot="1 kg/s", mu="1 cP", **CONDENSES)), "beside"),
        (lambda: unit(named("R407C", "20 bar", m_dot="1 kg/s", **CONDENSES)), "blend"),
        (lambda: kettle(oil(), feed(T_out="120 degC")), "superheated"),
        (lambda: kettle(oil(), feed(quality_out=1), in_shell="hot"), "boiling in tubes"),
        (lambda: kettle(Stream(**PROPANOL, quality_in=1), feed(quality_out=1)), "of a kettle"),
        (lambda: unit(feed(m_dot="5 kg/s", T_out="-5 degC"), coolant(**BRINE)), "freezes"),
        (lambda: ShellAndTube(Stream(**PROPANOL, quality_in=1), coolant()), "only a service"),
    ],
)  # fmt: skip
def test_refusals_name_their_cause(make, words):
    with pytest.raises(hx.InputError, match=words):
        make()


def test_a_setting_that_changes_the_kind_of_unit_fails():
    heater = unit(oil(), named("water", "4 bar", T_in="25 degC", T_out="70 degC"))
    result = hx.rate(heater.modify(set={"cold.P_in": "0.2 bar"}))
    assert result.status == "failed" and "now changes phase" in result.message
    chances = hx.monte_carlo(heater, {"cold.P_in": "uniform(0.1 bar, 0.52 bar)"}, samples=400)
    boils = (PropsSI("P", "T", 343.15, "Q", 0, "water") - 0.1e5) / 0.42e5
    assert chances.chances["no_cross"]["chance"] == pytest.approx(1 - boils, abs=0.08)


def test_carbon_steel_is_kept_out_of_the_cold():
    boiling = named("propane", "1.2 bar", quality_in=0, quality_out=1)
    assert hx.rate(kettle(oil(), boiling)).choices["shell_metal.material"] == "Type 304"
    chilled = unit().modify(set={"cold.T_in": "-60 degC"})
    assert "metal_toughness" in broken(hx.rate(chilled))
    assert hx.solve(unit(oil(T_in="850 degC"), L=None)).conflict == ["metal_strength"]


def test_the_metal_follows_the_temperatures_and_sets_the_wall_and_the_price():
    plain, alloy = hx.rate(unit()), hx.rate(unit(material="Type 304"))
    assert alloy["k_wall"] < 0.4 * plain["k_wall"] and alloy["U"] < plain["U"]
    assert alloy["price"] / plain["price"] == pytest.approx(1.81)
    hot = hx.rate(unit(oil(T_in="450 degC", T_out="400 degC")))
    assert hot.choices["tube_metal.material"] == "Type 304"
    assert any("Type 304" in warning for warning in hot.warnings)


def test_an_allowed_drop_binds_a_lone_exchanger_too():
    cooler = ShellAndTube(oil(dP_max="100 Pa"), coolant(m_dot="30 kg/s", T_out=None))
    assert "dP_shell_allowed" in broken(rated(cooler))
    with pytest.raises(hx.InputError, match="no dP_max"):
        hx.models.CounterflowExchanger(oil(dP_max="1 bar"), coolant())
