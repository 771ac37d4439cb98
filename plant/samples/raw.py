"""Raw records: stored once, never changed."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from plant.database.bulk import copy_in, fetch_packed, packed_times
from plant.samples.batches import Records, to_datetime, to_datetime64
from plant.samples.horizon import without_removed
from plant.samples.tables import raw_records
from plant.work.locks import Lock, lock
from science.arrays import Integers, Mask, Times

_KEY = np.dtype([("time", "i8"), ("digest", "i8")])


@dataclass(frozen=True)
class Stored:
    new_times: Times
    revised_count: int = 0  # new records that differ from one of the same layout and time
    restored_times: Times = field(default_factory=lambda: np.array([], "datetime64[us]"))


@dataclass(frozen=True)
class RawGroup:
    """Stored records of one layout, in time order."""

    layout: int
    times: Times
    collected_at: Times
    given_at: Times  # when the source last gave each; of two records of one time, the later one counts
    payloads: NDArray[np.uint8]

    def __getitem__(self, rows: Mask) -> "RawGroup":
        return RawGroup(
            self.layout, self.times[rows], self.collected_at[rows], self.given_at[rows], self.payloads[rows]
        )


def digests_of(records: Records) -> NDArray[np.int64]:
    """Return a 64-bit hash of each record. It is part of the stored key, so the arithmetic never changes."""
    payloads = np.ascontiguousarray(records.words).view(np.uint8).reshape(len(records), -1)
    blocks = np.hstack([payloads, np.zeros((len(records), -payloads.shape[1] % 8), np.uint8)]).view("<u8")
    state = np.full(len(records), records.layout, np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for block in blocks.T:
        state = (state ^ block) * np.uint64(0xBF58476D1CE4E5B9)
        state ^= state >> np.uint64(29)
    return state.view(np.int64)


def _keys(times: Times, digests: NDArray[np.int64]) -> NDArray[np.void]:
    keys = np.empty(len(times), _KEY)
    keys["time"], keys["digest"] = times.astype("datetime64[us]").astype(np.int64), digests
    return keys


def _stored_keys(db: Connection, instrument_id: int, records: Records) -> NDArray[np.void]:
    where = "instrument_id = %(id)s AND layout = %(layout)s AND time BETWEEN %(first)s AND %(last)s"
    first, last = to_datetime(records.times.min()), to_datetime(records.times.max())
    parameters = {"id": instrument_id, "layout": records.layout, "first": first, "last": last}
    if not fetch_packed(db, f"SELECT 1 FROM raw_records WHERE {where} LIMIT 1", parameters):
        return np.empty(0, _KEY)
    # Keys are fetched by their exact times: one wild timestamp would otherwise fetch the keys of years.
    [(times, digests)] = fetch_packed(
        db,
        "SELECT string_agg(timestamptz_send(time), ''), string_agg(int8send(digest), '') FROM raw_records"
        f" WHERE {where} AND time = ANY(%(times)s::timestamptz[])",
        parameters | {"times": "{" + ",".join(np.datetime_as_string(records.times, timezone="UTC")) + "}"},
    )
    return _keys(packed_times(times), np.frombuffer(digests or b"", ">i8"))


def stored_rows(db: Connection, *, instrument_id: int, records: Records) -> tuple[Mask, Mask]:
    """Which of the records are stored already, and at which of their times any record of that layout is stored."""
    known, keys = _stored_keys(db, instrument_id, records), _keys(records.times, digests_of(records))
    return np.isin(keys, known), np.isin(keys["time"], known["time"])


def _restore(db: Connection, instrument_id: int, records: Records, written_at: datetime, now: datetime) -> Times:
    """Let stored records count again, unless what took their place came after `written_at`. Returns their times."""
    _, last_rows = np.unique(records.times[::-1], return_index=True)
    records = records[len(records) - 1 - last_rows]
    keys = {"times": list(map(to_datetime, records.times)), "digests": digests_of(records).tolist()}
    restored = db.exec_driver_sql(
        """
        UPDATE raw_records AS own SET restored_at = %(now)s
        FROM unnest(%(times)s::timestamptz[], %(digests)s::bigint[]) AS given (time, digest)
        WHERE own.instrument_id = %(id)s AND (own.time, own.digest) = (given.time, given.digest) AND (
            SELECT max(coalesce(restored_at, collected_at)) FROM raw_records AS rival
            WHERE (rival.instrument_id, rival.time, rival.layout) = (own.instrument_id, own.time, own.layout)
              AND rival.digest <> own.digest
        ) BETWEEN coalesce(own.restored_at, own.collected_at) AND %(written_at)s
        RETURNING own.time
        """,
        keys | {"id": instrument_id, "written_at": written_at, "now": now},
    )
    return np.array([to_datetime64(time) for (time,) in restored], "datetime64[us]")


def _new_rows(known: NDArray[np.void], keys: NDArray[np.void]) -> Integers:
    """The rows whose keys are neither known nor repeats, in time order."""
    if not len(known) and (np.diff(keys["time"]) > 0).all():
        return np.arange(len(keys))
    keys = np.concatenate([known, keys])
    order = np.lexsort((keys["digest"], keys["time"]))  # stable: of equal keys, the stored one comes first
    is_first = np.concatenate([[True], keys[order][1:] != keys[order][:-1]])
    rows: Integers = order[is_first & (order >= len(known))] - len(known)
    return rows


def store_records(
    db: Connection,
    *,
    instrument_id: int,
    records: Records,
    now: datetime,
    written_at: datetime | None = None,
    stamps: Times | None = None,
) -> Stored:
    """Add the records that are new. The caller queues their span in the same transaction.

    The present state of the source wins: a stored record that another has replaced counts again, unless it comes from
    a file that was written before that. `stamps` are the records' own times, where `records` has corrected ones.
    """
    lock(db, Lock.RAW_RECORDS, instrument_id)
    if not len(records) or (
        stamps is None and not len(records := without_removed(db, instrument_id=instrument_id, records=records))
    ):
        return Stored(records.times)
    digests = digests_of(records)
    known = _stored_keys(db, instrument_id, records)
    keys = _keys(records.times, digests)
    new = _new_rows(known, keys)
    known_times, counts = np.unique(known["time"], return_counts=True)
    contested = records[np.isin(keys["time"], known_times[counts > 1])]
    stored = Stored(records.times[new], int(np.isin(keys["time"][new], known_times).sum()))
    if len(contested):
        stored = replace(stored, restored_times=_restore(db, instrument_id, contested, written_at or now, now))
    if len(new):
        columns = {
            "instrument_id": np.full(len(new), instrument_id),
            "time": records.times[new],
            "digest": digests[new],
            "collected_at": np.full(len(new), to_datetime64(now)),
            "layout": np.full(len(new), records.layout),
            "payload": records.words[new],
        }
        copy_in(db, raw_records, columns | ({} if stamps is None else {"stamped_at": stamps[new]}))
    return stored


def load_records(db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> list[RawGroup]:
    """Return every record from `start` to `end`, both included."""
    rows = fetch_packed(
        db,
        """
        SELECT layout, length(payload), string_agg(timestamptz_send(time), ''),
               string_agg(timestamptz_send(collected_at), ''),
               string_agg(timestamptz_send(coalesce(restored_at, collected_at)), ''), string_agg(payload, '')
        FROM raw_records WHERE instrument_id = %(id)s AND time BETWEEN %(start)s AND %(end)s GROUP BY 1, 2
        """,
        {"id": instrument_id, "start": start, "end": end},
    )
    groups = []
    for layout, size, packed, collected_at, given_at, payloads in rows:
        times = packed_times(packed)
        order = np.argsort(times, kind="stable")
        cells = np.frombuffer(payloads, np.uint8).reshape(-1, size)
        groups.append(
            RawGroup(
                layout, times[order], packed_times(collected_at)[order], packed_times(given_at)[order], cells[order]
            )
        )
    return groups


def batch_start(db: Connection, *, instrument_id: int, start: datetime, end: datetime, size: int) -> datetime:
    """Where a batch must start to hold the newest `size` records between two times."""
    rows = fetch_packed(
        db,
        "SELECT time FROM raw_records WHERE instrument_id = %(id)s AND time BETWEEN %(start)s AND %(end)s"
        " ORDER BY time DESC OFFSET %(skip)s LIMIT 1",
        {"id": instrument_id, "start": start, "end": end, "skip": size - 1},
    )
    return rows[0][0] if rows else start


def newest_layout(db: Connection, *, instrument_id: int, start: datetime, end: datetime) -> int | None:
    rows = fetch_packed(
        db,
        "SELECT layout FROM raw_records WHERE instrument_id = %(id)s AND time BETWEEN %(start)s AND %(end)s"
        " ORDER BY time DESC, layout LIMIT 1",
        {"id": instrument_id, "start": start, "end": end},
    )
    return rows[0][0] if rows else None


def withdraw_records(db: Connection, *, instrument_id: int, records: Records) -> None:
    """Remove records that were filed under a wrong time. The caller stores them again under the right one."""
    lock(db, Lock.RAW_RECORDS, instrument_id)
    keys = {
        "id": instrument_id,
        "times": list(map(to_datetime, records.times)),
        "digests": digests_of(records).tolist(),
    }
    db.exec_driver_sql(
        "DELETE FROM raw_records WHERE instrument_id = %(id)s"
        " AND (time, digest) IN (SELECT * FROM unnest(%(times)s::timestamptz[], %(digests)s::bigint[]))",
        keys,
    )
