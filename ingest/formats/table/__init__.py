"""Logger tables as people save them.

1. Bytes become lines: text.py, tob1.py and documents/.
2. The lines get a `Layout`. A format in dialects/ states it, and layout.py finds it for any other table.
3. reader.py follows the layout: rows.py, timing.py, numbers.py, marks.py and series.py.
"""

from ingest.formats.table.records import NAME, parse, recognises
from ingest.formats.table.result import Column, Table
from ingest.formats.table.whole import read_table

__all__ = ["NAME", "Column", "Table", "parse", "read_table", "recognises"]
