"""The [service] table of a case file."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from formulations.problems.problem import Problem
from hxmodels.errors import InputError, unknown_name
from hxmodels.fluids.simple import SATURATED
from hxmodels.fluids.stream import Stream, is_air
from hxopt._files import toml
from hxopt._files.toml import Schema

_KEYS = "name fluid m_dot T_in T_out quality_in quality_out P_in dP_max fouling mu_wall"


class Service(Schema):
    type: str | list[str] = "shell-and-tube"
    hot: dict[str, Any]
    cold: dict[str, Any]
    geometry: dict[str, Any] = Field(default_factory=dict)


def read_service(table: Service, source: str) -> Problem:
    from formulations.services.statement import service

    streams = []
    for name in ("hot", "cold"):
        with toml.at(source, "service", name):
            streams.append(_stream(getattr(table, name)))
    with toml.at(source, "service"):
        for key, value in table.geometry.items():
            _check_plain(f"geometry.{key}", value, 1)
        return service(streams[0], streams[1], table.type, table.geometry)


def _stream(values: dict[str, Any]) -> Stream:
    known = [*_KEYS.split(), *SATURATED]
    for key, value in values.items():
        if key not in known:
            raise unknown_name("key of a stream", key, known)
        _check_plain(key, value, 2 * (key in ("rho", "cp", "mu", "k")))
    if not ({"m_dot", "T_out", "quality_out"} & values.keys() or is_air(values.get("fluid"))):
        raise InputError(
            "it has no m_dot and no T_out, and the heat balance can give only one. Only an air "
            'cooler\'s fluid = "air" needs neither.'
        )
    return Stream(**values | {"name": str(values.get("name", "")) or None})


def _check_plain(key: str, value: Any, depth: int) -> None:
    """`depth` is how deeply it may be in lists."""
    if isinstance(value, list) and depth:
        for item in value:
            _check_plain(key, item, depth - 1)
    elif isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} must be a number or text, such as '2 m'.")
