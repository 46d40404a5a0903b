"""What the blocks read from their hosts without being told."""

import pyomo.environ as pyo
import pytest

import hxopt as hx
from hxopt import models
from support import broken, gas, methanol, rated, water


def cooler(shell=None, **sizes):
    return models.ShellAndTube(shell or methanol(), water(), **sizes)


def test_a_pyomo_models_own_corrosion_and_joints_count():
    model = pyo.ConcreteModel()
    model.corrosion, model.E_joint = pyo.Param(initialize=0.006), pyo.Param(initialize=0.7)
    model.t_shell = pyo.Var(bounds=(0.007, 0.1), initialize=0.02)
    model.thin = pyo.Objective(expr=model.t_shell)
    hx.attach(model, models.AsmeShell, D_shell="1 m", P_shell="2 MPa")
    pyo.SolverFactory("hxopt.ipopt").solve(model)
    assert model.t_shell.value == pytest.approx(2 * 0.506 / (137.9 * 0.7 - 1.2) + 0.006, rel=1e-3)


@pytest.mark.parametrize(("head", "F", "bends"), [("u-tube", 1.25, 1), ("split-ring", 1, 0)])
def test_the_head_decides(head, F, bends):
    unit = cooler(head=head)
    walls = {"t_shell": "10 mm", "t_tubesheet": "70 mm", "strain": 5e-3}
    sheet, bend = models.Tubesheet(unit, t_tubesheet="70 mm"), models.UBendWall(unit)
    r = rated(sheet, bend, tied := models.FixedTubesheets(unit, **walls))
    assert (r[sheet.F_edge], r[bend.applies], r[tied.applies]) == (F, bends, 0)


def test_only_a_gas_resounds_and_it_needs_its_pressure():
    assert broken(rated(models.AcousticResonance(cooler()))) == []
    r = rated(models.AcousticResonance(cooler(gas("500 K"))))
    assert "acoustic_frequency" in broken(r)
    assert any("speed of sound" in warning for warning in r.warnings)


def test_saturated_steam_needs_a_plate():
    steam = models.Stream(fluid="water", m_dot="1 kg/s", P_in="3 bar", quality_in=1, quality_out=0)
    assert "wet_inlet" in broken(rated(models.Impingement(cooler(steam), shell_nozzle="0.3 m")))


def test_a_count_beyond_its_heads_bundle_is_doubted():
    unit = cooler(N=480, D_shell="23.25 in", d_o="0.75 in", head="pull-through")
    assert any("crowded" in warning for warning in rated(unit).warnings)
