from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.layouts import SIZE_CLASSES
from plant.instruments.queries import get_instrument
from plant.samples.batches import Records, to_datetime64
from plant.setup.instruments import change_instrument
from plant.system.retention import remove_old_records
from science.vocabulary import Flag, Quality
from tests.support.correcting import at, noisy
from tests.support.turbines import add_turbine

DAY = {"from": "2024-07-01", "to": "2024-07-01", "range": "dates"}


@pytest.fixture
def spiked(plant, engine):
    """Ten hours at 1,000 mg/L and 7.5 m³/s are 270 t. Five minutes of 60,000 mg/L add 133 t."""
    values = noisy(1000, 601)
    values[300:305] = 60_000
    plant.add(values=values, limits_mg_l={"total": 3000})
    add_turbine(engine)
    plant.settle()
    return plant


def test_an_exclusion_takes_a_spike_out_of_the_load_and_its_withdrawal_puts_it_back(spiked):
    raw, journal = (spiked.rows(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("raw_records", "alarms"))
    assert (spiked.load_t(), len(journal)) == (pytest.approx(402.8, abs=0.5), 1)
    correction_id = spiked.correct(300, 304)
    assert spiked.load_t() == pytest.approx(267.3, abs=0.5)
    excluded = [each for each in spiked.samples() if Flag.EXCLUDED in each.flags]
    assert [(each.time, each.quality, each.total_mg_l) for each in excluded] == [
        (at(minute), Quality.INVALID, None) for minute in range(300, 305)
    ]
    assert [spiked.rows(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("raw_records", "alarms")] == [
        raw,
        journal,
    ]
    spiked.withdraw(correction_id)
    assert spiked.load_t() == pytest.approx(402.8, abs=0.5)
    assert spiked.rows("SELECT * FROM alarms ORDER BY 1, 2") == journal


@pytest.mark.parametrize(
    ("period", "figures"),
    [
        ((300, 304), {}),
        ((3, 450), {"kind": "offset", "offset_start": 0, "offset_end": -500}),
        ((200, 310), {"kind": "shift", "shift_s": 7200}),
    ],
)
def test_the_effect_that_is_shown_before_saving_is_the_effect_of_saving(spiked, period, figures):
    before_t, samples = spiked.load_t(), spiked.samples()
    (load,) = spiked.ask(*period, route="/preview", **figures).json()["loads"]
    assert (spiked.samples(), spiked.rows("SELECT * FROM corrections")) == (samples, [])
    spiked.correct(*period, **figures)
    assert abs(spiked.load_t() - before_t) > 10
    assert load["after_t"] - load["before_t"] == pytest.approx(spiked.load_t() - before_t)


def test_corrections_are_listed_with_their_authors_and_flagged_in_exports_and_the_report(spiked):
    correction_id = spiked.correct(300, 304, reason="Hosed <down>")
    spiked.correct(0, 1, "offset", offset_start=5)
    listed = spiked.client.get("/api/v1/instruments/intake/corrections").json()["items"][1]
    assert (listed["id"], listed["from"], listed["reason"]) == (correction_id, "2024-07-01T05:00:00Z", "Hosed <down>")
    assert listed["author"] == "operator"
    lines = spiked.client.get("/api/v1/instruments/intake/export", params=DAY).text.splitlines()
    assert (",good,corrected," in lines[1], ",invalid,excluded," in lines[301]) == (True, True)
    report = spiked.client.get("/reports", params=DAY).text
    assert "Readings excluded by operator: Hosed &lt;down&gt;" in report
    assert spiked.client.get("/api/v1/report.pdf", params=DAY).content.startswith(b"%PDF")
    spiked.withdraw(correction_id)
    assert len(spiked.client.get("/api/v1/report", params=DAY).json()["corrections"]) == 1


def test_the_original_is_given_beside_the_corrected_record(spiked):
    spiked.correct(300, 304)
    originals = spiked.client.get("/api/v1/instruments/intake/originals").json()
    assert originals["max"] == [60_000] * 5 + [None]


def test_an_offset_runs_linearly_and_the_next_takes_over_at_their_shared_check(plant):
    plant.add(values=[100, 101, 100, 101, 100, 101, 100, 101])
    plant.correct(1, 5, "offset", offset_start=0, offset_end=-40)
    plant.correct(5, 6, "offset", offset_start=7)
    assert plant.totals() == [100, 101, 90, 81, 70, 108, 107, 101]


def test_an_offset_mends_a_sensor_that_reads_clear_water_as_negative(plant):
    plant.add(values=[-30, -20, 500])
    plant.correct(0, 2, "offset", offset_start=35)
    assert plant.totals() == [5, 15, 535]


def test_a_corrected_signal_changes_the_load(plant, engine):
    plant.add(values=noisy(1000, 61))
    plant.add("flow", [6] * 61, model="discharge")
    add_turbine(engine, discharge_signal="flow")
    plant.settle()
    before_t = plant.load_t()
    (load,) = plant.ask(0, 60, "offset", of="signals/flow", route="/preview", offset_start=-3).json()["loads"]
    plant.correct(0, 60, "offset", of="signals/flow", offset_start=-3)
    assert [plant.load_t(), load["after_t"]] == pytest.approx([before_t / 2] * 2)


def test_coarse_classes_are_left_out_and_the_finer_keep_their_mass(plant):
    plant.add(model="lisst-100x")
    row = [0.8, 1, 10, 50, 100, 400, 30, 20, 50]  # transmission, is mass, four edges, three amounts in mg/L
    plant.store(
        "intake",
        Records(SIZE_CLASSES.code, np.array([to_datetime64(at(n)) for n in (0, 1)]), np.array([row] * 2, "<f8")),
    )
    plant.correct(1, 1, "drop_coarse")
    whole, cut = plant.samples()
    assert (whole.total_mg_l, cut.total_mg_l, cut.coarse_mg_l) == pytest.approx((100, 50, 0))
    assert (cut.fine_mg_l, cut.d50_um < 50) == (pytest.approx(whole.fine_mg_l), True)


def test_a_shift_moves_readings_even_those_that_come_later_and_survives_new_settings(plant, engine):
    plant.add(values=[10, 11])
    plant.feed("intake", [13], first_min=3)
    correction_id = plant.correct(-500, 500, "shift", shift_s=-86_400)
    plant.feed("intake", [12], first_min=2)
    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"sensor": {"range_max": 13}})
    plant.settle()
    assert [(each.time, each.total_mg_l) for each in plant.samples()] == [
        (at(-1440), 10),
        (at(-1439), 11),
        (at(-1438), 12),
        (at(-1437), None),
    ]
    plant.withdraw(correction_id)
    assert [each.time for each in plant.samples()] == list(map(at, range(4)))


def test_a_best_estimate_turns_to_its_next_source_while_the_first_is_excluded(plant):
    plant.add(values=[100, 101, 102])
    plant.add("spare", [120, 121, 122])
    plant.add("best", model="best-estimate", source={"first_of": ["intake", "spare"]})
    plant.correct(1, 1)
    plant.correct(2, 2, of="instruments/best")
    assert plant.totals("best") == [100, 121, None]


def test_the_records_of_a_correction_outlast_the_retention_and_final_readings_are_refused(plant, engine):
    plant.add(values=noisy(100, 30))
    plant.feed("intake", [100], first_min=90 * 1440)
    first = plant.samples()
    ids = [plant.correct(5, 9), plant.correct(20, 29, "shift", shift_s=3600)]
    with engine.begin() as db:
        later = datetime.now(UTC) + timedelta(days=60)
        assert (
            remove_old_records(db, instrument=get_instrument(db, slug="intake"), keep=timedelta(days=30), now=later)
            == 15
        )
    assert "its readings are final" in plant.ask(0, 7).json()["detail"]
    for each in ids:
        plant.withdraw(each)
    assert plant.samples() == first


@pytest.mark.parametrize(
    ("period", "body", "words"),
    [
        ((5, 1), {}, "must not lie after its end"),
        ((1, 5), {"reason": " "}, "Say why"),
        ((1, 5), {"kind": "offset"}, "offset_start: The kind offset needs it"),
        ((1, 5), {"shift_s": 60}, "shift_s: The kind exclude does not take it"),
        ((1, 5), {"kind": "drop_coarse"}, "It measures no sizes"),
        ((1, 9e6), {"kind": "offset", "offset_start": 5}, "must end in the past"),
        ((50, 60), {"kind": "shift", "shift_s": 60}, "nothing to shift"),
        ((1, 5), {"kind": "shift", "shift_s": 1e9}, "later than the moment at which they were collected"),
        ((8, 9), {"kind": "shift", "shift_s": 60}, "Withdraw that one first"),
    ],
)
def test_a_correction_that_cannot_be_right_is_refused_with_its_cause(plant, period, body, words):
    plant.add(values=noisy(100, 10))
    plant.correct(9, 9, "shift", shift_s=600)
    answer = plant.ask(*period, **body)
    assert (answer.status_code, words in answer.json()["detail"]) == (422, True), answer.text


def test_the_same_request_twice_makes_one_correction(plant):
    plant.add(values=noisy(100, 10))
    assert plant.correct(1, 5, "offset", offset_start=5) == plant.correct(1, 5, "offset", offset_start=5)
