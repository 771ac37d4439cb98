import re
from datetime import UTC, datetime, timedelta
from html import unescape
from math import nan

import pytest

from plant.instruments.problems import Problem, report_problems
from plant.instruments.queries import set_source_error
from plant.optics.config import Background
from plant.optics.tables import cleanings
from plant.optics.timeline import add_background
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from plant.work.heartbeats import record_heartbeat
from plant.work.queries import advance_span, list_spans, queue_span
from science.vocabulary import Flag, Quality
from tests.support.readings import add_alarm, add_instrument, add_samples


def ago(**span):
    return datetime.now(UTC) - timedelta(**span)


@pytest.fixture
def words(client, db):
    def read(path="/"):
        db.commit()
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", client.get(path).text)).split())

    return read


def test_an_empty_plant_says_what_to_do_next(words):
    assert "siltwatch apply plant.toml" in words()


def test_a_laser_shows_every_band_against_its_limit_and_its_vitals(db, words):
    laser = add_instrument(db, model="lisst-hydro", limits_mg_l={"total": 2000, "coarse": 124})
    add_samples(db, laser, [1234.5], flags=Flag.UNCALIBRATED, transmission=0.62, d50_um=38.2, tank_percent=64)
    text = words()
    assert "Within limits" in text
    assert "uncalibrated 1,230" in text
    assert "Total 61 % 1,230 mg/L of 2,000 Fine no limit 864 mg/L" in text
    assert "Coarse 99 %" in text
    assert "Transmission 62 % Size d50 38 µm Tank level 64 % No faults" in text


def test_a_plain_sensor_has_the_total_alone_and_is_not_called_safe_without_a_limit(db, words):
    add_samples(db, add_instrument(db), [12.34])
    text = words()
    assert "No limit set" in text
    assert "12.3" in text
    assert not re.search("Fine|Transmission|uncalibrated|Within limits", text)


@pytest.mark.parametrize(
    ("quality", "told"),
    [(Quality.OVER_RANGE, "Over range"), (Quality.NO_CALIBRATION, "No calibration"), (Quality.INVALID, "No value")],
)
def test_a_reading_without_a_value_is_never_shown_as_zero(db, words, quality, told):
    add_samples(db, add_instrument(db, limits_mg_l={"total": 100}), [nan], quality=quality)
    assert told in words()
    assert not re.search(r" 0(\.0)? |Within limits", words())


def test_an_old_reading_is_stale_with_its_age(db, words):
    add_samples(db, add_instrument(db, limits_mg_l={"total": 100}), [50], end=ago(hours=3))
    assert "Stale: last reading 3 h ago" in words()
    assert "Last known total" in words()
    assert "Within limits" not in words()


def test_silence_is_told_apart_from_a_clock_that_runs_ahead(db, words):
    sensor = add_instrument(db)
    assert "never sent a reading" in words()
    add_samples(db, sensor, [5], end=ago(hours=-2), flags=Flag.FUTURE_TIME)
    assert "dated in the future" in words()
    assert "never sent" not in words()


def test_a_silent_collector_and_an_unreachable_folder_are_named(db, words):
    sensor = add_instrument(db, source={"folder": "/share"})
    record_heartbeat(db, part="collector", now=ago(seconds=31))
    assert "collector is not running" in words()
    record_heartbeat(db, part="collector", now=ago(seconds=0))
    set_source_error(db, instrument_id=sensor.id, error="No such folder", now=ago(seconds=0))
    assert "collector is not running" not in words()
    assert "Source not readable" in words()


def test_only_recent_unreadable_records_are_counted(db, words):
    sensor = add_instrument(db)
    for file, seen in (("old.csv", ago(days=2)), ("new.csv", ago(hours=1))):
        report_problems(db, instrument_id=sensor.id, file=file, found=[Problem("line 2", "No time")], now=seen)
    assert "1 unreadable record" in words()


def test_a_suspect_reading_and_a_low_tank_are_named(db, words):
    laser = add_instrument(db, model="lisst-hydro")
    add_samples(db, laser, [50], quality=Quality.SUSPECT, tank_percent=10, transmission=0.2)
    assert "Suspect reading: transmission is under 30 %" in words()
    assert "Refill the clean-water tank" in words()


def test_only_a_cleaning_after_the_dirty_background_ends_the_notice(db, words):
    laser = add_instrument(db, model="lisst-200x")
    dirty = Background(rings=(1.0,) * 36, power=1, reference=1)
    add_background(db, instrument_id=laser.id, valid_from=ago(days=2), background=dirty)
    add_samples(db, laser, [50], fouling_index=1.2)
    for cleaned, is_shown in ((ago(days=3), True), (ago(days=1), False)):
        db.execute(cleanings.insert().values(instrument_id=laser.id, time=cleaned, note="", recorded_by=""))
        assert ("Clean the windows" in words()) == is_shown


def test_a_recomputation_shows_how_far_it_has_come(db, words):
    sensor, end = add_instrument(db), ago(days=0)
    queue_span(db, instrument_id=sensor.id, lane="history", reason="New background", start=end - timedelta(4), end=end)
    advance_span(db, span=list_spans(db)[0], done_from=end - timedelta(1))
    assert "New background: history 25 % computed" in words()


def test_the_trend_does_not_bridge_a_gap(db, client):
    sensor = add_instrument(db)
    add_samples(db, sensor, [10] * 10, end=ago(minutes=30))
    add_samples(db, sensor, [20] * 10)
    db.commit()
    assert re.search(r'class="line" d="([^"]*)"', client.get("/").text)[1].count("M") == 2


@pytest.mark.parametrize("path", ["/", "/no-such-page"])
def test_every_page_has_the_banner_in_plant_time_and_says_that_data_is_simulated(db, words, path):
    save_site(db, config=SiteConfig(timezone="Asia/Kathmandu", simulated=True))
    sensor = add_instrument(db, limits_mg_l={"total": 3000})
    add_alarm(db, sensor, raised_at=datetime(2024, 7, 1, 12, tzinfo=UTC))
    assert "Intake: total above 3,000 mg/L since 2024-07-01 17:45 UTC+5:45" in words(path)
    assert "Simulated data" in words(path)


def test_a_name_stays_text_and_the_page_needs_no_inline_script_or_style(db, client):
    sensor = add_instrument(db, name='"><script>alert(1)</script>', limits_mg_l={"total": 1})
    add_samples(db, sensor, [1, 2, 3])
    add_alarm(db, sensor)
    db.commit()
    assert not re.search(r"<script(?! src=)|<style| style=| hx-on", client.get("/").text)


def test_a_poll_gets_no_content_until_something_changes(db, client):
    sensor = add_instrument(db)
    db.commit()
    seen = {"Live-Digest": client.get("/live/summary").headers["Live-Digest"]}
    assert client.get("/live/summary", headers=seen).status_code == 204
    add_samples(db, sensor, [777])
    db.commit()
    assert "777" in client.get("/live/summary", headers=seen).text
