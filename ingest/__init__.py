"""Sources move bytes, formats turn them into records, the simulator makes both.

Private to Siltwatch: nothing in this package is a public interface.
"""

__all__: list[str] = []
