"""The properties that a rig takes from a fluid's name."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt._monitor.rig import properties


@pytest.mark.parametrize(
    ("name", "bar", "T", "state"),
    [
        ("water", 1, 300, ("P", 1e5)),
        ("water", 1, 450, ("Q", 0)),
        ("water", 150, 600, ("P", 150e5)),
        ("water", 250, 700, ("P", 250e5)),
        ("Steam", 1, 450, ("P", 1e5)),
        ("steam", 1, 360, ("Q", 1)),
        ("steam", 0.1, 330, ("P", 1e4)),
    ],
)
def test_water_and_steam_keep_their_phases(name, bar, T, state, monkeypatch):
    monkeypatch.setattr(properties, "load_coolprop", None)
    monkeypatch.setattr(properties, "coolprop_table", None)
    for key, code in (("cp", "C"), ("density", "D"), ("viscosity", "V")):
        ours = np.interp(T, properties._GRID, properties._table(name, 1e5 * bar)[key])
        assert ours == pytest.approx(PropsSI(code, "T", T, *state, "Water"), rel=1e-3)


@pytest.mark.parametrize(("name", "T"), [("water", 260), ("water", 600), ("steam", 300)])
def test_what_cannot_be_that_phase_has_no_properties(name, T):
    assert np.isnan(np.interp(T, properties._GRID, properties._table(name, 1e5)["cp"]))


def test_a_rig_takes_the_names_of_streams():
    cp = np.interp(300, properties._GRID, properties._table("30% ethylene glycol", 1e5)["cp"])
    assert cp == pytest.approx(PropsSI("C", "T", 300, "P", 1e5, "INCOMP::MEG[0.3]"))
    with pytest.raises(hx.InputError, match="which glycol"):
        properties._table("glycol 30%", 1e5)
