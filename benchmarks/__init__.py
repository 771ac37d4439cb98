"""Speed and memory, each beside its baseline in the same run: `make bench`. docs/performance.md has the method."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the product; numpy reads it once, on import
