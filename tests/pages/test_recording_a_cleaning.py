from datetime import UTC, datetime

import pytest

from plant.optics.config import Background, LaserCalibration
from plant.optics.timeline import THE_START, add_background, add_calibration
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.readings import add_instrument

PAGE = "/instruments/intake/background"
API = "/api/v1/instruments/intake"


@pytest.fixture(autouse=True)
def _clean_in_may_and_misaligned_in_june(db):
    save_site(db, config=SiteConfig(timezone="Europe/Zurich"))
    own = {"instrument_id": add_instrument(db, model="lisst-200x").id}
    factory = Background(rings=[10] * 36, power=1000, reference=1000)
    add_calibration(db, **own, valid_from=THE_START, calibration=LaserCalibration(factory=factory))
    for month, rings in ((5, [11] * 36), (6, [90] * 12 + [10] * 24)):
        background = Background(rings=rings, power=1000, reference=1000, name=f"month-{month}.bgt")
        add_background(db, **own, valid_from=datetime(2024, month, 1, tzinfo=UTC), background=background)
    db.commit()


def test_each_reading_has_the_background_of_its_time(client):
    found = [client.get(f"{API}/background?time=2024-0{month}-15").json() for month in (4, 5, 6)]
    assert [each["name"] for each in found] == ["month-5.bgt", "month-5.bgt", "month-6.bgt"]
    assert [each["cause"] for each in found] == ["clean", "clean", "misalignment"]


def test_only_a_cleaning_after_the_dirty_background_ends_the_notice(client):
    assert "The likely cause is misalignment" in client.post(PAGE, data={"when": "2024-05-20T14:30"}).text
    page = client.post(PAGE, data={"when": "2024-06-02T14:30", "note": "<b>soap</b>"}).text
    assert "Clean the windows." not in page
    assert "Take a new background" in page
    assert "<b>soap" not in page
    newest = client.get(f"{API}/fouling").json()["cleanings"][0]
    assert (newest["time"], newest["note"]) == ("2024-06-02T12:30:00Z", "<b>soap</b>")


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"when": "2199-01-01T00:00"}, "future"),
        ({"when": "Tuesday"}, "must be a date"),
        ({"when": "0024-06-01T00:00"}, "year 24"),
        ({"note": "a\0b"}, "plain text"),
    ],
)
def test_a_bad_cleaning_is_refused_with_its_cause(client, form, cause):
    answer = client.post(PAGE, data=form)
    assert (answer.status_code, cause in answer.text) == (422, True)
    assert client.get(f"{API}/fouling").json()["cleanings"] == []
