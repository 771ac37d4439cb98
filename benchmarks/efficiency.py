"""How well monitoring finds a known loss on simulated signals: `python -m benchmarks.efficiency`."""

import numpy as np

from tests.support.efficiency import found_change

_SEEDS = 100

if __name__ == "__main__":
    for step_s in (60, 600):
        for loss in (0.3, 0.0):
            seeds = range(_SEEDS) if loss else range(_SEEDS, 2 * _SEEDS)
            change, uncertainty = np.array([found_change(seed, step_s, loss) for seed in seeds]).T
            error = np.abs(change + loss)
            print(
                f"every {step_s} s, loss {loss}: found {-change.mean():.3f} ± {change.std():.3f}, "
                f"worst error {error.max():.3f}, within 0.1 in {(error <= 0.1).sum()}, "
                f"reported in {(np.abs(change) > uncertainty).sum()} of {_SEEDS}"
            )
