"""A report in words, tables and charts, as plain text that the page or the PDF template lays out."""

import json
from dataclasses import asdict, dataclass, field
from importlib.resources import files

from plant.reports.charts import Chart


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    remark: str


@dataclass(frozen=True)
class Table:
    head: list[str]
    rows: list[list[str]]  # the first cell names the row


@dataclass(frozen=True)
class Section:
    title: str
    lead: str = ""
    table: Table | None = None
    charts: list[Chart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    are_charts_wide: bool = False  # one below the other, because they share a time axis


@dataclass(frozen=True)
class Document:
    plant: str
    title: str
    dates: str
    file_name: str
    cautions: list[str]
    summary: list[str]
    figures: list[Figure]
    sections: list[Section]


def as_pdf(document: Document) -> bytes:
    """The document reaches the template as JSON, so no name in it can become markup."""
    import typst  # only reports should pay for loading it

    template = files(__package__).joinpath("report.typ").read_bytes()
    data = {"document": json.dumps(asdict(document))}
    pdf = typst.compile(template, format="pdf", ignore_system_fonts=True, sys_inputs=data)
    assert isinstance(pdf, bytes)
    return pdf
