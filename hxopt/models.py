"""The library of models."""

from hxmodels.correlations.tube_banks import StaggeredBankFilm, StaggeredBankFriction
from hxmodels.correlations.tube_flow import DittusBoelter, MoodyFriction
from hxmodels.exchangers.air_heater import TubularAirHeater
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.thermoeconomics.irreversibility import EntropyGeneration, IrreversibilityCost

__all__ = [
    "DittusBoelter",
    "EntropyGeneration",
    "GasStream",
    "IrreversibilityCost",
    "MoodyFriction",
    "StaggeredBankFilm",
    "StaggeredBankFriction",
    "Stream",
    "TubeWall",
    "TubularAirHeater",
]
