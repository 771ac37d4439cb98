import pytest

from plant.alarms.queries import active_by_point
from plant.alarms.warning_record import WarningRecord
from plant.notifications.tables import channels, outbox
from tests.support.logger import Logger

RISE = [300, 450, 600, 750, 900]


def test_a_warning_tells_how_many_of_the_earlier_ones_came_true(engine, tmp_path, monkeypatch, client):
    logger = Logger(engine, tmp_path / "share", monkeypatch, alarm={"warning_horizon_min": 20})
    with engine.begin() as db:
        db.execute(channels.update().values(settings={"name": "Duty", "early_warnings": True}))
    history = logger.around(200, 60)
    for is_flood in (True, False, True, False, False):
        history += RISE + ([1100, 1300, 1500, 1200] if is_flood else [600, 400]) + logger.around(200, 60)
    logger.write(logger.lines(history, logger.now))
    logger.log(*logger.around(200, 2), *RISE[:4])
    with engine.connect() as db:
        [warning] = active_by_point(db).values()
    assert warning.record == "2 of the last 5 warnings here came true, typically 5 min after the warning"
    for page in ("/live/shell", "/alarms", f"/alarms/{warning.id}"):
        assert warning.record in client.get(page).text
    with engine.connect() as db:
        assert any(warning.record in each.body for each in db.execute(outbox.select()))


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ((0, 0, None), "there is no record yet"),
        ((1, 0, None), "the last warning here did not come true"),
        ((3, 0, None), "none of the last 3 warnings here came true"),
        ((10, 4, 1790), "4 of the last 10 warnings here came true, typically 30 min after the warning"),
    ],
)
def test_a_record_in_words(record, words):
    assert str(WarningRecord(*record)).startswith(words)
