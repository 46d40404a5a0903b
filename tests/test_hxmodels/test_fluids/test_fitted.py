"""Pure fluids' tables against CoolProp's own flashes, which the fit does not use."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from hxmodels.fluids.fitted.cache import fit_of
from hxmodels.fluids.fitted.phases import Phases
from hxmodels.fluids.fitted.pure import fit_pure
from hxmodels.fluids.real import _pressure_line

CODES = {"h": "H", "s": "S", "rho": "D", "cp": "C", "mu": "V", "k": "L", "T": "T"}
ORDINARY = {  # Kelvin and bar.
    "Water": ((274, 973), (0.01, 300)),
    "CO2": ((225, 900), (0.5, 300)),
    "R134a": ((220, 450), (0.5, 100)),
    "R407C": ((220, 450), (0.5, 100)),
    "Helium": ((20, 1200), (0.5, 300)),
}


def seeded(T_range, P_range, count=150):
    T, P = np.exp(np.random.default_rng(0).uniform(*np.log([T_range, P_range]).T, (count, 2))).T
    return T, 1e5 * P


def exact(name, key, value, P):
    """And the pressures, without the states that CoolProp refuses."""
    found = PropsSI([*CODES.values()], key, value, "P", P, name)
    known = np.isfinite(found[:, 0])
    return dict(zip(CODES, found[known].T, strict=True)), P[known]


def judged(name, true, P, keys=("T", "s", "rho", "cp", "mu", "k", "h_of_T", "h_of_s")):
    """For each table: its true errors and its recorded ones, over the error that is allowed."""
    fit = fit_of(name)
    phases = Phases.at(fit, P)
    for key in keys:
        given, table = key[5:] or "h", fit.tables[key]
        if given == "h":
            sizes = {"T": 1, "s": true["T"] / 1e3}.get(key, 100 / true[key])
            errors = (phases.get(key, true["h"]) - true[key]) * sizes
        else:
            h = (phases.enthalpy if given == "T" else phases.isentrope)(true[given])
            errors = (h - true["h"]) / 1e3
        recorded = map(table.error_at, phases._split(given, true[given])[1], phases.z)
        yield key, *np.abs([errors, [*recorded]]) / table.accuracy.allowed


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_states_are_right_and_raise_no_alarm(name):
    for key, errors, recorded in judged(name, *exact(name, "T", *seeded(*ORDINARY[name]))):
        assert errors.max() < 1, key
        assert recorded.max() <= 1, key


@pytest.mark.parametrize("name", ["Water", "CO2", "R407C"])
def test_wet_states(name):
    facts = fit_of(name).facts
    x, P = seeded((0.01, 1), (2e-5 * facts["P_triple"], 0.95e-5 * facts["P_c"]))
    true, P = exact(name, "Q", x, P)
    for key, errors, recorded in judged(name, true, P, ("T", "s", "rho", "h_of_s")):
        assert errors.max() < 0.2, key
        assert recorded.max() <= 1, key
    assert Phases.at(fit_of(name), P).quality(true["h"]) == pytest.approx(x, abs=1e-4)
    for quality in (0, 1):
        T = PropsSI("T", "P", P, "Q", quality, name)
        assert np.exp(_pressure_line(fit_of(name), quality)(T)) == pytest.approx(P, rel=2e-4)


def test_a_blend_glides():
    P = np.array([5e5, 2e6])
    true, _ = exact("R407C", "Q", np.array([0.3, 0.8]), P)
    assert Phases.at(fit_of("R407C"), P).enthalpy(true["T"]) == pytest.approx(true["h"], rel=1e-3)


@pytest.mark.parametrize("name", ["Water", "CO2"])
def test_beside_the_critical_point_every_poor_cell_says_so(name):
    fit, random = fit_of(name), np.random.default_rng(0)
    offsets = random.choice([-1, 1], (2, 300)) * 10 ** random.uniform(-5, -2, (2, 300))
    P = fit.facts["P_c"] * (1 + 3 * offsets[0])
    phases = Phases.at(fit, P)
    h = phases.saturated("h", offsets[1] > 0) + 1e7 * offsets[1]
    found = judged(name, *exact(name, "H", h, P), ("T", "s", "rho", "cp", "mu", "k", "h_of_s"))
    poor = 0
    for key, errors, recorded in found:
        assert (recorded[errors > 1] > 1).all(), key
        poor += (errors > 1).sum()
    assert poor


def test_co2_through_its_pseudo_critical_point():
    T = np.linspace(303.15, 307.15, 17)
    for P in (74e5, 76e5, 80e5):
        h = Phases.at(fit_of("CO2"), P).enthalpy(T)
        assert np.diff(h) == pytest.approx(np.diff(PropsSI("H", "T", T, "P", P, "CO2")), rel=5e-3)


def test_co2_below_its_triple_point_is_a_gas_and_no_liquid():
    fit, T = fit_of("CO2"), np.array([200, 215, 300.0])
    rho = (phases := Phases.at(fit, 1e5)).get("rho", h := phases.enthalpy(T))
    assert PropsSI("P", "T|gas", T, "D", rho, "CO2") == pytest.approx(1e5, rel=1e-4)
    assert h == pytest.approx(PropsSI("H", "T|gas", T, "D", rho, "CO2"), abs=5)
    assert fit.tables["T"].error_at(-0.5, np.log(1e5)) > fit.tables["T"].accuracy.allowed


@pytest.mark.parametrize("name", ORDINARY)
def test_the_temperature_rises_along_every_isobar(name):
    table = fit_of(name).tables["T"]
    across, z = (
        np.interp(np.arange(0.05, len(axis.knots) - 1, 0.1), range(len(axis.knots)), axis.knots)
        for axis in table.axes
    )
    assert (table.slope(0)(across[:, None], z) > 0).all()


@pytest.mark.parametrize(
    ("name", "T", "bar"),
    [
        ("Water", 290, 1), ("Water", 500, 220.6), ("Water", 800, 220.7), ("CO2", 280, 73.8),
        ("CO2", 400, 73.7), ("R134a", 300, 2), ("Helium", 300, 2.28), ("Helium", 900, 70),
    ],
)  # fmt: skip
def test_small_changes(name, T, bar):
    P = 1e5 * bar
    here, there = (Phases.at(fit_of(name), value) for value in (P, 1.1 * P))
    h = PropsSI("H", "T", np.array([T, T + 1.0]), "P", P, name)
    assert here.enthalpy(T + 1) - here.enthalpy(T) == pytest.approx(h[1] - h[0], rel=5e-3)
    work = PropsSI("H", "S", PropsSI("S", "T", T, "P", P, name), "P", 1.1 * P, name) - h[0]
    s = here.get("s", here.enthalpy(T))
    assert there.isentrope(s) - here.isentrope(s) == pytest.approx(work, rel=5e-3)


def test_a_viscosity_that_was_filled_in_says_so():
    """CoolProp's correlation for R134a runs away in the coldest liquid under pressure."""
    T, P = seeded((170, 180), (500, 690), 40)
    true, P = exact("R134a", "T", T, P)
    ((_, errors, recorded),) = judged("R134a", true, P, ["mu"])
    assert (poor := ~(errors <= 1)).any()
    assert (recorded[poor] > 1).all()


def test_the_packaged_water_is_what_the_fit_gives():
    stored, fresh = fit_of("water"), fit_pure("Water")
    T, P = seeded(*ORDINARY["Water"])
    assert Phases.at(stored, P).enthalpy(T) == pytest.approx(Phases.at(fresh, P).enthalpy(T), abs=1)
    assert stored.tables["T"].values.shape == fresh.tables["T"].values.shape
