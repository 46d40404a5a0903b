"""MAiNGO's options: ours, and which of a user's leave its bound a proof."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from hxmodels.errors import InputError

DEFAULTS: dict[str, float] = {
    "epsilonA": 1e-9,
    "loggingDestination": 1,
    "writeResultFile": 0,
    "BAB_printFreq": 50,
    "confirmTermination": 0,
    "maxTime": 1e9,
    # It is given a good design, and its IPOPT can spend seconds where a root has no slope.
    "UBP_maxStepsPreprocessing": 50,
    # MAiNGO drops a box that is narrower than this share of the first, and forgets its bound.
    "relNodeTol": 1e-15,
}

_AT_MOST = {
    "PRE_pureMultistart": 0,
    "UBP_ignoreNodeBounds": 0,
    "relNodeTol": DEFAULTS["relNodeTol"],
    "deltaIneq": 1e-6,
    "deltaEq": 1e-6,
    "MC_envelTol": 1e-12,
    "MC_mvcompTol": 1e-12,
}
_HARMLESS = {
    # What it writes.
    *("loggingDestination", "BAB_printFreq", "BAB_logFreq", "PRE_printEveryLocalSearch"),
    *("BAB_verbosity", "LBP_verbosity", "UBP_verbosity", "modelWritingLanguage"),
    *("writeCsv", "writeJson", "writeResultFile", "writeToLogSec"),
    # When it stops. Its bound is then weaker, but true.
    *("epsilonA", "epsilonR", "maxTime", "maxwTime", "BAB_maxIterations", "BAB_maxNodes"),
    *("targetLowerBound", "targetUpperBound", "terminateOnFeasiblePoint", "confirmTermination"),
    # How it looks for designs.
    *("PRE_maxLocalSearches", "UBP_solverPreprocessing", "UBP_maxStepsPreprocessing"),
    *("UBP_maxTimePreprocessing", "UBP_solverBab", "UBP_maxStepsBab", "UBP_maxTimeBab"),
    # How it branches and bounds.
    *("PRE_obbtMaxRounds", "BAB_nodeSelection", "BAB_branchVariable", "BAB_alwaysSolveObbt"),
    *("BAB_obbtDecayCoefficient", "BAB_dbbt", "BAB_probing", "BAB_constraintPropagation"),
    *("LBP_solver", "LBP_linPoints", "LBP_subgradientIntervals", "LBP_obbtMinImprovement"),
    *("LBP_activateMoreScaling", "MC_mvcompUse"),
}


def as_numbers(options: Mapping[str, Any]) -> dict[str, float]:
    numbers = {}
    for key, value in options.items():
        try:
            numbers[key] = math.nan if isinstance(value, str) else float(value)
        except (TypeError, ValueError):
            numbers[key] = math.nan
        if math.isnan(numbers[key]):
            raise InputError(f"The option {key} is {value!r}, but MAiNGO takes only numbers.")
    return numbers


def weakening(options: Mapping[str, float]) -> list[str]:
    """The options under which MAiNGO's bound is no proof. One that is not known here counts too."""
    return [
        f"{key} = {value:g}"
        for key, value in options.items()
        if key not in _HARMLESS and not 0 <= value <= _AT_MOST.get(key, -1)
    ]
