import math
from datetime import UTC, datetime, timedelta

from sqlalchemy import text

from benchmarks.support import Plant, median_seconds, report
from plant.instruments.queries import get_instrument
from plant.samples.series import read_series
from science.vocabulary import BANDS

_POINTS = 1000
_GROUP_BY = text(
    f"SELECT date_bin(:bucket, time, 'epoch'), {', '.join(f'min({band}_mg_l), max({band}_mg_l)' for band in BANDS)}"
    " FROM samples WHERE instrument_id = :id AND time BETWEEN :start AND :end GROUP BY 1 ORDER BY 1"
)


def run(plant: Plant, years: int) -> None:
    end, span = datetime.now(UTC), timedelta(days=365 * years)
    with plant.engine.connect() as db:
        instrument = get_instrument(db, slug="intake")

        def ours(length: timedelta) -> list[float | None]:
            return (
                read_series(db, instrument=instrument, start=end - length, end=end, points=_POINTS).bands["total"].max
            )

        def grouped() -> list[float]:
            span_of = {"id": instrument.id, "start": end - span, "end": end, "bucket": span / _POINTS}
            return [row[2] for row in db.execute(_GROUP_BY, span_of)]

        keeps_peak = math.isclose(max(filter(None, ours(span))), max(filter(None, grouped())), rel_tol=1e-6)
        day_s, long_s = median_seconds(lambda: ours(timedelta(days=1)), lambda: ours(span), rounds=30)
        db.exec_driver_sql("SET LOCAL enable_bitmapscan = on")  # as a dashboard would find the server
        [grouped_s] = median_seconds(grouped, rounds=5)
    work, figure = f"strip chart of {years} year{'s' * (years > 1)}", f"{1000 * long_s:.1f} ms"
    slower, faster = long_s / day_s, grouped_s / long_s
    report(
        work,
        figure,
        f"one day {1000 * day_s:.1f} ms",
        f"{slower:.2f}× as long",
        "≤ 2, peak kept",
        slower <= 2 and keeps_peak,
    )
    report(work, figure, f"GROUP BY {1000 * grouped_s:.0f} ms", f"{faster:.0f}× as fast", "≥ 20", faster >= 20)
