import shutil

from ingest.pipeline.importing import import_file
from plant.audit.queries import list_entries
from plant.optics.timeline import background_timeline
from tests.support.readings import add_instrument


def _fill(folder, lisst_files):
    """The backgrounds come last, so they are the newest files."""
    folder.mkdir(exist_ok=True)
    for path in [lisst_files / "200x/april.RBN", *(lisst_files / "200x-backgrounds").iterdir()]:
        shutil.copy(path, folder)
    return {"name": "Outlet", "model": "lisst-200x", "source.folder": str(folder)}


def test_backgrounds_do_not_crowd_the_readings_out_of_the_preview(client, lisst_files, tmp_path):
    page = client.post("/setup/instruments/_new", data=_fill(tmp_path / "in", lisst_files) | {"preview": ""}).text
    assert "2018-04-19 12:19:58" in page
    assert "Files without readings: 19" in page


def test_the_audit_log_tells_in_words_what_a_person_added(client, db, lisst_files, tmp_path):
    client.post("/setup/instruments/_new", data=_fill(tmp_path / "in", lisst_files) | {"save": ""})
    [added] = list_entries(db, search="outlet added", limit=9)
    assert "name: Outlet; model: lisst-200x" in added.after
    newest = list_entries(db, search="new background", limit=1)[0]
    assert (newest.before, newest.after) == ("background 20200617.bgt", "background 20200816.bgt")


def test_backgrounds_that_arrive_by_themselves_stay_out_of_the_audit_log(engine, lisst_files, tmp_path):
    with engine.begin() as db:
        outlet = add_instrument(db, "outlet", "lisst-200x")
    import_file(engine, outlet, lisst_files / "200x/april.RBN")
    with engine.connect() as db:
        assert background_timeline(db, instrument_id=outlet.id).starts
        assert list_entries(db, search="background", limit=9) == []
