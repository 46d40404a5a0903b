"""Tables of text, which print alike in a terminal, a notebook and a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from shutil import get_terminal_size


@dataclass(frozen=True)
class Table:
    """A title, and rows of text under a header. Without a header, each row is a line of prose."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def to_html(self) -> str:
        title = f"<h3>{escape(self.title)}</h3>" if self.title else ""
        if not self.header:
            return title + "".join(f"<p>{escape(' '.join(row))}</p>" for row in self.rows)

        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(line("td", row) for row in self.rows)
        return (
            f"{title}<table><thead>{line('th', self.header)}</thead><tbody>{body}</tbody></table>"
        )


def prose(title: str, lines: Sequence[str]) -> Table:
    return Table(title, (), [[line] for line in lines])


def to_text(tables: Sequence[Table]) -> str:
    """The tables that have rows, laid out for the terminal."""
    from rich import box, console, table

    width = max(get_terminal_size((120, 24)).columns, 80)
    page = console.Console(
        width=width, markup=False, emoji=False, highlight=False, color_system=None
    )
    with page.capture() as capture:
        for item in (item for item in tables if item.rows):
            if item.title:
                page.print(item.title)
            if item.header:
                grid = table.Table(box=box.SIMPLE_HEAD, show_edge=False, safe_box=True)
                for heading in item.header:
                    grid.add_column(heading, overflow="fold")
                for row in item.rows:
                    grid.add_row(*row)
                # Figures must not be folded, so a table of many columns may overrun the terminal.
                page.width = 10_000 if len(item.header) > 7 else width
                page.print(grid)
                page.width = width
            else:
                for row in item.rows:
                    page.print(" " * bool(item.title) + " ".join(row))
            page.print()
    return "\n".join(line.rstrip() for line in capture.get().rstrip().splitlines())


class Tabulated:
    """Gives anything that has `tables` its text form and its notebook form."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __str__(self) -> str:
        return to_text(self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.to_html() for table in self._tables() if table.rows)


def tables_of(item: Tabulated) -> list[Table]:
    """The tables that have rows."""
    return [table for table in item._tables() if table.rows]
