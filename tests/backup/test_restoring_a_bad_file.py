import json
import random
import zipfile

import psycopg
import pytest

from plant.backup.archive import reading
from plant.errors import InputError
from tests.support.filling import contents, restore

MANIFEST = "siltwatch/manifest.json"


def _rewritten(saved, path, change):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members[MANIFEST])
        change(manifest, members)
        for name, data in (members | {MANIFEST: json.dumps(manifest)}).items():
            new.writestr(name, data)
    return path


def test_a_cut_or_flipped_file_is_refused_unless_it_still_says_the_same(saved, tmp_path):
    whole, chance, path, refused = saved.read_bytes(), random.Random(1), tmp_path / "b", 0
    with reading(saved) as backup:
        expected = backup.manifest
    for trial in range(200):
        at = chance.randrange(len(whole))
        flipped = whole[:at] + bytes([whole[at] ^ 1 << chance.randrange(8)]) + whole[at + 1 :]
        path.write_bytes(flipped if trial % 4 else whole[:at])
        try:
            with reading(path) as backup:
                backup.verify(lambda _: None)
                assert trial % 4 and backup.manifest == expected
        except InputError:
            refused += 1
    assert refused > 150


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        (lambda manifest, _: manifest.update(revision="9999"), "schema '9999', from a newer version"),
        (lambda manifest, _: manifest.update(format=2, tables=None), "format 2, from a newer version"),
        (lambda manifest, _: manifest["tables"].pop("samples"), "does not hold the table samples"),
        (lambda manifest, _: manifest["tables"]["site"]["columns"].append('x") --'), "does not hold the table site"),
        (lambda manifest, _: manifest["tables"]["outbox"].update(rows=4), "3 of the 4 rows of outbox"),
        (lambda _, members: members.update({"siltwatch/tables/outbox.tsv": b""}), "damaged or incomplete"),
    ],
)
def test_a_restore_that_fails_at_any_stage_changes_nothing(saved, engine, tmp_path, change, refusal):
    with engine.begin() as db:
        db.exec_driver_sql("INSERT INTO site VALUES (true, '{}')")
    before = contents(engine)
    with pytest.raises(InputError, match=refusal):
        restore(engine, _rewritten(saved, tmp_path / "b", change), replace=True)
    assert contents(engine) == before


def test_sql_in_a_table_is_only_bad_data(saved, engine, tmp_path):
    def change(_, members):
        members["siltwatch/tables/site.tsv"] = b"DROP TABLE accounts;\n"

    before = contents(engine)
    with pytest.raises((InputError, psycopg.DataError)):
        restore(engine, _rewritten(saved, tmp_path / "b", change))
    assert contents(engine) == before


def test_a_truncated_file_is_refused_in_a_sentence_before_a_plant_is_made(siltwatch, saved, tmp_path):
    (tmp_path / "b").write_bytes(saved.read_bytes()[:-100])
    result = siltwatch("restore", tmp_path / "b", "--data-dir", tmp_path / "new")
    assert result.returncode == 1
    assert result.stderr.strip().endswith("is damaged or incomplete, so nothing was restored: use another backup.")
    assert not (tmp_path / "new").exists()
