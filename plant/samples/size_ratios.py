"""A best estimate's sizes while its laser is blind, from the ratio of two of its other sources."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import combinations
from typing import Self

import numpy as np
from sqlalchemy import Connection, func, select, text

from plant.instruments.queries import Instrument, get_instrument
from plant.instruments.sources import CombinedSource
from plant.samples.tables import samples
from science.arrays import Floats
from science.size_ratio import AGES_S, SizeRatioFit, fit_size_ratio
from science.vocabulary import Flag, Quality

FITTED_OVER = timedelta(days=14)
_REFITTED_EVERY_S = 3600  # from earlier readings only, so that live and recomputed estimates agree
_IS_SOUND = f"quality = {Quality.GOOD:d} AND flags & {Flag.FUTURE_TIME:d} = 0"
# One reading of the laser in every ten minutes, and what each other source read last before it.
_POINTS = text(f"""
    SELECT extract(epoch FROM laser.time)::float8, laser.d50_um, ARRAY(
        SELECT (SELECT CASE WHEN {_IS_SOUND} THEN total_mg_l END FROM samples
                WHERE instrument_id = other.id AND time BETWEEN laser.time - interval '20 min' AND laser.time
                ORDER BY time DESC LIMIT 1)
        FROM unnest(CAST(:others AS int[])) WITH ORDINALITY AS other (id, place) ORDER BY place)
    FROM generate_series(:start, :end - interval '10 min', interval '10 min') AS cell, LATERAL (
        SELECT time, d50_um FROM samples
        WHERE instrument_id = :laser AND time >= cell AND time < cell + interval '10 min' AND {_IS_SOUND} AND d50_um > 0
        ORDER BY time LIMIT 1) AS laser
    ORDER BY laser.time
""")


@dataclass(frozen=True)
class SizeRatio:
    fit: SizeRatioFit
    places: tuple[int, int]  # of its two sources in the best estimate's list


@dataclass(frozen=True)
class RatioSources:
    """A best estimate's first laser, and the sources that are no lasers."""

    combined: CombinedSource
    sources: list[Instrument]
    laser: Instrument
    places: list[int]

    @classmethod
    def of(cls, db: Connection, instrument: Instrument) -> Self | None:
        """Returns None unless there are a laser and two others."""
        if not isinstance(combined := instrument.config.source, CombinedSource) or len(combined.first_of) < 3:
            return None
        sources = [get_instrument(db, slug=entry.instrument) for entry in combined.first_of]
        laser = next((each for each in sources if each.config.spec.is_laser), None)
        places = [place for place, each in enumerate(sources) if not each.config.spec.is_laser]
        return cls(combined, sources, laser, places) if laser and len(places) > 1 else None

    def _trusted(self, place: int, values_mg_l: Floats) -> Floats:
        entry = self.combined.first_of[place]
        is_trusted = (values_mg_l > (entry.above_mg_l or 0)) & (values_mg_l <= (entry.below_mg_l or np.inf))
        return np.where(is_trusted, values_mg_l, np.nan)

    def _ratio(self, pair: tuple[int, int], values_mg_l: Floats) -> Floats:
        return self._trusted(pair[0], values_mg_l[pair[0]]) / self._trusted(pair[1], values_mg_l[pair[1]])

    def fits_at(self, db: Connection, hours_s: list[float]) -> list[list[SizeRatio]]:
        """For each full hour, the pairs whose ratio tells the size, the best pair first."""
        first, last = (datetime.fromtimestamp(each, UTC) for each in (min(hours_s), max(hours_s)))
        asked = {"laser": self.laser.id, "others": [self.sources[place].id for place in self.places]}
        rows = db.execute(_POINTS, asked | {"start": first - FITTED_OVER, "end": last}).all()
        seconds, d50_um = np.array([row[:2] for row in rows], float).reshape(-1, 2).T
        values_mg_l = np.full((len(self.sources), len(rows)), np.nan)
        values_mg_l[self.places] = np.array([row[2] for row in rows], float).reshape(-1, len(self.places)).T
        ratios = {pair: self._ratio(pair, values_mg_l) for pair in combinations(self.places, 2)}
        found = []
        for hour_s in hours_s:
            is_recent, fits = (seconds >= hour_s - FITTED_OVER.total_seconds()) & (seconds < hour_s), []
            for pair, ratio in ratios.items():
                used = is_recent & np.isfinite(ratio)
                if fit := fit_size_ratio(seconds[used], d50_um[used], ratio[used]):
                    fits.append(SizeRatio(fit, pair))
            found.append(sorted(fits, key=lambda each: each.fit.error))
        return found

    def best_fit(self, db: Connection, now: datetime) -> SizeRatio | None:
        return next(iter(self.fits_at(db, [now.timestamp() // _REFITTED_EVERY_S * _REFITTED_EVERY_S])[0]), None)

    def estimate_d50_um(self, db: Connection, seconds: Floats, sound_mg_l: Floats, ages_s: Floats) -> Floats:
        """`sound_mg_l` has a row for each source. The result is NaN where sizes of that age are better held."""
        d50_um, hours_s = np.full(len(seconds), np.nan), seconds // _REFITTED_EVERY_S * _REFITTED_EVERY_S
        is_wanted = (ages_s >= AGES_S[0]) & (np.isfinite(sound_mg_l[self.places]).sum(axis=0) > 1)
        if wanted_hours_s := np.unique(hours_s[is_wanted]).tolist():
            for hour_s, fits in zip(wanted_hours_s, self.fits_at(db, wanted_hours_s), strict=True):
                for each in fits:
                    rows = (hours_s == hour_s) & (ages_s >= each.fit.better_after_s) & np.isnan(d50_um)
                    d50_um[rows] = each.fit.d50_um(self._ratio(each.places, sound_mg_l[:, rows]))
        return d50_um


def estimates_resting_on(
    db: Connection, *, instrument: Instrument, until: datetime
) -> tuple[datetime, datetime] | None:
    """The later period in which a best estimate's sizes may rest on a fit to its sources' readings up to `until`."""
    if RatioSources.of(db, instrument) is None:
        return None
    is_unmeasured = (samples.c.flags.bitwise_and(int(Flag.ESTIMATED_SIZES)) != 0) | (
        samples.c.total_mg_l.is_not(None) & samples.c.d50_um.is_(None)
    )
    later = samples.c.time.between(until, until + FITTED_OVER + timedelta(seconds=_REFITTED_EVERY_S))
    ends = select(func.min(samples.c.time), func.max(samples.c.time))
    first, last = db.execute(ends.where(samples.c.instrument_id == instrument.id, later, is_unmeasured)).one()
    return None if first is None else (first, last)
