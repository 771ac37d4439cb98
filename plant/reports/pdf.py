"""A report as a PDF. The document reaches the template as JSON, so no name in it can become markup."""

import json
from dataclasses import asdict
from importlib.resources import files

from plant.reports.document import Document


def as_pdf(document: Document) -> bytes:
    import typst  # only reports should pay for loading it

    template = files(__package__).joinpath("report.typ").read_bytes()
    data = {"document": json.dumps(asdict(document))}
    pdf = typst.compile(template, format="pdf", ignore_system_fonts=True, sys_inputs=data)
    assert isinstance(pdf, bytes)
    return pdf
