"""`siltwatch read` on a monthly file or a CSV export."""

import sys
from pathlib import Path

from app.cli.read_setup import say
from ingest.formats.base import Chunk
from ingest.formats.exported import is_header, read_rows
from ingest.formats.files import CHUNK_BYTES, file_errors, read_head
from ingest.formats.text import peek_lines, read_lines
from plant.exports.sheets import csv_rows


def print_if_exported(path: Path) -> bool:
    """Prints the rows that an import would take."""
    with file_errors(path):
        first_line = next(iter(peek_lines(read_head(path).data)), "")
        if not is_header(first_line):
            return False
        sys.stdout.buffer.write(f"{first_line}\n".encode())
        with path.open("rb") as file:
            data, state = b"", None
            while more := file.read(CHUNK_BYTES):
                data += more
                lines = read_lines(Chunk(data, 0, reaches_end=not file.peek(1), is_final=True), state)
                rows = read_rows(lines, first_line.split(","))
                for problem in rows.problems:
                    say(f"warning: {path}, {problem.place}: {problem.cause}")
                sys.stdout.buffer.write(csv_rows(rows.block))
                data, state = data[lines.consumed :], lines.state
    return True
