import numpy as np
import pytest

from plant.audit.queries import list_entries
from plant.setup.turbines import change_turbine
from plant.wear.counters import WearData
from plant.wear.fitting import adopt_fit, drop_fit, fit_models
from plant.wear.state import read_wear
from science.wear import Law
from tests.support.turbines import run_loads
from tests.support.wear import add_days, day, maintain

PAGE, API = "/turbines/unit-1/wear", "/api/v1/turbines/unit-1"
DAILY_DOSE = 12_512  # of 1 h·g/L in Unit 1


def test_a_fit_recovers_known_constants_from_noisy_inspections(units, db):
    unit, noise = units[0], np.random.default_rng(4)
    add_days(db, unit, [1] * 120)
    for on_day in range(10, 121, 10):
        true_mm = {"cut_out": 6e-6 * max(on_day * DAILY_DOSE - 3e5, 0), "surface": 0.025 * on_day}
        maintain(db, unit, on_day, "inspection", **{at: mm * noise.normal(1, 0.03) for at, mm in true_mm.items()})
    fits = {fit.model: fit for fit in adopt_fit(db, turbine=unit, now=day(120))}
    assert fits["cut_out"].fitted == Law(pytest.approx(6e-6, rel=0.06), pytest.approx(3e5, rel=0.12))
    assert fits["cut_out"].fitted_error_mm < fits["cut_out"].in_use_error_mm / 4
    assert fits["sulzer"].fitted.slope == pytest.approx(2.5, rel=0.03)
    assert fits["iec"].fitted.slope == pytest.approx(0.025 / 50.015**3.4, rel=0.03)
    assert [fit.fitted for fit in fit_models(WearData(db, until=day(120)), unit)] == [f.fitted for f in fits.values()]
    wear = read_wear(db, turbine=unit, at=day(120))
    assert {each.model for each in wear.depths if each.is_calibrated} == {"cut_out", "sulzer", "iec"}
    assert wear.is_coating_calibrated
    drop_fit(db, turbine=unit)
    assert {each.constants for each in read_wear(db, turbine=unit, at=day(120)).depths} == {"fitted", "set-up"}


def test_one_inspection_gives_a_scale_and_one_after_a_long_gap_is_left_out(units, db):
    add_days(db, units[0], [11.9] * 10)
    maintain(db, units[0], 10, "inspection", splitter_height=6.5)
    maintain(db, units[0], 10, "recoating")  # the inspection came first
    maintain(db, units[0], 30, "inspection", splitter_height=20)
    [fit] = fit_models(WearData(db, until=day(30)), units[0])
    assert fit.fitted == Law(pytest.approx(6.5e-6, rel=0.01), 4.9e5)
    assert [point.is_used for point in fit.points] == [True, False]


def test_an_operator_records_an_inspection_and_adopts_its_fit(units, engine, page, server):
    with engine.begin() as db:
        add_days(db, units[0], [11.9] * 10)
    page.goto(server.url + PAGE)
    page.get_by_label("When, in UTC").fill("2023-01-11T00:00")
    page.get_by_label("Cut-out depth in mm").fill("9.5")
    page.get_by_label("Note", exact=True).fill("<b>chipped</b>")
    page.get_by_role("button", name="Record", exact=True).click()
    page.get_by_role("button", name="Adopt this fit").click()
    page.get_by_role("button", name="Drop the adopted fit").wait_for()
    page.locator("#wear-chart .scatterlayer .point").wait_for()
    assert "<b>chipped</b>" in page.locator(".wear-log").inner_text()
    row = page.get_by_role("row").filter(has_text="Fitted").inner_text()
    assert row.split()[:4] == ["Cut-out", "depth", "9.5", "mm"]


@pytest.mark.parametrize(
    ("entry", "told"),
    [
        ({"when": "2190-01-01T00:00"}, "future"),
        ({"cut_out": "1..5"}, "Give a number"),
        ({"cut_out": "501"}, "from 0 to 500 mm"),
        ({"kind": "runner_change"}, "Name the runner"),
        ({"runner": "Unheard of"}, "No unit would ever"),
        ({"note": "a\0b"}, "plain text"),
    ],
)
def test_a_wrong_entry_is_explained_and_not_kept(units, client, entry, told):
    response = client.post(f"{PAGE}/maintenance", data={"kind": "inspection", "when": "2023-01-02T00:00"} | entry)
    assert (response.status_code, told in response.text) == (422, True)
    assert client.get(f"{API}/maintenance").json() == []


def test_a_francis_unit_is_kept_through_the_api_and_audited(units, engine, client):
    with engine.begin() as db:
        unit = change_turbine(db, slug="unit-1", changes={"type": "francis"})
    run_loads(engine)
    assert "The set-up lacks: Speed, Runner diameter, IEC flow coefficient K_f" in client.get(PAGE).text
    with engine.begin() as db:
        change_turbine(db, slug="unit-1", changes={"relative_velocity_m_s": 30})
    run_loads(engine)
    with engine.begin() as db:
        add_days(db, unit, [1] * 10)
    inspection = {"time": day(10).isoformat(), "kind": "inspection", "depths_mm": {"surface": 2}}
    entry = client.post(f"{API}/maintenance", json=inspection).json()
    assert client.post(f"{API}/maintenance", json=inspection).status_code == 422
    page = client.get(PAGE).text
    assert ("the fit is based on only one depth" in page, "mm with the fit" in page) == (True, False)
    assert "has changed since" in client.post(f"{PAGE}/adopt", data={"constants": "stale"}).text
    assert client.put(f"{API}/wear/fit").status_code == 204
    halfway = client.get(f"{API}/wear", params={"at": day(5).isoformat()}).json()
    assert [each["depth_mm"]["value"] for each in halfway["depths"][:2]] == pytest.approx([1, 1])
    assert client.get(f"{API}/wear/history").json()["depths_mm"]["iec"][-1]["value"] == pytest.approx(2)
    assert client.delete(f"{API}/maintenance/{entry['id']}").status_code == 204
    with engine.connect() as db:
        removed, added = list_entries(db, search="inspection", limit=5)
    assert removed.before == added.after
    assert "depths_mm.surface: 2" in added.after
