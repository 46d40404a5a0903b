"""The keys of a rig file."""

from __future__ import annotations

import re
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from hxopt._files.toml import Schema

FORMAT = 1


_CHOICES = {
    "arrangement": {
        "counterflow": "counter(flow|current)?",
        "parallel": "parallel(flow)?|cocurrent",
    },
    "phase": {"condensing": "condensing", "boiling": "boiling|evaporating", "single": "single"},
    "dates": {f"{part}-first": f"{part}first" for part in ("day", "month", "year")},
}


class _Table(Schema):
    @field_validator(*_CHOICES, mode="before", check_fields=False)
    @classmethod
    def _respelt(cls, value: Any, field: ValidationInfo) -> Any:
        """A choice in the schema's spelling."""
        if not isinstance(value, str):
            return value
        word, ways = re.sub(r"[\s_-]", "", value.lower()), _CHOICES[str(field.field_name)]
        return next((name for name, way in ways.items() if re.fullmatch(way, word)), value)


class StreamTable(_Table):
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


class RigFile(_Table):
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
