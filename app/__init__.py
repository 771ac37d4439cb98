"""The pages, the HTTP API and the command line.

Private to Siltwatch: nothing in this package is a public interface.
"""

__all__: list[str] = []
