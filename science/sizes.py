"""Statistics of size distributions: volumes are records × classes, finest first.

Within a class, volume is taken as spread evenly over the logarithm of size.
"""

from collections.abc import Sequence

import numpy as np

from science.arrays import Floats


def class_centres_um(edges_um: Floats) -> Floats:
    """The geometric mean of each size class's two edges."""
    return np.sqrt(edges_um[:-1] * edges_um[1:])


def band_weights(edges_um: Floats, boundaries_um: Sequence[float]) -> Floats:
    """The share of each class (columns) that lies below, between and above the boundaries (rows)."""
    log_edges, log_bounds = np.log(edges_um), np.concatenate([[-np.inf], np.log(boundaries_um), [np.inf]])
    return np.asarray(np.diff(np.clip((log_bounds[:, np.newaxis] - log_edges[:-1]) / np.diff(log_edges), 0, 1), axis=0))


def band_volumes(volumes: Floats, edges_um: Floats, boundaries_um: Sequence[float]) -> Floats:
    """Volume below, between and above the boundaries. The bands add up to the total, so clear water gives zeros."""
    # This is not a matrix product, because a product's rounding depends on the number of records.
    return np.stack([(volumes * share).sum(axis=-1) for share in band_weights(edges_um, boundaries_um)], axis=-1)


def percentile_um(volumes: Floats, edges_um: Floats, percent: float) -> Floats:
    """The size that `percent` of the volume is finer than: 50 gives d50. NaN where there is no sediment."""
    cumulative = np.cumsum(volumes, axis=-1, dtype=np.float64)
    wanted = cumulative[..., -1:] * (percent / 100)
    index = np.argmax((cumulative >= wanted) & (cumulative > 0), axis=-1, keepdims=True)
    excess = np.take_along_axis(cumulative, index, axis=-1) - wanted
    with np.errstate(divide="ignore", invalid="ignore"):
        within = np.clip(1 - excess / np.take_along_axis(volumes, index, axis=-1), 0, 1)
    size = edges_um[index] * (edges_um[index + 1] / edges_um[index]) ** within
    return np.where(cumulative[..., -1] > 0, size[..., 0], np.nan)


def geometric_spread(volumes: Floats, edges_um: Floats) -> Floats:
    """σg = √(d84 / d16), Felix (2017), eq. 2-3: 1 for grains of one size. NaN where there is no sediment."""
    return np.sqrt(percentile_um(volumes, edges_um, 84) / percentile_um(volumes, edges_um, 16))


def sauter_diameter_um(volumes: Floats, edges_um: Floats) -> Floats:
    """SMD = 6 · volume / surface, Felix (2017), eq. 2-4, for spheres. NaN where there is no sediment."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(volumes.sum(axis=-1) / (volumes / class_centres_um(edges_um)).sum(axis=-1))


def log_normal_shares(edges_um: Floats, median_um: Floats | float, spread: float) -> Floats:
    """Each class's share of a log-normal distribution with σg `spread`, cut to the edges. One row a median."""
    distance = np.log(class_centres_um(edges_um) / np.asarray(median_um)[..., np.newaxis]) / np.log(spread)
    weights = np.exp(-0.5 * distance**2) * np.diff(np.log(edges_um))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
