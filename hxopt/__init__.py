"""hxopt: write a heat exchanger's physics once, and optimise it with any solver.

Names are loaded on first use, so that importing the package costs nothing.
"""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from hxopt import _startup
from hxopt._version import __version__ as __version__

_startup.check_packages()
_startup.register_with_pyomo()

if _TYPE_CHECKING:
    from hxopt._api import *  # noqa: F403

_SUBMODULES = ("models",)


def __getattr__(name: str) -> _Any:
    if name in _SUBMODULES:
        return _import_module(f"hxopt.{name}")
    if name == "__all__" or not name.startswith("_"):
        api = _import_module("hxopt._api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
        from hxmodels.errors import suggestion

        raise AttributeError(f"hxopt has no '{name}'.{suggestion(name, api.__all__)}")
    raise AttributeError(f"hxopt has no '{name}'.")


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), *_SUBMODULES, "__version__"]
