"""A report as a file to save."""

from fastapi import Response

from plant.reports.document import Document, as_pdf


def pdf_download(document: Document) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{document.file_name}"'}
    return Response(as_pdf(document), media_type="application/pdf", headers=headers)
