"""Sources move bytes, formats turn them into records, and the pipeline turns records into samples and alarms.

Private to Siltwatch: nothing in this package is a public interface.
"""

import ingest.sources  # noqa: F401 - stored settings cannot be read until the kinds of source are registered

__all__: list[str] = []
