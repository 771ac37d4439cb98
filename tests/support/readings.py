"""Instruments with samples of a test's own choosing, for tests of what is shown."""

from datetime import UTC, datetime, timedelta

import numpy as np

from plant.alarms.points import Point, owner_of
from plant.alarms.tables import alarms
from plant.alarms.transitions import identity_of
from plant.instruments.config import InstrumentConfig
from plant.samples.batches import Readings, to_datetime64
from plant.samples.store import replace_samples
from plant.setup.instruments import save_instrument
from science.vocabulary import Quality


def add_instrument(db, slug="intake", model="ssc", **settings):
    config = InstrumentConfig(**{"slug": slug, "name": slug.title(), "model": model} | settings)
    return save_instrument(db, config=config)


def add_samples(db, instrument, totals_mg_l, *, end=None, quality=Quality.GOOD, flags=0, **columns):
    """One a minute, the last at `end` or now. A laser's total is split 70:20:10 between its bands."""
    end = end or datetime.now(UTC).replace(microsecond=0)
    totals = np.array(totals_mg_l, float)
    times = [end - timedelta(minutes=minutes) for minutes in reversed(range(len(totals)))]
    shares = dict(zip(instrument.config.spec.bands, (1, 0.7, 0.2, 0.1), strict=False))
    readings = Readings(
        times=np.array([to_datetime64(time) for time in times]),
        quality=np.full(len(totals), quality),
        flags=np.full(len(totals), flags),
        columns={f"{band}_mg_l": totals * share for band, share in shares.items()}
        | {name: np.full(len(totals), value, float) for name, value in columns.items()},
    )
    replace_samples(db, instrument_id=instrument.id, start=times[0], end=end, readings=[readings])


def add_alarm(db, instrument, band="total", **columns):
    limit_mg_l = instrument.config.limits_mg_l.get(band)
    usual = {"kind": "high", "band": band, "raised_at": datetime.now(UTC), "limit_mg_l": limit_mg_l}
    usual |= {"message": f"{band} above {limit_mg_l or 0:,.10g} mg/L", "unacknowledged": "cleared_at" not in columns}
    usual |= identity_of(Point(owner_of(instrument), columns.get("kind", "high"), band))
    db.execute(alarms.insert().values(usual | columns))
