"""The backup file: a ZIP with one COPY text for each table, and a manifest. docs/server/backup.md describes it."""

import hashlib
import os
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from plant.errors import InputError

FORMAT_VERSION = 1
CHUNK_BYTES = 2**20
_FOLDER = "siltwatch/"
_MANIFEST = f"{_FOLDER}manifest.json"
_FIRST_NAME_OFFSET = 30  # the fixed part of a ZIP's first header
# What zipfile raises depends on which byte is damaged.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError, ValidationError)


class TableEntry(BaseModel):
    columns: list[str]
    rows: int
    size_bytes: int
    sha256: str


class _Versioned(BaseModel):
    format: int


class Manifest(_Versioned):
    release: str
    revision: str
    taken_at: AwareDatetime
    tables: dict[str, TableEntry]
    sequences: dict[str, Annotated[int, Field(ge=1)]]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def _member(table: str) -> str:
    return f"{_FOLDER}tables/{table}.tsv"


def _begins_like_a_backup(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(_FIRST_NAME_OFFSET)
        return file.read(len(_FOLDER)) == _FOLDER.encode()


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def add_table(self, name: str, columns: list[str], chunks: Iterable[bytes]) -> TableEntry:
        digest, rows, size_bytes = hashlib.sha256(), 0, 0
        with self._archive.open(_member(name), "w", force_zip64=True) as member:
            for chunk in chunks:
                member.write(chunk)
                digest.update(chunk)
                rows, size_bytes = rows + chunk.count(b"\n"), size_bytes + len(chunk)
        return TableEntry(columns=columns, rows=rows, size_bytes=size_bytes, sha256=digest.hexdigest())

    def finish(self, manifest: Manifest) -> None:
        self._archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """The file appears complete or not at all, and only its owner can read it."""
    if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or _begins_like_a_backup(path))):
        raise InputError(f"{path} exists and is not a backup: choose another name.")
    path = path.resolve()
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".unfinished")
    draft = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                yield Writer(archive)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        _sync_folder(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        # Some network shares cannot sync a folder.
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


class Backup:
    """An open backup. Nothing in it is run, and no name in it becomes a path."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self._archive = path, archive
        with _explaining_damage(path), archive.open(_MANIFEST) as member:
            text = member.read(16 * CHUNK_BYTES)
            if (version := _Versioned.model_validate_json(text).format) > FORMAT_VERSION:
                raise InputError(f"{path} has format {version}, from a newer version of Siltwatch: upgrade Siltwatch.")
            self.manifest = Manifest.model_validate_json(text)

    def chunks(self, table: str) -> Iterator[bytes]:
        """Raises after the last chunk if the table does not match its checksum."""
        digest = hashlib.sha256()
        with _explaining_damage(self.path), self._archive.open(_member(table)) as member:
            while chunk := member.read(CHUNK_BYTES):
                digest.update(chunk)
                yield chunk
            if digest.hexdigest() != self.manifest.tables[table].sha256:
                raise zipfile.BadZipFile(table)

    def verify(self, on_bytes: Callable[[int], None]) -> None:
        for table in self.manifest.tables:
            for chunk in self.chunks(table):
                on_bytes(len(chunk))


@contextmanager
def reading(path: Path) -> Iterator[Backup]:
    if not _begins_like_a_backup(path):
        raise InputError(f"{path} is not a Siltwatch backup.")
    with _explaining_damage(path):
        archive = zipfile.ZipFile(path)
    with archive:
        yield Backup(path, archive)


@contextmanager
def _explaining_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged or incomplete, so nothing was restored: use another backup.") from error
