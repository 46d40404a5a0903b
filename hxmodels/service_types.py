"""The types of exchanger that a service knows by name."""

from typing import Any

from hxmodels.exchangers.finned.air_cooler import AirCooler
from hxmodels.exchangers.plates.gasketed import PlateExchanger
from hxmodels.exchangers.standard.service import ShellAndTubeService

TYPES: dict[str, Any] = {
    "shell-and-tube": ShellAndTubeService,
    "air-cooler": AirCooler,
    "plate": PlateExchanger,
}
"""The first is the default."""
