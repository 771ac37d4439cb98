import numpy as np

from ingest.pipeline.importing import import_file
from plant.instruments.queries import get_instrument
from plant.optics.cleanings import Cleaning, record_cleaning
from tests.support.correcting import at, noisy


def findings(plant, of="instruments/intake"):
    items = plant.client.get(f"/api/v1/{of}/review").json()["items"]
    return sorted((each["finding"], each["from"][11:16], each["to"][11:16]) for each in items)


def test_spikes_and_flat_lines_are_proposed_but_no_flood_and_nothing_is_removed(plant):
    minutes = np.arange(900)
    values = noisy(200, 900) * (1 + 40 * (minutes >= 600) * np.exp(-np.abs(minutes - 600) / 8))
    values[100], values[200:205], values[300:400] = 9000, 60_000, 201
    plant.add(values=values)
    assert findings(plant) == [
        ("flat_line", "05:01", "06:39"),
        ("spike", "01:40", "01:40"),
        ("spike", "03:20", "03:24"),
    ]
    assert None not in plant.totals()
    plant.correct(200, 204)
    plant.correct(301, 399)
    assert findings(plant) == [("spike", "01:40", "01:40")]


def test_a_step_at_a_cleaning_proposes_the_offset_that_mends_it(plant, engine):
    plant.add(values=noisy(200, 600) + np.where(np.arange(600) <= 400, np.arange(600) / 4, 0))
    with engine.begin() as db:
        record_cleaning(
            db, instrument_id=get_instrument(db, slug="intake").id, cleaning=Cleaning(at(400), "", "Test"), now=at(999)
        )
    (step,) = plant.client.get("/api/v1/instruments/intake/review").json()["items"]
    assert (step["finding"], step["kind"], round(step["offset_end"], -1)) == ("step_at_cleaning", "offset", -100)
    plant.correct(0, 400, "offset", offset_start=0, offset_end=step["offset_end"])
    assert findings(plant) == []


def test_instruments_that_disagree_are_proposed_on_both(plant):
    plant.add(values=noisy(500, 120))
    drifted = noisy(500, 120, 2) * np.where((np.arange(120) >= 30) & (np.arange(120) < 70), 3, 1)
    plant.add("spare", drifted)
    plant.add("twin", drifted, alarm={"same_water_as": "intake"})
    plant.add("best", model="best-estimate", source={"first_of": ["intake", "spare"]})
    plant.settle()
    for slug in ("spare", "twin", "best"):
        assert findings(plant, f"instruments/{slug}") == [("disagreement", "00:30", "01:09")]


def test_a_signal_that_drops_out_is_proposed(plant):
    plant.add("level", np.where(np.arange(200) == 50, 0, 1640 + noisy(1, 200)), model="level")
    assert findings(plant, "signals/level") == [("spike", "00:50", "00:50")]


def test_the_impossible_readings_of_a_real_logger_are_proposed(plant, engine, shared_data):
    plant.add(source={"folder": "/nowhere", "column": "Turb_SS", "unit": "mg/L"})  # as turbidity they would be invalid
    with engine.connect() as db:
        instrument = get_instrument(db, slug="intake")
    import_file(engine, instrument, shared_data / "loggers" / "FOREST_Table1.dat")
    plant.settle()
    items = plant.client.get("/api/v1/instruments/intake/review").json()["items"]
    impossible = [f"{each.time:%Y-%m-%dT%H:%M:%SZ}" for each in plant.samples() if (each.total_mg_l or 0) > 20_000]
    found = [time for time in impossible if any(each["from"] <= time <= each["to"] for each in items)]
    print(f"{len(found)} of {len(impossible)} readings over 20,000 FNU are in {len(items)} proposals")
    assert len(found) == len(impossible) > 10
