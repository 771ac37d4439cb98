"""The pages, the HTTP API and the command line.

Private to Siltwatch: nothing in this package is a public interface.
"""

import os

__all__: list[str] = []

# The matrices are small, and a pool of threads for each would starve the pages and the collector.
# The libraries read this as numpy is first imported.
for _pool in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_pool, "1")
