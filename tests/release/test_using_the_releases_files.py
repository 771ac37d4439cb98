import shutil
import tomllib

import pytest

from tests.release.plant_of_release import FACTS, FIXTURES, losses, monthly_file, rows_of


@pytest.fixture
def run(siltwatch, database_url):
    """Runs a command on an empty plant, and returns its output."""

    def run(*arguments):
        done = siltwatch(*arguments, "--database-url", database_url)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def exported_by_release(folder):
    text = (FIXTURES / "exported-plant.toml").read_text(encoding="utf-8")
    return text.replace(FACTS["folder"], folder.as_posix())


def test_a_written_plant_file_gives_the_same_plant(run, tmp_path):
    shutil.copytree(FIXTURES / "files", tmp_path / "files")
    run("apply", tmp_path / "files" / "plant.toml")
    before = tomllib.loads(exported_by_release(tmp_path))
    # The written file lacks what came later: a fit to bottle samples, and what the collector found in a folder.
    instruments = {instrument["slug"]: instrument for instrument in before["instruments"]}
    del instruments["river"]["site_calibrations"]
    del instruments["tailrace"]["calibrations"], instruments["tailrace"]["backgrounds"]
    assert losses(before, tomllib.loads(run("export", "--plant"))) == []


def test_an_exported_plant_file_and_monthly_files_rebuild_the_plant(run, tmp_path):
    plant_file = tmp_path / "plant.toml"
    plant_file.write_text(exported_by_release(tmp_path), encoding="utf-8")
    run("apply", plant_file)
    assert losses(tomllib.loads(exported_by_release(tmp_path)), tomllib.loads(run("export", "--plant"))) == []
    for slug in ("intake", "river"):
        run("import", slug, monthly_file(slug))
        before = rows_of(monthly_file(slug).read_text(encoding="utf-8"))
        assert len(before) > 30
        assert losses(before, rows_of(run("export", slug)), slug) == []


def test_a_monthly_file_is_read_without_a_plant(siltwatch):
    done = siltwatch("read", monthly_file("intake"))
    assert done.returncode == 0, done.stderr
    before, now = rows_of(monthly_file("intake").read_text(encoding="utf-8")), rows_of(done.stdout)
    assert [(row["time"], row["quality"]) for row in now] == [(row["time"], row["quality"]) for row in before]
    totals_mg_l = [[float(row["total_mg_l"] or "nan") for row in rows] for rows in (before, now)]
    assert totals_mg_l[1] == pytest.approx(totals_mg_l[0], rel=1e-5, nan_ok=True)
