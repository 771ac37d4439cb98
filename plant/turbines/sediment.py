"""The sediment in a turbine's water, reading by reading, in the terms that the erosion models use."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from plant.instruments.models import DEFAULT_EDGES_UM
from plant.instruments.queries import Instrument
from plant.samples.batches import to_datetime
from plant.samples.held import Held, read_distributions, read_held
from plant.turbines.config import TurbineConfig
from science.arrays import Floats
from science.best_estimate import log_normal_shares
from science.loads import K_SIZE_IEC, K_SIZE_SULZER, K_SIZE_WINKLER, fraction_shares, k_size_iec
from science.sizes import band_volumes

_DEFAULT_SPREAD = 3.0
_BANDS = ("fine", "medium", "coarse")
_WEIGHTS = {"iec_fraction": K_SIZE_IEC, "sulzer": K_SIZE_SULZER, "winkler": K_SIZE_WINKLER}


@dataclass(frozen=True)
class Sediment:
    held: Held
    # Keys are "total", the three bands, and concentrations weighted by k_size: "iec" from d50, and three by fraction.
    g_l: dict[str, Floats]


def read_sediment(
    db: Connection, *, config: TurbineConfig, instrument: Instrument, start: datetime, end: datetime
) -> Sediment:
    columns = ["total_mg_l", "d50_um", *(f"{band}_mg_l" for band in _BANDS)]
    held = read_held(db, instrument=instrument, columns=columns, start=start, end=end)
    times, values = held.trace.times, held.trace.columns
    total_g_l = values["total_mg_l"] / 1000
    d50_um, fractions = values["d50_um"], np.full((len(times), len(K_SIZE_IEC)), np.nan)
    bands_g_l = np.column_stack([values[f"{band}_mg_l"] / 1000 for band in _BANDS])

    if instrument.config.spec.has_sizes and len(times):
        for group in read_distributions(db, instrument_id=instrument.id, start=to_datetime(times[0]), end=end):
            # The two reads may see different states of the table; a span is queued for whatever came between.
            _, rows, chosen = np.intersect1d(times, group.times, assume_unique=True, return_indices=True)
            fractions[rows] = fraction_shares(group.volumes_ul_l[chosen], group.edges_um)
    if config.default_d50_um:
        unsized, edges_um = np.isnan(fractions[:, 0]), DEFAULT_EDGES_UM
        usual = log_normal_shares(edges_um, config.default_d50_um, _DEFAULT_SPREAD)[None, :]
        fractions[unsized] = fraction_shares(usual, edges_um)
        bands_g_l[unsized] = band_volumes(usual, edges_um, instrument.config.bands_um) * total_g_l[unsized, None]
        d50_um = np.where(unsized, config.default_d50_um, d50_um)

    sized = dict(zip(_BANDS, bands_g_l.T, strict=True)) | {"iec": total_g_l * k_size_iec(d50_um)}
    sized |= {name: total_g_l * (fractions @ weights) for name, weights in _WEIGHTS.items()}
    # Clear water has no sizes, and needs none.
    return Sediment(
        held, {"total": total_g_l} | {name: np.where(total_g_l == 0, 0.0, each) for name, each in sized.items()}
    )
