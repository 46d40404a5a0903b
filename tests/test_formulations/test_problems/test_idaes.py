"""One of our exchangers, downstream of an IDAES heater, joined by an arc."""

import pyomo.environ as pyo
import pytest
from idaes.core import (
    Component,
    EnergyBalanceType,
    FlowsheetBlock,
    LiquidPhase,
    MaterialBalanceType,
    PhysicalParameterBlock,
    StateBlock,
    StateBlockData,
    declare_process_block_class,
)
from idaes.models.unit_models import Heater
from pyomo.network import Arc

import hxopt as hx
from support import methanol, water

u = pyo.units


@declare_process_block_class("MethanolState", block_class=StateBlock)
class MethanolStateData(StateBlockData):
    def build(self):
        super().build()
        self.flow_mass = pyo.Var(initialize=20, units=u.kg / u.s)
        self.temperature = pyo.Var(initialize=350, units=u.K)
        self.pressure = pyo.Var(initialize=1e5, units=u.Pa)

    def define_state_vars(self):
        return {name: getattr(self, name) for name in ("flow_mass", "temperature", "pressure")}

    def get_material_flow_terms(self, phase, component):
        return self.flow_mass

    def get_enthalpy_flow_terms(self, phase):
        return self.flow_mass * 2840 * u.J / u.kg / u.K * self.temperature

    def default_material_balance_type(self):
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self):
        return EnergyBalanceType.enthalpyTotal


@declare_process_block_class("Methanol")
class MethanolData(PhysicalParameterBlock):
    def build(self):
        super().build()
        self._state_block_class = MethanolState  # noqa: F821 - made by the decorator
        self.Liq, self.methanol = LiquidPhase(), Component()

    @classmethod
    def define_metadata(cls, metadata):
        metadata.add_default_units(
            {"time": u.s, "length": u.m, "mass": u.kg, "amount": u.mol, "temperature": u.K}
        )


def test_an_idaes_heater_feeds_our_cooler():
    cooler = hx.models.ShellAndTube(methanol(T_in="60 degC"), water(), name="cooler")
    problem = hx.Problem(
        vary=[cooler.L], minimize=cooler.area, subject_to=cooler.T_shell_out <= "45 degC"
    )

    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.methanol = Methanol()  # noqa: F821
    m.fs.heater = Heater(property_package=m.fs.methanol)
    for name, value in (("flow_mass", 25), ("temperature", 340), ("pressure", 4e5)):
        getattr(m.fs.heater.inlet, name).fix(value)
    m.fs.heater.heat_duty.fix(25 * 2840 * 30)
    m.fs.ours = problem.to_pyomo()
    m.fs.ours.cooler.shell_inlet.unfix()
    m.fs.pipe = Arc(source=m.fs.heater.outlet, destination=m.fs.ours.cooler.shell_inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("hxopt.ipopt").solve(m))

    alone = hx.solve(problem.modify(set={"shell.m_dot": "25 kg/s", "shell.T_in": "370 K"}))
    assert m.fs.ours.cooler.L.value == pytest.approx(alone["L"], rel=1e-6)
    outlet = m.fs.ours.cooler.shell_outlet
    assert pyo.value(outlet.pressure[0]) == pytest.approx(4e5 - alone["dP_shell"], rel=1e-6)
