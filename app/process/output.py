"""Printing that no letter can break. Left alone, redirected output on Windows has no Greek mu, for example."""

import io
import os
import sys


def print_any_letter() -> None:
    """Files and pipes get UTF-8. A terminal keeps its encoding, and so does output for which one was asked."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            encoding = stream.encoding if keeps_encoding else "utf-8"
            # In UTF-8, surrogateescape gives back the bytes of a file's name as they are.
            is_lossless = encoding == "utf-8" and stream.errors == "surrogateescape"
            stream.reconfigure(encoding=encoding, errors=stream.errors if is_lossless else "backslashreplace")
