"""Text formats that state their own layout, so that nothing about them is guessed. Each is one module."""

from collections.abc import Iterator

from pydantic import BaseModel

from ingest.formats.table.dialects import diver, ott_mis, seabird, zrxp
from ingest.formats.table.dialects.base import Dialect, Facts
from ingest.formats.table.layout import Layout

_DIALECTS: tuple[Dialect, ...] = (zrxp, ott_mis, diver, seabird)
_TELLING_LINES = 1000
_MAX_FACTS = 2000


class DialectState(BaseModel):
    name: str
    facts: Facts = {}

    def rewrite(self, texts: list[str], first_number: int) -> Iterator[tuple[list[str], int, Layout]]:
        """Yield each stretch with one layout as tab-separated lines, with the number of its first line."""
        dialect = next(each for each in _DIALECTS if self.name == each.NAME)
        lines: list[str] = []
        layout, has_news = None, True
        for text in texts:
            cells = dialect.cells_of(text, self.facts) if text.strip() else None
            if cells is not None and has_news:
                stated = dialect.layout_of(self.facts)
                if layout and stated != layout:
                    yield lines, first_number, layout
                    lines, first_number = [], first_number + len(lines)
                layout = stated
            has_news = cells is None
            lines.append("\t".join(cell.replace("\t", " ").replace('"', "") for cell in cells or ()))
            while len(self.facts) > _MAX_FACTS:
                self.facts.popitem()
        if layout:
            yield lines, first_number, layout


def recognise(texts: list[str]) -> DialectState | None:
    head = [text[:2000] for text in texts[:_TELLING_LINES] if text.strip()]
    return next((DialectState(name=each.NAME) for each in _DIALECTS if head and each.recognises(head)), None)
