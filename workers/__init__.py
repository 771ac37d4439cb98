"""The collector loop and the jobs.

Private to Siltwatch: nothing in this package is a public interface.
"""

__all__: list[str] = []
