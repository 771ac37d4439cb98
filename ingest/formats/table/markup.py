"""The text of an XML or HTML file."""

from ingest.formats.text import decode_whole

_HEAD_BYTES = 4096


def head_of(data: bytes) -> str:
    """Its beginning in small letters, or nothing if it does not begin with a tag."""
    head = decode_whole(data[:_HEAD_BYTES]).lstrip().lower()
    return head if head.startswith("<") else ""


def ends_with_tag(data: bytes, tag: str) -> bool:
    return f"</{tag}>".encode() in data[-_HEAD_BYTES:].replace(b"\0", b"").lower()
