import shutil

from ingest.pipeline.importing import import_file
from plant.audit.queries import list_entries
from plant.optics.timeline import background_timeline
from tests.support.readings import add_instrument


def _fill(folder, shared_data):
    """The backgrounds come last, so they are the newest files."""
    folder.mkdir(exist_ok=True)
    for path in [shared_data / "lisst/200x/sp_april.RBN", *(shared_data / "lisst/200x-backgrounds").iterdir()]:
        shutil.copy(path, folder)
    return {"name": "Outlet", "model": "lisst-200x", "source.folder": str(folder)}


def test_backgrounds_do_not_crowd_the_readings_out_of_the_preview(client, shared_data, tmp_path):
    page = client.post("/setup/instruments/_new", data=_fill(tmp_path / "in", shared_data) | {"preview": ""}).text
    assert "2018-04-19 12:14:19" in page
    assert "Files without readings: 19" in page


def test_the_audit_log_tells_in_words_what_a_person_added(client, db, shared_data, tmp_path):
    client.post("/setup/instruments/_new", data=_fill(tmp_path / "in", shared_data) | {"save": ""})
    [added] = list_entries(db, search="outlet added", limit=9)
    assert "name: Outlet; model: lisst-200x" in added.after
    newest = list_entries(db, search="new background", limit=1)[0]
    assert (newest.before, newest.after) == ("Lisst 2028 background 20201202.bgt", "Lisst 2028 background 20210111.bgt")


def test_backgrounds_that_arrive_by_themselves_stay_out_of_the_audit_log(engine, shared_data, tmp_path):
    with engine.begin() as db:
        outlet = add_instrument(db, "outlet", "lisst-200x")
    import_file(engine, outlet, shared_data / "lisst/200x/sp_april.RBN")
    with engine.connect() as db:
        assert background_timeline(db, instrument_id=outlet.id).starts
        assert list_entries(db, search="background", limit=9) == []
