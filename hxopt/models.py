"""The library of models."""

from hxmodels.correlations.bell_delaware import BellDelaware
from hxmodels.correlations.kern import Kern
from hxmodels.correlations.tube_banks import StaggeredBankFilm, StaggeredBankFriction
from hxmodels.correlations.tube_flow import DittusBoelter, Gnielinski, MoodyFriction
from hxmodels.exchangers.air_heater import TubularAirHeater
from hxmodels.exchangers.shell_and_tube import ShellAndTube
from hxmodels.exchangers.tube_bundle import STANDARD_TUBES
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.mechanical.materials import Material, Metal
from hxmodels.mechanical.pressure import AsmeShell, AsmeTubes
from hxmodels.mechanical.tema import TemaGeometry
from hxmodels.mechanical.vibration import TubeVibration
from hxmodels.thermoeconomics.capital import HallCapital, HallCost
from hxmodels.thermoeconomics.entransy import EcologicalFunction, EntransyDissipation
from hxmodels.thermoeconomics.irreversibility import EntropyGeneration, IrreversibilityCost

__all__ = [
    "STANDARD_TUBES",
    "AsmeShell",
    "AsmeTubes",
    "BellDelaware",
    "DittusBoelter",
    "EcologicalFunction",
    "EntransyDissipation",
    "EntropyGeneration",
    "GasStream",
    "Gnielinski",
    "HallCapital",
    "HallCost",
    "IrreversibilityCost",
    "Kern",
    "Material",
    "Metal",
    "MoodyFriction",
    "ShellAndTube",
    "StaggeredBankFilm",
    "StaggeredBankFriction",
    "Stream",
    "TemaGeometry",
    "TubeVibration",
    "TubeWall",
    "TubularAirHeater",
]
