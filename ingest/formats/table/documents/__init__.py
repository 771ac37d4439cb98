"""Files that are read only once they are complete. Each gives one or more sheets of tab-separated lines."""

from collections.abc import Iterator
from typing import Protocol

from ingest.formats.table.documents import html_tables, solinst_xle, workbook


class Document(Protocol):
    @property
    def NAME(self) -> str: ...  # noqa: N802 - a constant of the module

    def recognises(self, data: bytes) -> bool: ...

    def is_complete(self, data: bytes) -> bool: ...

    def read_sheets(self, data: bytes, sheet: str | None) -> Iterator[tuple[str | None, list[str]]]:
        """Yield the named sheet, or each sheet in turn, with its name."""


_DOCUMENTS: tuple[Document, ...] = (workbook, solinst_xle, html_tables)


def document_of(data: bytes) -> Document | None:
    return next((each for each in _DOCUMENTS if each.recognises(data)), None)
