"""The construction of any type that lists what its sheet should hold."""

from __future__ import annotations

from typing import Any

from hxopt._datasheet.content import Block, Construction
from hxopt._datasheet.reading import Reader
from hxopt._drawings import draw, kinds_for


def sides(read: Reader) -> dict[str, tuple[str, str]]:
    return {f"{name.capitalize()} side": (name, name) for name in ("hot", "cold")}


def construction(read: Reader) -> Construction:
    """The first block stands beside the streams, the second below them, and the rest in columns."""
    blocks = [
        Block(title, [read.declared(label, name) for name, label in labels.items()])
        for title, labels in read.about["sheet"].items()
    ]
    unit, *rest = blocks
    under, *rest = rest or [Block("Sizes", [])]
    middle = max(len(rest) // 2, 1)
    drawing, caption = _drawing(read)
    area = read.converted("area", read.result["area"])
    return Construction(
        designation=f"{area:,.{int(area < 100)}f} {read.row('', 'area').unit}",
        unit=unit,
        sides=under,
        parts=(rest[:middle], rest[middle:]),
        drawing=drawing,
        notes=[read.about["remarks"]],
        caption=caption,
    )


def _drawing(read: Reader) -> tuple[Any, str]:
    kind = kinds_for(read.result)[0]
    figure = draw(read.result, kind)
    figure.set_size_inches(4.3, 3.8)
    return figure, "Temperatures" if kind == "profile" else "Arrangement"
