from datetime import UTC, datetime

import pytest

from plant.alarms.points import Point, owner_of
from plant.alarms.tables import alarms
from plant.alarms.transitions import raise_alarm
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.readings import add_instrument
from tests.support.turbines import add_turbine


@pytest.fixture
def intake(engine):
    """The plant does not group its alarms, so each has a line of its own."""
    with engine.begin() as db:
        save_site(db, config=SiteConfig(group_alarms=False))
        return owner_of(add_instrument(db))


@pytest.fixture
def raised(engine):
    def raise_one(owner, kind, band=None):
        with engine.begin() as db:
            raise_alarm(db, point=Point(owner, kind, band), message=f"{kind} {band}", now=datetime.now(UTC))

    return raise_one


def acknowledge_all(client):
    ids = [alarm["id"] for alarm in client.get("/api/v1/alarms").json()["items"]]
    assert client.post("/api/v1/alarms/acknowledge", json={"ids": ids}).json()["ids"]


def test_bands_share_a_line_and_early_warnings_are_not_counted_as_alarms(intake, raised, client):
    for kind, band in (("high", "coarse"), ("high", "total"), ("early_warning", "fine"), ("early_warning", "medium")):
        raised(intake, kind, band)
    banner = client.get("/live/shell").text
    assert "2 alarms" in banner
    assert "Intake: total and coarse above their limits" in banner
    assert "Intake: fine and medium nearing their limits" in banner
    assert banner.count('name="ids"') == 2


def test_a_new_alarm_never_shares_the_line_of_an_acknowledged_one(intake, raised, client):
    raised(intake, "high", "total")
    acknowledge_all(client)
    raised(intake, "high", "coarse")
    banner = client.get("/live/shell").text
    assert banner.index("Intake: high coarse") < banner.index("Intake: high total")


def test_advice_to_stop_leads_even_once_acknowledged(engine, intake, raised, client):
    raised(add_turbine(engine).owner, "consider_stopping")
    acknowledge_all(client)
    raised(intake, "high", "total")
    banner = client.get("/live/shell").text
    assert banner.index("Unit 1: consider_stopping") < banner.index("Intake: high total")


def test_the_banner_is_hollow_once_the_danger_is_over_though_a_lesser_alarm_is_on(engine, intake, raised, client):
    raised(intake, "high", "total")
    raised(intake, "low_tank")
    assert "all-over" not in client.get("/live/shell").text
    with engine.begin() as db:
        db.execute(alarms.update().where(alarms.c.kind == "high").values(cleared_at=datetime.now(UTC)))
    assert "banner alarm unacknowledged all-over" in client.get("/live/shell").text


def test_a_whole_turbine_is_kept_quiet_and_its_instrument_is_not(engine, intake, raised, client):
    unit = add_turbine(engine).owner
    quiet = {"turbine": "unit-1", "minutes": 60, "reason": "Overhaul"}
    assert client.post("/alarms/suppress", data=quiet | {"instrument": "intake"}).status_code == 422
    assert "Unit 1: all alarms" in client.post("/alarms/suppress", data=quiet).text
    raised(unit, "consider_stopping")
    assert client.get("/live/horn").json()["sound"] is None
    raised(intake, "high", "total")
    assert client.get("/live/horn").json()["sound"] == "high"
