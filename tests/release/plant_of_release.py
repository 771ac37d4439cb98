"""The plant that release 0.1.0 left behind, and how to compare it with what today's code makes of it."""

import csv
import io
import json
import math
import zipfile
from datetime import datetime
from pathlib import Path

import httpx
import psycopg
from alembic.script import ScriptDirectory
from psycopg.sql import SQL, Identifier

FIXTURES = Path(__file__).parent / "0.1.0"
BACKUP = FIXTURES / "plant.backup"
HEAD_REVISION = ScriptDirectory(str(Path(__file__).parents[2] / "migrations")).get_current_head()


def read_json(name):
    return json.loads((FIXTURES / name).read_bytes())


FACTS = read_json("facts.json")
MANIFEST = json.loads(zipfile.Path(BACKUP, "siltwatch/manifest.json").read_bytes())


def monthly_file(slug):
    return max((FIXTURES / "data" / "monthly" / slug).iterdir(), key=lambda path: path.stat().st_size)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def connect(url):
    return psycopg.connect(url, autocommit=True, options="-c timezone=UTC")


def scalar(db, query, *parameters):
    return db.execute(query, parameters or None).fetchone()[0]


def load_release(db, relocate=str):
    """Fills an empty database with the release's schema and rows. None of today's code takes part."""
    db.execute((FIXTURES / "schema.sql").read_text(encoding="utf-8"))
    db.execute("INSERT INTO alembic_version VALUES (%s)", [MANIFEST["revision"]])
    with zipfile.ZipFile(BACKUP) as archive, db.transaction():
        db.execute("SET LOCAL session_replication_role = replica")  # The tables may then come in any order.
        for name, table in MANIFEST["tables"].items():
            columns = SQL(", ").join(map(Identifier, table["columns"]))
            with db.cursor().copy(SQL("COPY {} ({}) FROM STDIN").format(Identifier(name), columns)) as copy:
                copy.write(relocate(archive.read(f"siltwatch/tables/{name}.tsv").decode()))
    for name, value in MANIFEST["sequences"].items():
        db.execute("SELECT setval(%s, %s)", [name, value])


def stop_the_clock(db):
    """Moves deadlines on by the backup's age, so that no shelving ends and no second horn sounds because of it."""
    taken_at = datetime.fromisoformat(MANIFEST["taken_at"])
    db.execute("UPDATE suppressions SET until = until + (now() - %s)", [taken_at])
    db.execute("UPDATE alarms SET remind_at = remind_at + (now() - %s)", [taken_at])


def primary_keys(db):
    query = """
        SELECT indrelid::regclass::text, array_agg(attname::text) FROM pg_index
        JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY(indkey) WHERE indisprimary GROUP BY 1
    """
    return dict(db.execute(query).fetchall())


def read_tables(db, names):
    """The rows of each table, by their primary key."""
    keys = primary_keys(db)
    tables = {}
    for name in names:
        rows = [row for (row,) in db.execute(SQL("SELECT to_jsonb(t) FROM {} AS t").format(Identifier(name)))]
        tables[name] = {" ".join(str(row[column]) for column in sorted(keys[name])): row for row in rows}
    return tables


def losses(before, now, place="", *, rel_tol=0.0):
    """Where `now` lacks or alters something of `before`. It may have further keys, but no further list items."""
    if isinstance(before, dict) and isinstance(now, dict):
        found = [f"{place}/{key} is gone" for key in before if key not in now]
        pairs = [(key, before[key], now[key]) for key in before if key in now]
    elif isinstance(before, list) and isinstance(now, list):
        if len(before) != len(now):
            return [f"{place} had {len(before)} items and has {len(now)}"]
        found, pairs = [], zip(range(len(now)), before, now, strict=True)
    else:
        is_close = isinstance(before, float) and isinstance(now, float) and math.isclose(before, now, rel_tol=rel_tol)
        return [] if before == now or is_close else [f"{place} was {before!r} and is {now!r}"]
    return found + [loss for key, old, new in pairs for loss in losses(old, new, f"{place}/{key}", rel_tol=rel_tol)]


def relocated(text, *, folder, port):
    """The text with the test's own folder and loopback port in place of those that the release ran with."""
    for old_port in FACTS["ports"]:
        text = text.replace(f"127.0.0.1:{old_port}", f"127.0.0.1:{port}")
    return text.replace(FACTS["folder"], folder.as_posix())


def api_of(server, role="admin"):
    """A client with a token that the release issued."""
    headers = {"Authorization": f"Bearer {FACTS['tokens'][role]}"}
    return httpx.Client(base_url=f"{server.url.rstrip('/')}/api/v1", headers=headers, timeout=60)


# Sentences for people that have been reworded since. Each is still compared word for word.
_REWORDED = {
    "Higher ones are extrapolated by the same formula; all outside that range are marked.": (
        "Higher readings are extrapolated by the same formula. All readings outside that range are marked."
    ),
    "no bottle samples stand behind it.": "it has not been checked against bottle samples.",
    "It takes 14 days of record with sediment, at least half measured.": (
        "This needs 14 days of record with sediment, and at least half of that time must be measured."
    ),
}


def answer_losses(api, path, before):
    for old, new in _REWORDED.items():
        before = json.loads(json.dumps(before).replace(old, new))
    # Sums may differ in their last digits from one processor to another.
    return losses(before, api.get(path).raise_for_status().json(), path, rel_tol=1e-6)
