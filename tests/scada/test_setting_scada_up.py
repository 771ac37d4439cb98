import csv
import re
from pathlib import Path

import pytest

from app.plant_file import apply_plant_bytes, export_plant_file
from plant.errors import InputError
from plant.instruments.queries import list_instruments
from plant.scada.queries import get_scada
from plant.scada.registers import BLOCK_SIZE, MAP
from plant.scada.tables import scada
from plant.setup.instruments import delete_instrument
from tests.support.readings import add_instrument, add_samples


def apply(db, text):
    return apply_plant_bytes(db, text.encode(), name="plant.toml")


def test_the_server_is_off_until_an_admin_turns_it_on(client):
    assert "Modbus has no authentication" in client.get("/setup/scada").text
    assert client.get("/api/v1/scada").json()["serving"]["state"] == "off"
    assert "give an ip address" in client.post("/setup/scada", data={"address": "here"}).text.lower()
    client.post("/setup/scada", data={"enabled": "on", "port": "15020"})
    saved = client.get("/api/v1/setup/scada").json()
    assert (saved["enabled"], saved["address"], saved["port"]) == (True, "127.0.0.1", 15020)


def test_blocks_travel_in_the_plant_file_and_so_do_those_of_the_removed(db):
    added = [add_instrument(db, slug) for slug in "abc"]
    delete_instrument(db, instrument=added[0])
    exported = export_plant_file(db)
    for instrument in list_instruments(db):
        delete_instrument(db, instrument=instrument)
    db.execute(scada.delete())
    apply(db, exported)
    add_instrument(db, "d")
    assert get_scada(db).instruments.blocks == {"a": 1, "b": 2, "c": 3, "d": 4}


def test_a_block_left_by_a_move_is_not_given_out_again(db):
    add_instrument(db, "a")
    apply(db, "[scada.instruments.blocks]\na = 7")
    add_instrument(db, "b")
    assert get_scada(db).instruments.blocks == {"a": 7, "b": 2}


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [("b = 1", "block 1 belongs to a"), ("a = 2\nb = 2", "also given to a"), ("a = 501", "the last block is 500")],
)
def test_a_block_that_is_taken_or_beyond_the_map_is_refused(db, blocks, cause):
    add_instrument(db, "a")
    with pytest.raises(InputError, match=cause):
        apply(db, f"[scada.instruments.blocks]\n{blocks}")


def test_a_reader_sees_and_downloads_the_map_with_its_values(engine, client_as):
    with engine.begin() as db:
        add_samples(db, add_instrument(db, name="=Intake"), [432])
    reader = client_as("viewer")
    assert ">432<" in reader.get("/reports/scada?start=5100").text
    rows = csv.DictReader(reader.get("/api/v1/scada/registers.csv").text.splitlines())
    total = next(row for row in rows if row["address"] == "5110")
    assert (total["block_name"], total["name"], total["value"]) == ("'=Intake", "total", "432.0")


def test_the_manual_holds_the_same_map_as_the_server():
    manual = (Path(__file__).parents[2] / "docs" / "scada.md").read_text(encoding="utf-8")
    for area, registers in MAP.items():
        section = manual.split(f"### {area.title()}\n")[1].split("\n#")[0]
        rows = [f"| {each.offset} | `{each.name}` | {each.type} | {each.unit} | {each.meaning} |" for each in registers]
        assert re.findall(r"^\| \d.*", section, re.MULTILINE) == rows


def test_no_two_registers_overlap():
    for registers in MAP.values():
        taken = [each.offset + word for each in registers for word in range(1 if each.type == "uint16" else 2)]
        assert len(set(taken)) == len(taken)
        assert max(taken) < BLOCK_SIZE
