"""A fluid's tables, and their form as text."""

from __future__ import annotations

import base64
import json
import operator
import re
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hxmodels.fluids.fitted.names import LIQUID
from hxmodels.language.algebra.spline import Accuracy, Axis, Spline

FORMAT = 1
"""Of the text, and of what the tables mean. Saved results hold such text."""

_MOST_BYTES = 20_000_000
_MOST_KNOTS = 400
_PURE_FACTS = {
    "T_min", "T_max", "T_c", "P_min", "P_max", "P_c", "P_triple", "h_min", "h_max", "R", "cp_ideal"
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    source: str
    facts: dict[str, float]
    """Such as its range and its critical point, in SI."""
    tables: dict[str, Spline]

    def __deepcopy__(self, _: Any) -> Fit:
        return self

    def to_text(self) -> str:
        arrays, tables = [], {}
        for key, table in self.tables.items():
            accuracy = table.accuracy
            arrays.append(table.values.astype(_type(len(table.axes))))
            arrays += [np.asarray(accuracy.errors, "<f2")] if accuracy else []
            tables[key] = {
                "name": str(table),
                "axes": [[axis.knots, axis.corners] for axis in table.axes],
                "accuracy": accuracy and {**vars(accuracy), "errors": None},
            }
        head = {"format": FORMAT, **vars(self), "tables": tables}
        data = b"".join([json.dumps(head).encode(), b"\n", *(a.tobytes() for a in arrays)])
        return base64.b64encode(zlib.compress(data)).decode()

    @classmethod
    def from_text(cls, text: str) -> Fit:
        """Raises ValueError for text that is not a fit's."""
        try:
            unpacker = zlib.decompressobj()
            data = unpacker.decompress(base64.b64decode(text), _MOST_BYTES)
            _require(unpacker.eof, "it is cut short")
            return cls._read(*data.split(b"\n", 1))._checked()
        except (
            zlib.error, ArithmeticError, AttributeError, LookupError, RecursionError, TypeError
        ) as error:  # fmt: skip
            raise ValueError(f"{type(error).__name__}: {error}") from error

    @classmethod
    def _read(cls, first_line: bytes, data: bytes) -> Fit:
        head, position, tables = json.loads(first_line), 0, {}
        _require(head["format"] == FORMAT, "it is in another version's format")

        def take(shape: list[int], kind: str) -> Any:
            nonlocal position
            array = np.frombuffer(data, kind, int(np.prod(shape)), position)
            position += array.nbytes
            _require(np.isfinite(array).all(), "a value is not a number")
            return array.reshape(shape)

        for key, about in head["tables"].items():
            axes = [_axis(*pair) for pair in about["axes"]]
            _require(len(axes) in (1, 2) and _is_label(about["name"]), "a table is misshapen")
            values = take([len(axis.knots) for axis in axes], _type(len(axes)))
            accuracy = Accuracy(**about["accuracy"]) if about["accuracy"] else None
            if accuracy:
                accuracy = replace(accuracy, errors=take([n - 1 for n in values.shape], "<f2"))
            tables[key] = Spline(about["name"], axes, values, accuracy)
        _require(position == len(data), "its tables have the wrong sizes")
        facts = {key: float(value) for key, value in head["facts"].items()}
        return cls(head["name"], head["source"], facts, tables)

    def _checked(self) -> Fit:
        """That it has all that will be read from it, in the shape in which that will be read."""
        facts, tables = self.facts, self.tables
        _require(_is_label(self.name) and _is_label(self.source), "its name is not one")
        _require(np.isfinite([*facts.values()]).all(), "a value is not a number")
        _require(0 < facts["T_min"] < facts["T_max"], "its range is empty")
        transport = [key for key in ("mu", "k") if key in tables]
        measured = ["rho", "cp", *transport]
        if self.name.startswith(LIQUID):
            _require(facts.keys() == {"T_min", "T_max"}, "it is not a liquid's")
            shapes = dict.fromkeys(["h", "s", *measured, *tables.keys() & {"T_bubble"}], 1)
        else:
            _require(facts.keys() == _PURE_FACTS, "it is not a pure fluid's")
            positive = [value for key, value in facts.items() if not key.startswith("h_")]
            is_ordered = facts["P_min"] < facts["P_max"] and facts["h_min"] < facts["h_max"]
            _require(is_ordered and min(positive) > 0, "its range is empty")
            spans = [f"{key}_{side}" for key in "hTs" for side in ("below", "above")]
            lines = [f"{key}_{end}" for key in (*"hTs", *measured) for end in ("bubble", "jump")]
            measured += ["T", "s", "h_of_T", "h_of_s"]
            shapes = dict.fromkeys(lines + spans, 1) | dict.fromkeys(measured, 2)
            _require(all((tables[key].values > 0).all() for key in spans), "a phase has no range")
            _require(len(tables["T_bubble"].axes[0].corners) > 1, "it has no critical point")
        found = {key: len(table.axes) for key, table in tables.items()}
        _require(found == shapes, "a table is missing or misshapen")
        for key, table in tables.items():
            about = table.accuracy
            _require(bool(about) == (key in measured), "a table's errors are missing")
            if about:
                labels = about.source, about.what, about.unit
                is_own = about.subject == self.name and all(map(_is_label, labels))
                _require(is_own and 0 < about.allowed < np.inf, "a table's errors are misshapen")
        return self


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _is_label(text: Any) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(r"[\w .,:%()/+-]{1,80}", text))


def _axis(knots: Any, corners: Any) -> Axis:
    axis = Axis(tuple(map(float, knots)), tuple(map(operator.index, corners)))
    is_rising = np.isfinite(axis.points).all() and (np.diff(axis.points) > 0).all()
    is_parted = (np.diff([0, *axis.corners, len(knots) - 1]) > 0).all()
    _require(len(knots) <= _MOST_KNOTS and is_rising and is_parted, "an axis is misshapen")
    return axis


def _type(axes: int) -> str:
    """Surfaces hold differences from saturation, for which seven digits are plenty."""
    return "<f8" if axes == 1 else "<f4"
