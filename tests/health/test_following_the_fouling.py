from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from sqlalchemy import insert

from plant.instruments.queries import get_instrument
from plant.optics.config import Background, LaserCalibration
from plant.optics.tables import backgrounds
from plant.optics.timeline import THE_START, add_background, add_calibration
from tests.support.readings import add_instrument, add_samples

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
RISE_PER_DAY = 0.004


def foul_steadily(db, *, every, days, until):
    """The fouling index reaches 0.9 at `until`."""
    own = {"instrument_id": add_instrument(db, model="lisst-200x").id}
    factory = Background(rings=[100] * 36, power=1000, reference=1000)
    add_calibration(db, **own, valid_from=THE_START, calibration=LaserCalibration(factory=factory))
    rows = []
    for age in (step * every for step in range(days * DAY // every + 1)):
        rings = [100 * (1.9 - RISE_PER_DAY * (age / DAY))] * 36
        background = Background(rings=rings, power=1000, reference=1000, name="private.bgt")
        rows.append(own | {"valid_from": until - age, "data": background.model_dump(mode="json")})
    db.execute(insert(backgrounds), rows)
    db.commit()


def windows_of(client):
    windows = client.get("/api/v1/instruments/intake/health").json()["windows"]
    return windows, [datetime.fromisoformat(point["time"]) for point in windows["points"]]


@pytest.mark.parametrize(("every", "silent_days"), [(HOUR, 0), (DAY, 0), (HOUR, 400)])
def test_the_forecast_sees_120_days_however_often_backgrounds_are_taken(client, db, every, silent_days):
    newest = datetime.now(UTC) - silent_days * DAY
    foul_steadily(db, every=every, days=200, until=newest)
    windows, times = windows_of(client)
    assert (times[0], times[-1]) == (newest - 120 * DAY, newest)
    assert 120 < len(set(times)) == len(times) < 300
    assert max(later - earlier for earlier, later in pairwise(times)) <= DAY
    assert windows["rate_per_day"] == pytest.approx(RISE_PER_DAY)
    assert abs(datetime.fromisoformat(windows["next_cleaning"]) - newest - 25 * DAY) < HOUR


def test_backgrounds_that_are_months_apart_still_give_a_forecast(client, db):
    foul_steadily(db, every=90 * DAY, days=180, until=datetime.now(UTC))
    windows, times = windows_of(client)
    assert (len(times), windows["outlook"]) == (3, "rising")


def test_a_background_without_a_date_stays_the_first_point(client, db):
    now = datetime.now(UTC).replace(microsecond=0)
    foul_steadily(db, every=DAY, days=30, until=now)
    instrument = get_instrument(db, slug="intake")
    undated = Background(rings=[170] * 36, power=1000, reference=1000)
    add_background(db, instrument_id=instrument.id, valid_from=THE_START, background=undated)
    add_samples(db, instrument, [1], end=now - 40 * DAY)
    db.commit()
    _, times = windows_of(client)
    assert (len(times), times[0]) == (32, now - 40 * DAY)


def test_a_vendor_is_not_shown_the_name_of_a_backgrounds_file(client_as, db):
    foul_steadily(db, every=DAY, days=3, until=datetime.now(UTC))
    vendor = client_as("vendor", instrument_ids=[get_instrument(db, slug="intake").id])
    for url in ("/health/intake", "/api/v1/instruments/intake/health"):
        text = vendor.get(url).text
        assert "factory_rings" in text
        assert "private" not in text
