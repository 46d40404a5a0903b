"""The library of models."""

from cases.bagasse_boiler import BagasseBoiler
from hxmodels.components.bank import ConvectiveBank
from hxmodels.components.combustion import Bagasse, Combustor, Furnace
from hxmodels.components.detailed import DetailedExchanger
from hxmodels.components.junctions import Circulation, Feed, Mixer, Sink, Splitter
from hxmodels.components.machines import Compressor, Fan, Pump, Turbine, Valve
from hxmodels.components.ports import Inlet, Outlet, Power
from hxmodels.components.sized import SizedExchanger
from hxmodels.correlations.bell_delaware import BellDelaware
from hxmodels.correlations.kern import Kern
from hxmodels.correlations.prices import TowlerPrice, TurtonPrice
from hxmodels.correlations.tube_banks import StaggeredBankFilm, StaggeredBankFriction
from hxmodels.correlations.tube_flow import DittusBoelter, Gnielinski, MoodyFriction
from hxmodels.exchangers.air_heater import TubularAirHeater
from hxmodels.exchangers.bundle.heads import HEADS
from hxmodels.exchangers.counterflow import CounterflowExchanger
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.finned.air_cooler import AirCooler
from hxmodels.exchangers.finned.bank import FinnedTubeBank
from hxmodels.exchangers.finned.economiser import FinnedEconomiser
from hxmodels.exchangers.fouling import AsymptoticFouling, CleaningCycle, LinearFouling
from hxmodels.exchangers.generic.exchanger_type import ExchangerType
from hxmodels.exchangers.jacketed import JacketedExchanger
from hxmodels.exchangers.natural_draught import DraughtShortcut, NaturalDraughtHeater
from hxmodels.exchangers.plates.gasketed import PlateExchanger
from hxmodels.exchangers.plates.plate_fin import PlateFinExchanger
from hxmodels.exchangers.shell_and_tube import ShellAndTube
from hxmodels.exchangers.tube_bundle import STANDARD_TUBES
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.ideal_gas import IdealGas
from hxmodels.fluids.named import fit_fluid, named_fluid
from hxmodels.fluids.simple import Fuel, Liquid, PerfectGas, Vapour
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.fluids.water import Steam, Water
from hxmodels.mechanical.acoustics import AcousticResonance
from hxmodels.mechanical.collapse import ShellCollapse, TubeCollapse
from hxmodels.mechanical.conditions import DesignConditions
from hxmodels.mechanical.materials import Material, Metal
from hxmodels.mechanical.pressure import AsmeChannel, AsmeHead, AsmeShell, AsmeTubes
from hxmodels.mechanical.tema import Impingement, LeastThickness, TemaGeometry
from hxmodels.mechanical.tubesheets import FixedTubesheets, Tubesheet
from hxmodels.mechanical.u_bends import UBendVibration, UBendWall
from hxmodels.mechanical.vibration import TubeVibration
from hxmodels.thermoeconomics.capital import Annuity, HallCapital, HallCost
from hxmodels.thermoeconomics.entransy import EcologicalFunction, EntransyDissipation
from hxmodels.thermoeconomics.exergy import ExergyAnalysis
from hxmodels.thermoeconomics.hot_air import HotAirCost
from hxmodels.thermoeconomics.irreversibility import EntropyGeneration, IrreversibilityCost

__all__ = [
    "HEADS",
    "STANDARD_TUBES",
    "AcousticResonance",
    "AirCooler",
    "Annuity",
    "AsmeChannel",
    "AsmeHead",
    "AsmeShell",
    "AsmeTubes",
    "AsymptoticFouling",
    "Bagasse",
    "BagasseBoiler",
    "BellDelaware",
    "Circulation",
    "CleaningCycle",
    "Combustor",
    "Compressor",
    "ConvectiveBank",
    "CounterflowExchanger",
    "DesignConditions",
    "DetailedExchanger",
    "DittusBoelter",
    "DraughtShortcut",
    "EcologicalFunction",
    "EntransyDissipation",
    "EntropyGeneration",
    "Exchanger",
    "ExchangerType",
    "ExergyAnalysis",
    "Fan",
    "Feed",
    "FinnedEconomiser",
    "FinnedTubeBank",
    "FixedTubesheets",
    "Fluid",
    "Fuel",
    "Furnace",
    "GasStream",
    "Gnielinski",
    "HallCapital",
    "HallCost",
    "HotAirCost",
    "IdealGas",
    "Impingement",
    "Inlet",
    "IrreversibilityCost",
    "JacketedExchanger",
    "Kern",
    "LeastThickness",
    "LinearFouling",
    "Liquid",
    "Material",
    "Metal",
    "Mixer",
    "MoodyFriction",
    "NaturalDraughtHeater",
    "Outlet",
    "PerfectGas",
    "PlateExchanger",
    "PlateFinExchanger",
    "Power",
    "Pump",
    "ShellAndTube",
    "ShellCollapse",
    "Sink",
    "SizedExchanger",
    "Splitter",
    "StaggeredBankFilm",
    "StaggeredBankFriction",
    "Steam",
    "Stream",
    "TemaGeometry",
    "TowlerPrice",
    "TubeCollapse",
    "TubeVibration",
    "TubeWall",
    "Tubesheet",
    "TubularAirHeater",
    "Turbine",
    "TurtonPrice",
    "UBendVibration",
    "UBendWall",
    "Valve",
    "Vapour",
    "Water",
    "fit_fluid",
    "named_fluid",
]
