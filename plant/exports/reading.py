"""Samples and turbine periods as sheets. Each block borrows a connection only while it is fetched."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, Engine, select

from plant.database.bulk import fetch_packed, packed_times
from plant.exports.columns import FIRST_COLUMNS, ORIGIN, class_columns, flag_words, value_column
from plant.exports.sheets import Block, Sheet
from plant.instruments.models import Model
from plant.instruments.queries import Instrument
from plant.samples.batches import to_datetime
from plant.samples.tables import HEALTH_COLUMNS, samples, size_scales
from plant.site.queries import get_site
from plant.turbines.periods import PERIOD_S
from plant.turbines.queries import Turbine
from plant.turbines.tables import PERIOD_SUMS
from science.arrays import Times
from science.vocabulary import Quality

_BLOCK_ROWS = 4096
_LABELS = {quality.value: quality.label for quality in Quality}
_MONEY = ("revenue", "cost")


def _packed_blocks(
    engine: Engine, rows: str, cells: list[str], start: datetime, end: datetime
) -> Iterator[tuple[Times, list[Any]]]:
    """`rows` is a table with its condition, and `cells` are expressions that give a row's bytes."""
    packed = "".join(f", string_agg({cell}, '')" for cell in cells)
    query = (
        f"SELECT string_agg(timestamptz_send(time), ''){packed} FROM"
        f" (SELECT * FROM {rows} AND time >= %(start)s AND time < %(end)s ORDER BY time LIMIT {_BLOCK_ROWS}) AS block"
    )
    while True:
        with engine.connect() as db:
            # Just after an import, the planner takes the range for small and would sort all of it for each block.
            db.exec_driver_sql("SET LOCAL enable_sort = off")
            [(packed_time, *columns)] = fetch_packed(db, query, {"start": start, "end": end})
        times = packed_times(packed_time)
        if len(times):
            yield times, columns
        if len(times) < _BLOCK_ROWS:
            return
        start = to_datetime(times[-1]) + timedelta.resolution


def _sample_columns(model: Model) -> list[str]:
    sizes = ["total_ul_l", "d50_um", "transmission"] if model.has_sizes else []
    return [*(f"{band}_mg_l" for band in model.bands), *sizes, "value", *(HEALTH_COLUMNS if model.is_laser else ())]


def _classes_by_scale(db: Connection, instrument_id: int, start: datetime, end: datetime) -> dict[int, list[str]]:
    within = (samples.c.instrument_id == instrument_id) & (samples.c.time >= start) & (samples.c.time < end)
    used = size_scales.c.id.in_(db.scalars(select(samples.c.size_scale_id).where(within).distinct()).all())
    scales = db.execute(select(size_scales).where(used).order_by(size_scales.c.edges_um))
    return {scale.id: class_columns(np.array(scale.edges_um)) for scale in scales}


def sample_sheet(
    engine: Engine, *, instrument: Instrument, start: datetime, end: datetime, with_classes: bool = True
) -> Sheet:
    """Export from `start` up to `end`. Where the size classes changed on the way, each set has its own columns."""
    model = instrument.config.spec
    with engine.connect() as db:
        is_simulated = get_site(db).simulated
        by_scale = _classes_by_scale(db, instrument.id, start, end) if with_classes and model.has_sizes else {}
    columns = _sample_columns(model)
    names = [value_column(model) if name == "value" else name for name in columns]
    names += dict.fromkeys(name for classes in by_scale.values() for name in classes)
    cells = [
        "int2send(quality) || int2send(flags) || int2send(coalesce(size_scale_id, 0::int2))",
        " || ".join(f"float4send(coalesce({name}, 'NaN'))" for name in columns),
        *(f"CASE WHEN size_scale_id = {scale_id:d} THEN volumes_ul_l END" for scale_id in by_scale),
    ]

    def blocks() -> Iterator[Block]:
        own = f"samples WHERE instrument_id = {instrument.id:d}"
        for times, (codes, measured, *volumes) in _packed_blocks(engine, own, cells, start, end):
            quality, flags, scale_ids = np.frombuffer(codes, ">i2").reshape(-1, 3).T
            numbers = np.full((len(times), len(names)), np.nan, np.float32)
            numbers[:, : len(columns)] = np.frombuffer(measured, ">f4").reshape(len(times), -1)
            for (scale_id, classes), packed in zip(by_scale.items(), volumes, strict=True):
                rows, places = np.flatnonzero(scale_ids == scale_id), [names.index(name) for name in classes]
                numbers[rows[:, np.newaxis], places] = np.frombuffer(packed or b"", "<f4").reshape(-1, len(classes))
            words = [[_LABELS[code] for code in quality.tolist()], list(map(flag_words, flags.tolist()))]
            yield Block(times, words + [["simulated"] * len(times)] * is_simulated, numbers)

    return Sheet([*FIRST_COLUMNS, *[ORIGIN] * is_simulated, *names], blocks())


def period_sheet(engine: Engine, *, turbine: Turbine, start: datetime, end: datetime) -> Sheet:
    """Return the five-minute periods that begin from `start` up to `end`."""
    with engine.connect() as db:
        site = get_site(db)
    columns = ("peak_mg_l", *PERIOD_SUMS)
    cells = [" || ".join(f"float8send(coalesce({name}, 'NaN'))" for name in columns)]
    own = f"turbine_periods WHERE turbine_id = {turbine.id:d} AND width_s = {PERIOD_S}"
    blocks = (
        Block(
            times,
            [["simulated"] * len(times)] * site.simulated,
            np.frombuffer(sums, ">f8").reshape(len(times), -1).astype(float),
        )
        for times, (sums,) in _packed_blocks(engine, own, cells, start, end)
    )
    names = [f"{name}_{site.currency}" if name in _MONEY else name for name in columns]
    return Sheet(["time", *[ORIGIN] * site.simulated, *names], blocks)
