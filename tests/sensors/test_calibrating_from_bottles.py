import shutil
from datetime import UTC, datetime

import pytest

from app.plant_file import apply_plant_bytes, export_plant_file
from plant.audit.queries import list_entries
from plant.calibrations.bottles import USUAL_TOLERANCE_MIN, Bottle, add_bottles, list_pairs
from plant.calibrations.queries import apply_calibration, as_calibration, fit_pairs
from plant.optics.timeline import THE_START
from plant.setup.instruments import change_instrument
from science.calibration import FORMS
from science.sensors import felix_volume_correction
from science.vocabulary import Flag
from tests.support.jobs import WatchedFolder
from tests.support.web import accessibility_violations

PAGE, API = "/instruments/intake/calibration", "/api/v1/instruments/intake"
RESULTS = "Date;Time;SSC [g/L]\n" + "".join(
    f"2024-06-01;{time};{result}\n"
    for time, result in [
        ("01:05", "0,2"),
        ("02:00", "0,4"),
        ("03:00", "0,6"),
        ("04:00", "5"),
        ("09:00", "1"),
        ("09:30", "<1"),
    ]
)


@pytest.fixture
def sensor(engine, tmp_path, client):
    folder = WatchedFolder(engine, tmp_path / "in", model="turbidity")
    folder.append("a.csv", "time,NTU\n" + "".join(f"2024-06-01 0{hour}:00,{hour}00\n" for hour in range(1, 5)))
    folder.collect()
    assert "Fill bottles beside the sensor" in client.get(PAGE).text
    added = client.post(f"{API}/bottles/files", files={"file": ("lab.csv", RESULTS)}).json()
    assert (added["new_count"], len(added["problems"])) == (5, 1)
    return folder


def leave_out_the_outlier(client):
    [outlier] = [each for each in client.get(f"{API}/calibration").json()["bottles"] if each["ssc_mg_l"] == 5000]
    client.patch(f"{API}/bottles/{outlier['id']}", json={"is_left_out": True})


def test_a_fit_applies_from_its_date_and_can_be_withdrawn(sensor, client, db):
    leave_out_the_outlier(client)
    found = client.get(f"{API}/calibration").json()
    assert [each["unused_because"] for each in found["bottles"]][:3] == ["No reading within 15 min", "Left out", None]
    client.post(f"{API}/calibrations", json={"valid_from": "2024-06-01T02:00Z"})
    assert sensor.totals() == [100, 400, 600, 800]
    assert [sample.flags for sample in sensor.collect()] == [Flag.UNCALIBRATED, 0, 0, Flag.EXTRAPOLATED]
    again = client.get(f"{API}/calibration").json()
    assert again["fit"] == found["fit"]
    client.post(f"{API}/calibrations/{again['applied'][0]['id']}/withdraw")
    assert sensor.totals() == [100, 200, 300, 400]
    assert [each["state"] for each in client.get(f"{API}/calibration").json()["applied"]] == ["withdrawn"]
    assert len(list_entries(db, search="site calibration", limit=9)) == 2


def test_the_page_says_that_imported_samples_wait_for_a_fit(sensor, client):
    assert "only after you apply a fit" in client.get(PAGE).text
    leave_out_the_outlier(client)
    client.post(f"{API}/calibrations", json={})
    assert "only after you apply a fit" not in client.get(PAGE).text


def test_a_calibration_travels_in_the_plant_file(sensor, client, db):
    leave_out_the_outlier(client)
    client.post(f"{API}/calibrations", json={})
    exported = export_plant_file(db).replace('"intake"', '"copy"').encode()
    for _ in range(2):
        apply_plant_bytes(db, exported, name="plant.toml")
    db.commit()
    [applied] = client.get("/api/v1/instruments/copy/calibration").json()["applied"]
    assert (applied["equation"], applied["state"]) == ("SSC = 2 x", "in use")


def test_a_mistake_on_the_page_gets_its_cause_and_changes_nothing(sensor, client, client_as):
    before = client.get(f"{API}/calibration").json()
    for path, sent, cause in [
        ("bottles", {"data": {"when": "2024-06-01T02:00", "ssc": "1,500"}}, "Write 1500 or 1.5"),
        ("bottles", {"data": {"when": "2024-06-01T02:00", "ssc": "-5"}}, "lies between"),
        ("bottles", {"data": {"when": "2199-06-01T02:00", "ssc": "5"}}, "future"),
        ("files", {"files": {"file": ("a.csv", "date,ssc\n2024-06-01,4\n2024-06-02,5\n")}}, "no time of day"),
        ("files", {"files": {"file": ("a.csv", RESULTS)}, "data": {"unit": "ppm"}}, "by mass or by volume"),
        ("files", {"files": {"file": ("a.csv", "time,ssc\n01/02/2024 10:00,4\n")}}, "Order of dates"),
        ("apply", {"data": {"equation": "SSC = 2 x"}}, "have changed"),
    ]:
        answer = client.post(f"{PAGE}/{path}", **sent)
        assert (cause, answer.status_code, cause in answer.text) == (cause, 422, True)
    assert "Already there: 5" in client.post(f"{PAGE}/files", files={"file": ("lab.csv", RESULTS)}).text
    assert client.get(f"{API}/calibration").json() == before
    for form in FORMS:
        assert "19 in 20" in client.get(PAGE, params={"form": form}).text
    assert "Leave out" not in client_as("viewer").get(PAGE).text


def test_a_lasers_bands_are_scaled_alike(engine, tmp_path, lisst_files):
    laser = WatchedFolder(engine, tmp_path / "in", model="lisst-200x")
    shutil.copy(next((lisst_files / "200x").glob("*.RBN")), laser.folder)
    with engine.begin() as db:
        change_instrument(db, slug="intake", changes={"skipped_classes": 7})  # as Felix's correction does
    nominal = [sample for sample in laser.collect() if sample.total_mg_l]
    with engine.begin() as db:
        instrument = change_instrument(db, slug="intake", changes={"volume_correction": "felix", "skipped_classes": 0})
    corrected = [sample for sample in laser.collect() if sample.total_mg_l]
    assert corrected[0].total_mg_l == pytest.approx(nominal[0].total_mg_l / felix_volume_correction(nominal[0].d50_um))
    with engine.begin() as db:
        bottles = [Bottle(sample.time, sample.total_mg_l / 2) for sample in corrected[::20]]
        add_bottles(db, instrument=instrument, bottles=bottles, now=datetime.now(UTC))
        found = fit_pairs(list_pairs(db, instrument=instrument, tolerance_min=USUAL_TOLERANCE_MIN), "proportional")
        apply_calibration(db, instrument=instrument, calibration=as_calibration(found), valid_from=THE_START)
    after, before = next(sample for sample in laser.collect() if sample.total_mg_l), corrected[0]
    assert (2 * after.total_mg_l, 2 * after.fine_mg_l) == pytest.approx((before.total_mg_l, before.fine_mg_l), rel=1e-5)
    assert (Flag.UNCALIBRATED in before.flags, Flag.UNCALIBRATED in after.flags) == (True, False)


def test_an_operator_calibrates_in_the_browser(sensor, server, page):
    page.goto(server.url + PAGE)
    page.get_by_role("row", name="5,000").get_by_role("button", name="Leave out").click()
    page.get_by_label("Taken, in UTC").fill("2024-06-01T04:02")
    page.get_by_label("Concentration").fill("800")
    page.get_by_role("button", name="Add sample").click()
    page.get_by_role("button", name="Apply this fit").click()
    page.get_by_text("Calibrated: SSC = 2 x").wait_for()
    page.locator("#fit-chart .point").first.wait_for()
    assert accessibility_violations(page) == []
