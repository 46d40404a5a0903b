"""Reading users' tables: plant logs, and the rows of a sweep."""

from hxopt._files.tables.sweeps import read_table

__all__ = ["read_table"]
