"""The reader of data tables: text files, workbooks and DataFrames, as people and spreadsheets save them."""

from designpoint.tables.reading import frame_table, read_table
from designpoint.tables.table import Table

__all__ = ["Table", "frame_table", "read_table"]
