"""The release's laser, whose readings were made by inversion 1."""

import numpy as np
import pytest

from plant.calibrations.config import SiteCalibration
from plant.database.connect import make_engine
from plant.database.migrate import migrate
from plant.instruments.queries import get_instrument
from plant.optics.inversions import list_inversions
from plant.samples.recompute import request_recompute
from plant.samples.traces import read_trace
from tests.release.plant_of_release import connect, load_release
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument

API, PAGE = "/api/v1/setup/instruments/intake/inversion", "/setup/instruments/intake"
CALIBRATION = '{"form": "proportional", "slope": 2, "x_min": 1, "x_max": 900}'


@pytest.fixture
def change():
    """What is done to the release's database before the upgrade."""
    return "SELECT 1"


@pytest.fixture
def engine(create_database, change):
    url = create_database("template0")
    with connect(url) as db:
        load_release(db)
        db.execute(change)
    engine = make_engine(url)
    migrate(engine)
    yield engine
    engine.dispose()


def stored(engine):
    run_jobs(engine)
    with engine.connect() as db:
        intake = get_instrument(db, slug="intake")
        return read_trace(db, instrument_id=intake.id, columns=["total_mg_l", "d50_um", "value"]).columns


def test_history_keeps_its_inversion_until_an_admin_chooses_and_then_changes_as_was_said(engine, client, client_as):
    first = stored(engine)
    with engine.begin() as db:
        request_recompute(db, instrument_id=get_instrument(db, slug="intake").id, reason="Any other reason")
    assert stored(engine)["d50_um"] == pytest.approx(first["d50_um"], rel=1e-4, nan_ok=True)

    review = client.get(API).json()
    assert [each["version"] for each in review["periods"]] == [1, 2]
    assert "older inversion" in client.get(PAGE).text
    assert "Mean afterwards" in client.get(f"{PAGE}/inversion").text
    assert client_as("operator").post(f"{API}/recompute").status_code == 403
    assert client.post(f"{API}/recompute").status_code == 202

    after, said = stored(engine), {each["name"]: each["mean_after"] for each in review["changes"]}
    assert np.nanmax(abs(after["d50_um"] / first["d50_um"] - 1)) > 0.01
    for name in ("total_mg_l", "d50_um"):
        assert np.nanmean(after[name]) == pytest.approx(said[name], rel=0.005)
    assert "older inversion" not in client.get(PAGE).text
    assert client.post(f"{API}/recompute").status_code == 422
    assert any(each["setting"] == "inversion" for each in client.get("/api/v1/audit").json()["items"])


@pytest.mark.parametrize(
    "change",
    [
        f"""
        UPDATE instruments SET config = config || '{{"volume_correction": "felix", "shape": "spherical"}}'
        WHERE slug = 'intake';
        INSERT INTO site_calibrations (instrument_id, valid_from, data, applied_by)
        SELECT id, 'epoch', '{CALIBRATION}', 'anna' FROM instruments WHERE slug = 'intake';
        INSERT INTO pending_spans (instrument_id, lane, reason, start, "end", remaining_end)
        SELECT id, 'history', 'Settings changed', '2020-01-01', '2100-01-01', '2100-01-01'
        FROM instruments WHERE slug = 'intake'
        """
    ],
    ids=["calibrated"],
)
def test_a_site_calibration_holds_before_and_after_the_choice(engine, client):
    first, review = stored(engine), client.get(API).json()
    assert review["periods"] == [{"version": 1, "start": None, "end": None}]
    assert review["calibration_ratio"] > 1.5
    assert "The site calibration is rescaled" in client.get(f"{PAGE}/inversion").text
    client.post(f"{PAGE}/inversion").raise_for_status()
    after = stored(engine)
    assert np.nanmean(after["value"]) > 1.5 * np.nanmean(first["value"])
    assert np.nanmean(after["total_mg_l"]) == pytest.approx(np.nanmean(first["total_mg_l"]), rel=0.01)


def test_a_laser_that_is_added_later_has_only_the_current_inversion(engine):
    with engine.begin() as db:
        [period] = list_inversions(db, instrument_id=add_instrument(db, "new", "lisst-200x").id)
    assert (period.version, period.start, period.end) == (2, None, None)


@pytest.mark.parametrize("form", ["proportional", "linear", "power", "exponential"])
def test_a_rescaled_calibration_gives_the_same_concentrations(form):
    slope, intercept = 0.01 if form == "exponential" else 1.3, 0 if form == "proportional" else 0.7
    old = SiteCalibration(form=form, slope=slope, intercept=intercept, x_min=5, x_max=100)
    x = np.array([1.0, 50, 300])
    assert old.for_scaled_response(2.4).curve.predict(2.4 * x) == pytest.approx(old.curve.predict(x))
