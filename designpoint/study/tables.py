"""A released name of ``designpoint.tables``."""

from designpoint.tables import Table, read_table

__all__ = ["Table", "read_table"]
