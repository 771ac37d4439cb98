from datetime import timedelta

import httpx
from sqlalchemy import func, select

from plant.instruments.queries import list_instruments
from plant.samples.tables import samples
from plant.site.config import SiteConfig
from plant.site.queries import get_site, save_site


def test_the_demo_opens_on_two_months_of_history_and_starts_afresh_each_time(start_server, db, database_url, tmp_path):
    seen = []
    for _ in range(2):
        demo = start_server("demo", "--data-dir", tmp_path, "--database-url", database_url)
        assert httpx.get(f"{demo.url}/healthz", timeout=60, trust_env=False).status_code == 200
        assert demo.stop() == 0
        assert "Traceback" not in demo.output()
        assert get_site(db).simulated
        assert db.scalar(select(func.max(samples.c.time) - func.min(samples.c.time))) >= timedelta(days=60)
        seen.append({instrument.id for instrument in list_instruments(db)})
    assert len(seen[0]) == len(seen[1]) >= 5
    assert seen[0].isdisjoint(seen[1])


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
