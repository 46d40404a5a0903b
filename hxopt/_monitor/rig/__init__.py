"""The rig file: which columns are which, and what is known of the exchanger."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hxmodels.errors import InputError
from hxmodels.language.units import cautions
from hxopt._files import toml
from hxopt._monitor.rig.gauges import Gauge, Precision, positive, precision
from hxopt._monitor.rig.notes import notes_on
from hxopt._monitor.rig.schema import FORMAT, RigFile
from hxopt._monitor.rig.sides import Side, read_side
from solvers.files import PathLike

__all__ = ["Rig", "Side", "read_rig"]


@dataclass(frozen=True)
class Rig:
    source: str
    file: RigFile
    shell: Side
    paths: dict[str, Side]
    coolers: int
    temperature_precision: float
    pressure_precision: Precision
    notes: list[str]

    @property
    def sides(self) -> list[Side]:
        return [self.shell, *self.paths.values()]

    @property
    def gauges(self) -> list[Gauge]:
        """The flows come first."""
        every = (gauge for side in self.sides for gauge in side.gauges)
        return sorted(every, key=lambda gauge: gauge.kind != "flow")

    @property
    def columns(self) -> dict[str, str]:
        """The kind of reading that each of its columns has, apart from the time."""
        kinds: dict[str, str] = {}
        for gauge in (g for g in self.gauges if g.value is None and g.kind != "saturation"):
            if (kind := kinds.setdefault(gauge.name, gauge.kind)) != gauge.kind:
                raise InputError(
                    f"{self.source} names '{gauge.name}' as both a {kind} and a {gauge.kind}."
                )
        return kinds

    @property
    def redundant(self) -> bool:
        """Whether each stream's heat is measured, so that the heat balance can be checked."""
        return not any(side.lacks for side in self.sides)


def _count_coolers(shell: Side, paths: list[Side]) -> int:
    counts = {len(side.outlets) for side in paths if side.outlets}
    coolers = max(counts, default=1)
    if len(counts) > 1 or len(shell.outlets) > 1 or coolers > 4:
        raise InputError(
            "for up to four coolers in series, tubes.outlet and jacket.outlet each list a "
            "column for every cooler, and shell.outlet is that of the last."
        )
    if coolers > 1 and (whole := [side.name for side in paths if side.saturated]):
        raise InputError(
            f"nothing tells how the coolers share the heat of the {whole[0]}, where the stream "
            "condenses or boils. Give each cooler a rig of its own."
        )
    sides = [shell, *paths]
    absent = [side.name for side in sides if "outlet" in side.lacks]
    if len(absent) > 1 or (coolers > 1 and absent not in ([], ["shell"])):
        raise InputError(
            f"the heat balance cannot give the outlet of {' and '.join(absent)}. Name a column."
        )
    if len(keys := [f"{side.name}.{key}" for side in sides for key in side.lacks]) > 1:
        raise InputError(
            f"the heat balance can give only one of {' and '.join(keys)}. Add all but one of "
            "them, each as a column or as a constant."
        )
    return coolers


def _check_tubes(file: RigFile) -> None:
    tubes = file.tubes
    if tubes.passes > 1 and (tubes.passes % 2 or "arrangement" in tubes.model_fields_set):
        raise InputError("tubes.passes must be 1 or even, and only one pass has an arrangement.")
    if (tubes.count is None) != (tubes.bore is None) or (
        tubes.count and not (tubes.viscosity or tubes.fluid)
    ):
        raise InputError(
            "the Reynolds number needs tubes.count, tubes.bore, and viscosity or fluid."
        )


def read_rig(rig: PathLike | Mapping[str, Any], columns: Iterable[str] = ()) -> Rig:
    """`columns`, like the names under [units], are never taken for amounts."""
    source = "The rig" if isinstance(rig, Mapping) else str(rig)
    data = rig if isinstance(rig, Mapping) else toml.parse(toml.read_text(Path(rig)), source)
    file = toml.check(RigFile, data, source, FORMAT)
    tables = {"shell": file.shell, "tubes": file.tubes, "jacket": file.jacket}
    with cautions() as heard:
        shell, *paths = sides = [
            read_side(name, table, file, source, {*columns, *file.units})
            for name, table in tables.items()
            if table
        ]
        with toml.at(source, "precision", "temperature"):
            thermometers = positive(file.precision.temperature, "delta_degC", "the precision")
        with toml.at(source, "precision", "pressure"):
            manometers = precision(file.precision.pressure, "pressure")
    with toml.at(source):
        coolers = _count_coolers(shell, paths)
        _check_tubes(file)
    notes = [*notes_on(file, sides), *dict.fromkeys(heard)]
    by_name = {side.name: side for side in paths}
    found = Rig(source, file, shell, by_name, coolers, thermometers, manometers, notes)
    if not found.columns:
        raise InputError(f"{source} has only constants. Name at least one column of the log.")
    return found
