"""The keys of a rig file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from hxmodels.errors import InputError
from hxopt._files.toml import Schema

FORMAT = 1


class StreamTable(Schema):
    flow: str | None = None
    inlet: str | None = None
    outlet: str | list[str] | None = None
    temperature: str | None = None
    phase: Literal["condensing", "boiling", "single"] | None = None
    cp: str | None = None
    fluid: str | None = None
    pressure: str | None = None
    density: str | None = None
    latent_heat: str | None = None
    molar_mass: str | None = None
    share: float | str = 1.0
    flow_precision: str | float | None = None


class JacketTable(StreamTable):
    area: str


class TubesTable(JacketTable):
    passes: int = Field(1, ge=1, le=16)
    arrangement: Literal["counterflow", "parallel"] = "counterflow"
    count: int | None = Field(None, ge=1)
    bore: str | None = None
    viscosity: str | None = None


class PrecisionTable(Schema):
    temperature: str = "0.1 K"
    flow: str | float = "1 %"
    pressure: str | float = "0.5 %"


class RigFile(Schema):
    format: int = FORMAT
    time: str | list[str] | None = None
    dates: Literal["day-first", "month-first", "year-first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    units: dict[str, str] = Field(default_factory=dict)
    precision: PrecisionTable = Field(default_factory=PrecisionTable)
    shell: StreamTable
    tubes: TubesTable
    jacket: JacketTable | None = None


_CHOICES = {
    "arrangement": {
        "counterflow": "counter(flow|current)?",
        "parallel": "parallel(flow)?|cocurrent",
    },
    "phase": {"condensing": "condensing", "boiling": "boiling|evaporating", "single": "single"},
    "dates": {f"{part}-first": f"{part}first" for part in ("day", "month", "year")},
}


def respelt(table: Mapping[str, Any]) -> dict[str, Any]:
    """With keys and choices in the schema's spelling. The names of columns stay as they are."""
    found: dict[str, Any] = {}
    for written, value in table.items():
        if (key := str(written).lower()) in found:
            raise InputError(f"the key '{key}' is given twice, in different letter cases.")
        found[key] = value
        if key in ("shell", "tubes", "jacket", "precision") and isinstance(value, Mapping):
            found[key] = respelt(value)
        elif key in _CHOICES and isinstance(value, str):
            word = re.sub(r"[\s_-]", "", value.lower())
            fits = (name for name, way in _CHOICES[key].items() if re.fullmatch(way, word))
            found[key] = next(fits, value)
    return found
