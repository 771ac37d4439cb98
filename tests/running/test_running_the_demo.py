from datetime import UTC, datetime, timedelta

import httpx

from plant.instruments.problems import count_problems
from plant.instruments.queries import list_instruments, list_instruments_and_signals
from plant.samples.queries import earliest_sample, latest_sample
from plant.setup.turbines import save_turbine
from plant.site.config import SiteConfig
from plant.site.queries import get_site, save_site
from plant.turbines.config import TurbineConfig
from plant.turbines.periods import read_totals
from plant.turbines.queries import list_turbines
from tests.support.readings import add_instrument
from tests.support.turbines import PELTON


def test_the_demo_replaces_the_last_one_with_two_months_of_every_instrument_and_goes_on(
    start_server, db, database_url, tmp_path, wait_until
):
    save_site(db, config=SiteConfig(name="Silver Creek", simulated=True))
    old = add_instrument(db, "intake")
    add_instrument(db, "best", "best-estimate", source={"first_of": ["intake"]})
    add_instrument(db, "mine")
    save_turbine(db, config=TurbineConfig(**PELTON))
    db.commit()
    demo = start_server("demo", "--data-dir", tmp_path, "--database-url", database_url)
    assert httpx.get(f"{demo.url}/healthz", timeout=60, trust_env=False).status_code == 200
    ready_at = datetime.now(UTC)
    own, *simulated = list_instruments_and_signals(db)
    signal_count = sum(each.config.spec.is_signal for each in simulated)
    assert (own.slug, len(simulated) - signal_count, signal_count) == ("mine", 6, 9)
    assert old.id not in {each.id for each in simulated}
    wait_until(lambda: all(latest_sample(db, instrument_id=each.id).time > ready_at for each in simulated))
    _, unit, _ = list_turbines(db)
    history = {"turbine_id": unit.id, "start": ready_at - timedelta(days=60), "end": ready_at}
    wait_until(lambda: read_totals(db, **history).coverage() > 0.95)
    assert demo.stop() == 0
    assert "Traceback" not in demo.output()
    for each in simulated:
        first = earliest_sample(db, instrument_id=each.id)
        assert ready_at - first.time > timedelta(days=60), each.slug
        assert each.id not in count_problems(db, since=first.time), each.slug


def test_the_demo_refuses_the_database_of_a_real_plant(siltwatch, db, database_url, tmp_path):
    save_site(db, config=SiteConfig(name="Fiesch"))
    db.commit()
    result = siltwatch("demo", "--port", 0, "--data-dir", tmp_path, "--database-url", database_url)
    assert result.returncode == 1
    assert "holds a real plant" in result.stderr
    assert (get_site(db).name, list_instruments(db)) == ("Fiesch", [])


def test_the_demo_never_deletes_files_that_it_did_not_write(siltwatch, database_url, tmp_path):
    (tmp_path / "simulated").mkdir()
    (tmp_path / "simulated/thesis.txt").write_text("mine")
    result = siltwatch("demo", "--port", 0, "--data-dir", tmp_path, "--database-url", database_url)
    assert result.returncode == 1
    assert "the demo did not write" in result.stderr
    assert (tmp_path / "simulated/thesis.txt").read_text() == "mine"
