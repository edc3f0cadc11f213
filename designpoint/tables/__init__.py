"""The one table reader: CSV or xlsx, as people and spreadsheets save them."""

from designpoint.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
