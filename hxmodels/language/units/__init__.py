"""Units at the edge of the language. One reader serves Python, commands, TOML and tables."""

from hxmodels.errors import cautions
from hxmodels.language.units.amounts import (
    declared_unit,
    infinity_in,
    open_ends,
    read_amount,
    split_amount,
    unit_for,
)
from hxmodels.language.units.numerals import NUMBER
from hxmodels.language.units.pressures import pressure_kind
from hxmodels.language.units.reading import parse_unit
from hxmodels.language.units.unit import (
    BASE_UNITS,
    NONE,
    PRESSURE,
    TEMPERATURE,
    Dimension,
    Level,
    Unit,
    coherent,
    describe,
    figure,
    fraction,
)

__all__ = [
    "BASE_UNITS",
    "NONE",
    "NUMBER",
    "PRESSURE",
    "TEMPERATURE",
    "Dimension",
    "Level",
    "Unit",
    "cautions",
    "coherent",
    "declared_unit",
    "describe",
    "figure",
    "fraction",
    "infinity_in",
    "open_ends",
    "parse_unit",
    "pressure_kind",
    "read_amount",
    "split_amount",
    "unit_for",
]
