"""Logger tables as people save them: delimited text and .xlsx workbooks."""

from ingest.formats.table.records import NAME, parse, recognises
from ingest.formats.table.result import Column, Table
from ingest.formats.table.whole import read_table

__all__ = ["NAME", "Column", "Table", "parse", "read_table", "recognises"]
