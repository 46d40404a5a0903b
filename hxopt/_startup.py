"""What `import hxopt` does at once: check for hidden packages, and tell Pyomo of our solver."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("cases", "solvers", "formulations", "hxmodels")


def check_packages() -> None:
    """Our packages have common names, so a module of the user's can hide one."""
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = spec.origin if (spec := find_spec(name)) else None
        if found is None or Path(found).resolve().parent != home / name:
            raise ImportError(
                f"{found or f'A folder named {name}'} hides hxopt's own package '{name}'. "
                "Rename it, or run from another folder."
            )


def register_with_pyomo() -> None:
    """Register `hxopt.ipopt` when Pyomo is imported, or now if it has been."""
    from wrapt.importer import register_post_import_hook

    register_post_import_hook(
        lambda _: import_module("solvers.methods.gradient.pyomo_plugin"), "pyomo.environ"
    )
