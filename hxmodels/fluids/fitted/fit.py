"""A fluid's tables, and their form as text."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from hxmodels.language.algebra.spline import Accuracy, Axis, Spline

FORMAT = 1
"""Raise it when the tables change, so that cached ones are made again."""

_MOST_BYTES = 20_000_000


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
        return base64.b64encode(zlib.compress(data, 9)).decode()

    @classmethod
    def from_text(cls, text: str) -> Fit:
        """Raises ValueError for text that is not a fit's."""
        try:
            data = zlib.decompressobj().decompress(base64.b64decode(text), _MOST_BYTES)
            return cls._read(*data.split(b"\n", 1))
        except (zlib.error, AttributeError, IndexError, KeyError, TypeError) as error:
            raise ValueError(f"{type(error).__name__}: {error}") from error

    @classmethod
    def _read(cls, first_line: bytes, data: bytes) -> Fit:
        head, position, tables = json.loads(first_line), 0, {}
        if head["format"] != FORMAT:
            raise ValueError(f"it has format {head['format']!r}")

        def take(shape: list[int], kind: str) -> Any:
            nonlocal position
            array = np.frombuffer(data, kind, int(np.prod(shape)), position)
            position += array.nbytes
            return array.reshape(shape)

        for key, about in head["tables"].items():
            axes = [Axis(tuple(knots), tuple(corners)) for knots, corners in about["axes"]]
            values = take([len(axis.knots) for axis in axes], _type(len(axes)))
            accuracy = about["accuracy"] and Accuracy(**about["accuracy"])
            if accuracy:
                accuracy = replace(accuracy, errors=take([n - 1 for n in values.shape], "<f2"))
            tables[key] = Spline(about["name"], axes, values, accuracy)
        return cls(**{**{field.name: head[field.name] for field in fields(cls)}, "tables": tables})


def _type(axes: int) -> str:
    """Surfaces hold differences from saturation, for which seven digits are plenty."""
    return "<f8" if axes == 1 else "<f4"
