"""Checks that wait until a quantity has its name, which may say where its zero lies."""

from __future__ import annotations

import operator
from dataclasses import replace

from hxmodels.errors import InputError
from hxmodels.language.algebra.expression import Compound, Operand, is_formula, pattern_of, term
from hxmodels.language.algebra.terms import Term
from hxmodels.language.quantity import Quantity, amend
from hxmodels.language.units import pressure_kind
from hxmodels.language.units.reading import ATMOSPHERE
from hxmodels.language.units.temperatures import level_of


def check_zero(quantity: Quantity, title: str) -> None:
    """A difference must not be declared in a unit that is shifted."""
    declared, unit = quantity.declaration, quantity.declaration.unit
    if not unit.offset:
        return
    if unit.datum and pressure_kind(quantity.name, declared.meaning) == "difference":
        raise InputError(
            f"{title} is a difference of pressures, so declare it in a plain unit such as psi "
            f"or bar, and not in {unit.text}."
        )
    is_given = declared.kind != "derived" and not unit.datum
    if is_given and level_of(quantity.name, declared.meaning) == "difference":
        caution = (
            f"{quantity.name} is declared in {unit.text}, so it is a temperature, counted from "
            f"{unit.offset:.5g} K. If it is a difference, declare it in delta_degC or delta_degF."
        )
        amend(quantity, declaration=replace(declared, unit=replace(unit, caution=caution)))


def as_input(value: Operand, quantity: Quantity, title: str) -> Operand:
    """What a quantity is given. A pressure in barg is absolute, and the model may want gauge."""
    declared = quantity.declaration
    if isinstance(value, Quantity) and value.declaration.unit.text != "%":
        own = value.declaration
        if own.kind == "parameter" and own.value is not None and not own.rows:
            declared.refuse_per_cent(own.value, title)
    wants_gauge = (
        not declared.unit.datum and pressure_kind(quantity.name, declared.meaning) == "gauge"
    )
    if wants_gauge and is_formula(value) and pattern_of(value).unit.datum:
        return Compound(Term(operator.sub, term(value), term(f"{ATMOSPHERE} Pa")))
    return value
