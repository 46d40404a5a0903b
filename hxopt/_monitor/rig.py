"""The rig file: which columns are which, and what is known of the exchanger."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from hxmodels.errors import InputError
from hxmodels.language.units import NONE, declared_unit, read_amount, split_amount
from hxopt._files import toml
from hxopt._files.toml import Schema
from solvers.files import PathLike

FORMAT = 1


class StreamTable(Schema):
    flow: str
    inlet: str
    outlet: str | list[str] | None = None
    cp: str | None = None
    fluid: str | None = None
    pressure: str = "101325 Pa"
    density: str | None = None
    share: float = Field(1.0, gt=0, le=1)
    flow_precision: str | None = None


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
    flow: str = "1 %"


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


@dataclass(frozen=True)
class Side:
    """One stream of the rig. Numbers are SI."""

    name: str
    table: StreamTable
    outlets: list[str]
    numbers: dict[str, float]
    flow_precision: str


@dataclass(frozen=True)
class Rig:
    source: str
    file: RigFile
    shell: Side
    paths: dict[str, Side]
    coolers: int
    temperature_precision: float
    notes: list[str] = field(default_factory=list)

    @property
    def sides(self) -> list[Side]:
        return [self.shell, *self.paths.values()]

    @property
    def columns(self) -> dict[str, str]:
        """The kind of reading that each of its columns has, apart from the time."""
        kinds = {side.table.flow: "flow" for side in self.sides}
        for name in (name for side in self.sides for name in (side.table.inlet, *side.outlets)):
            if kinds.setdefault(name, "temperature") != "temperature":
                raise InputError(f"{self.source} names '{name}' as both a flow and a temperature.")
        return kinds

    @property
    def redundant(self) -> bool:
        """Whether every outlet is measured, so that the heat balance can be checked."""
        return all(side.outlets for side in self.sides)


_UNITS = {
    "cp": "J/(kg*K)",
    "pressure": "Pa",
    "density": "kg/m**3",
    "area": "m**2",
    "bore": "m",
    "viscosity": "Pa*s",
}


def _positive(amount: str, unit: str, name: str) -> float:
    value = read_amount(amount, declared_unit(f"1 {unit}"), name)
    if value <= 0:
        raise InputError(f"{name} is {amount}, but it must be positive.")
    return value


def _side(name: str, table: StreamTable, file: RigFile, source: str) -> Side:
    numbers = {}
    for key, unit in _UNITS.items():
        if (amount := getattr(table, key, None)) is not None:
            with toml.at(source, name, key):
                numbers[key] = _positive(amount, unit, key)
    precision = table.flow_precision or file.precision.flow
    with toml.at(source, name):
        if (table.cp is None) == (table.fluid is None):
            raise InputError("give either cp or fluid.")
        number, kind = split_amount(precision)
        if number <= 0 or (kind.dimension == NONE and kind.to_si(number) >= 1):
            raise InputError(
                f"the flow's precision is {precision}. Write it like '1 %' or '0.01 kg/s'."
            )
    outlets = [table.outlet] if isinstance(table.outlet, str) else list(table.outlet or ())
    return Side(name, table, outlets, numbers, precision)


def read_rig(rig: PathLike | Mapping[str, Any]) -> Rig:
    source = "The rig" if isinstance(rig, Mapping) else str(rig)
    data = rig if isinstance(rig, Mapping) else toml.parse(toml.read_text(Path(rig)), source)
    file = toml.check(RigFile, data, source, FORMAT)
    tables = {"shell": file.shell, "tubes": file.tubes, "jacket": file.jacket}
    sides = {name: _side(name, table, file, source) for name, table in tables.items() if table}
    shell = sides.pop("shell")
    with toml.at(source, "precision", "temperature"):
        precision = _positive(file.precision.temperature, "delta_degC", "the precision")
    counts = {len(side.outlets) for side in sides.values() if side.outlets}
    coolers, tubes = max(counts, default=1), file.tubes
    with toml.at(source):
        if len(counts) > 1 or len(shell.outlets) > 1 or coolers > 4:
            raise InputError(
                "for up to four coolers in series, tubes.outlet and jacket.outlet each list a "
                "column for every cooler, and shell.outlet is that of the last."
            )
        absent = [side.name for side in (shell, *sides.values()) if not side.outlets]
        if len(absent) > 1 or (coolers > 1 and absent not in ([], ["shell"])):
            raise InputError(
                f"the heat balance cannot give the outlet of {' and '.join(absent)}. Name a column."
            )
        if tubes.passes > 1 and (tubes.passes % 2 or "arrangement" in tubes.model_fields_set):
            raise InputError(
                "tubes.passes must be 1 or even, and only one pass has an arrangement."
            )
        if (tubes.count is None) != (tubes.bore is None) or (
            tubes.count and not (tubes.viscosity or tubes.fluid)
        ):
            raise InputError(
                "the Reynolds number needs tubes.count, tubes.bore, and viscosity or fluid."
            )
    assumed = [
        f"{key} {value}"
        for key, value in file.precision
        if key not in file.precision.model_fields_set
    ]
    notes = [
        f"The instruments' standard deviations are assumed: {', '.join(assumed)}. Give them under "
        "[precision]."
    ]
    return Rig(source, file, shell, sides, coolers, precision, notes * bool(assumed))
