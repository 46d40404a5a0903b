"""What a result must carry for the run to be repeated."""

from __future__ import annotations

import math
import platform
from functools import cache
from importlib import metadata
from typing import Any

from formulations.analysis.fits import fits_of
from formulations.flat.system import System

_PACKAGES = ("hxopt", "numpy", "scipy", "sympy", "pyomo", "casadi", "pymoo", "cyipopt", "maingopy")


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def provenance(system: System) -> dict[str, Any]:
    """The source, its changes, ranges, versions and fits. Parameters are among the values."""
    ranges: dict[str, list[Any]] = {
        node.name: [*node.options]
        or [b if math.isfinite(b) else None for b in (node.lower, node.upper)]
        for node in system.variables
    }
    return {
        "inputs": {"source": system.source, "changes": list(system.changes), "ranges": ranges},
        "versions": dict(_versions()),
        **({"fits": fits} if (fits := fits_of(system)) else {}),
    }
