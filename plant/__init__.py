"""The plant's stored state: tables, queries and rules, feature by feature.

Private to Siltwatch: nothing in this package is a public interface.
"""

__all__: list[str] = []
