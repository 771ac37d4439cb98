"""A report in words, tables and charts, as plain text that the page and the PDF each lay out."""

from dataclasses import dataclass, field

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
