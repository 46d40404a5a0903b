"""The public surface is deliberate: it grows only when a name is added here too."""

import inspect

import hxopt as hx
from hxopt._cli import command

API = """
    Attachment Benchmark Comparison Component Fit Flowsheet Front InputError Model Monitoring
    MonteCarlo Problem Result Search Sweep acos amount attach binary black_box blend case choice
    compare cos datasheet derived draw each effectiveness either equation exp f_factor fit floor
    from_pyomo given implies integer interpolate limit lmtd load log maximum minimum monitor
    monte_carlo multi_period ntu number_in param pareto pi rate register_solver report save service
    sin smooth_max smooth_min solve sqrt sweep tanh unknown use_units valid var
"""
MODELS = """
    AcousticResonance AirCooler Annuity AsmeChannel AsmeHead AsmeShell AsmeTubes AsymptoticFouling
    Bagasse BagasseBoiler BellDelaware Circulation CleaningCycle Combustor Compressor ConvectiveBank
    CounterflowExchanger DesignConditions DetailedExchanger DittusBoelter DraughtShortcut
    EcologicalFunction EntransyDissipation EntropyGeneration Exchanger ExchangerType ExergyAnalysis
    Fan Feed FinnedEconomiser FinnedTubeBank FixedTubesheets Fluid Fuel Furnace GasStream Gnielinski
    HEADS HallCapital HallCost HotAirCost IdealGas Impingement Inlet IrreversibilityCost
    JacketedExchanger Kern LeastThickness LinearFouling Liquid Material Metal Mixer MoodyFriction
    NaturalDraughtHeater Outlet PerfectGas PlateExchanger PlateFinExchanger Power Pump
    STANDARD_TUBES ShellAndTube ShellCollapse Sink SizedExchanger Splitter StaggeredBankFilm
    StaggeredBankFriction Steam Stream TemaGeometry TowlerPrice TubeCollapse TubeVibration TubeWall
    Tubesheet TubularAirHeater Turbine TurtonPrice UBendVibration UBendWall Valve Vapour Water
    fit_fluid named_fluid
"""
CHANGES = "set bounds subject-to drop"
VENUE = "workers scheduler folder redo"
OUTPUTS = "json out plot report"
COMMANDS = {
    "cases": "json",
    "new": "service general",
    "show": f"{CHANGES} latex json",
    "rate": f"{CHANGES} {OUTPUTS} datasheet",
    "solve": (
        f"{CHANGES} solver seed time-limit option starts keep log {VENUE} {OUTPUTS} datasheet"
    ),
    "pareto": (
        f"{CHANGES} method points population generations relax seed time-limit {VENUE} {OUTPUTS}"
    ),
    "compare": (
        f"{CHANGES} solvers seeds seed time-limit evaluations best tolerance summary "
        f"{VENUE} {OUTPUTS}"
    ),
    "sweep": f"{CHANGES} grid table solver seed time-limit option {VENUE} {OUTPUTS}",
    "monte-carlo": f"{CHANGES} uncertain samples solver seed {VENUE} json out",
    "monitor": f"rig {OUTPUTS}",
    "validate": "json out",
}
ARGUMENTS = {
    "Problem": "models vary minimize maximize objectives subject_to set solve_for drop name",
    "attach": "model block name inputs",
    "case": "source",
    "compare": f"problem solvers seeds seed time_limit evaluations best tolerance {VENUE}",
    "datasheet": "result path",
    "draw": "result kind path",
    "fit": "problem data estimate sigma confidence",
    "from_pyomo": "model",
    "load": "path",
    "monitor": "log rig",
    "monte_carlo": f"problem uncertain samples seed {VENUE}",
    "multi_period": "problem table worst_case adjust",
    "pareto": f"problem method points population generations relax seed time_limit {VENUE}",
    "rate": "problem",
    "register_solver": "name solver",
    "report": "result path",
    "save": "result path",
    "service": "hot cold type geometry name",
    "solve": f"problem solver seed time_limit start starts keep options log {VENUE}",
    "sweep": f"problem grid table solver seed time_limit options {VENUE}",
}


def test_names():
    assert sorted(hx.__all__) == API.split()
    assert sorted(hx.models.__all__) == MODELS.split()


def test_arguments():
    for name, arguments in ARGUMENTS.items():
        assert list(inspect.signature(getattr(hx, name)).parameters) == arguments.split()


def test_commands_and_flags():
    found = {
        name: " ".join(o[2:] for p in sub.params for o in p.opts if o.startswith("--"))
        for name, sub in command.commands.items()
    }
    assert found == {name: f"{flags} units".strip() for name, flags in COMMANDS.items()}
