"""What a plant keeps, one subpackage a feature.

Private to Siltwatch: nothing in this package is a public interface.
"""

__all__: list[str] = []
