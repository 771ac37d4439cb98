"""Reading a finished file from start to end, in constant memory."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from ingest.formats.base import Chunk, FileContext, FormatError, Parsed
from ingest.formats.registry import parse_chunk
from plant.errors import InputError
from plant.instruments.config import InstrumentConfig

CHUNK_BYTES = 4 * 2**20


def parse_file(path: Path, config: InstrumentConfig, zone: ZoneInfo) -> Generator[Parsed, None, None]:
    """Raises InputError, with the file's name, if the rest of the file cannot be read."""
    with file_errors(path), path.open("rb") as file:
        context, state = file_context(path, config, zone), dict[str, Any]()
        data, offset, reaches_end = b"", 0, False
        while not reaches_end:
            data += file.read(CHUNK_BYTES)
            reaches_end = not file.peek(1)
            parsed = parse_chunk(Chunk(data, offset, reaches_end, is_final=True), state, context)
            yield parsed
            data, offset, state = data[parsed.consumed :], offset + parsed.consumed, parsed.state


def file_context(path: Path, config: InstrumentConfig, zone: ZoneInfo) -> FileContext:
    return FileContext(path.name, datetime.fromtimestamp(path.stat().st_mtime, UTC), config, zone)


def read_head(path: Path, size: int = 65_536) -> Chunk:
    with path.open("rb") as file:
        data = file.read(size)
        return Chunk(data, 0, reaches_end=not file.read(1), is_final=True)


@contextmanager
def file_errors(path: Path | str) -> Iterator[None]:
    """Turns what goes wrong with a file into one sentence that names it."""
    try:
        yield
    except FormatError as error:
        raise FormatError(f"{path}: {error}", error.setting) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or str(error)).lower()}") from None
