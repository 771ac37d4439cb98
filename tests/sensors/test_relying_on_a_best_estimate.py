from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.pipeline.combine import combine_span
from plant.errors import InputError
from plant.samples.batches import Readings, to_datetime64
from plant.samples.queries import list_samples
from plant.samples.recompute import request_recompute
from plant.samples.store import replace_samples
from plant.setup.instruments import delete_instrument
from science.optics import size_edges_um
from science.vocabulary import Flag, Quality
from tests.support.alarms import FedInstrument
from tests.support.jobs import run_jobs
from tests.support.readings import add_instrument

START = datetime(2024, 7, 1, tzinfo=UTC)


def add_best(engine, *first_of, **source):
    with engine.begin() as db:
        return add_instrument(db, "best", "best-estimate", source={"first_of": first_of} | source)


def samples_of(engine, instrument):
    with engine.connect() as db:
        return list_samples(db, instrument_id=instrument.id, limit=10_000)


def test_it_turns_to_the_next_source_when_the_first_is_out_of_its_range_or_silent(engine):
    first, second = FedInstrument(engine, slug="first"), FedInstrument(engine, slug="second")
    best = add_best(engine, {"instrument": "first", "below_mg_l": 1000}, "second")
    first.feed(100, 110, 5000, 120, start=START, step_s=60)
    second.feed(105, 900, 4000, 125, 130, 135, 140, start=START, step_s=60)
    samples = samples_of(engine, best)
    assert [sample.total_mg_l for sample in samples] == [100, 110, 4000, 120, 140]
    assert [sample.source_id for sample in samples] == [
        fed.instrument.id for fed in (first, first, second, first, second)
    ]
    assert [Flag.SOURCES_DISAGREE in sample.flags for sample in samples] == [False, True, False, False, False]


def test_the_order_in_which_data_arrives_does_not_change_it(engine):
    random = np.random.default_rng(5)
    feds = [FedInstrument(engine, slug=slug, limits_mg_l={}) for slug in ("first", "second")]
    best = add_best(engine, {"instrument": "first", "below_mg_l": 700}, "second")
    pieces = [(fed, piece, step_s) for fed, step_s in zip(feds, (60, 45), strict=True) for piece in range(12)]
    for index in random.permutation(len(pieces))[:-5]:
        fed, piece, step_s = pieces[index]
        fed.feed(*random.uniform(1, 1000, 4), start=START + timedelta(seconds=4 * piece * step_s), step_s=step_s)
    piecemeal = samples_of(engine, best)
    with engine.begin() as db:
        request_recompute(db, instrument_id=best.id, reason="Test")
    run_jobs(engine)
    assert samples_of(engine, best) == piecemeal
    assert len({sample.source_id for sample in piecemeal}) > 1


def test_while_the_laser_is_blind_its_last_sizes_stand_in_and_are_marked(engine):
    backup = FedInstrument(engine, slug="backup")
    edges_um, volumes = size_edges_um("200x", "random"), np.zeros((2, 36))
    volumes[0, [5, 35]], volumes[1] = (3, 1), np.nan
    times = to_datetime64(START) + np.array([0, 60], "timedelta64[s]")
    seen = Readings(
        times,
        np.array([Quality.GOOD, Quality.OVER_RANGE]),
        {"total_mg_l": np.array([400, np.nan])},
        None,
        volumes,
        edges_um,
    )
    with engine.begin() as db:
        laser = add_instrument(db, "laser", "lisst-200x")
        replace_samples(db, instrument_id=laser.id, start=START, end=START + timedelta(minutes=1), readings=[seen])
    best = add_best(engine, "laser", "backup", default_d50_um=20)
    backup.feed(390, 8000, start=START, step_s=60)
    backup.feed(1000, start=START + timedelta(days=3))
    measured, blind, much_later = samples_of(engine, best)
    assert (measured.coarse_mg_l, blind.coarse_mg_l) == (100, 2000)
    assert [Flag.ESTIMATED_SIZES in sample.flags for sample in (measured, blind, much_later)] == [False, True, True]
    assert much_later.d50_um == pytest.approx(20, rel=0.03)

    alone = add_best(engine, "laser")
    with engine.connect() as db:
        readings = combine_span(db, instrument=alone, start=START, end=START + timedelta(hours=1))
    assert sorted(np.concatenate([batch.quality for batch in readings])) == [Quality.GOOD, Quality.OVER_RANGE]


def test_a_source_must_exist_and_cannot_be_removed_from_under_it(engine, db):
    with pytest.raises(InputError, match=r"source.first_of\[1\]: 'first' is not a sediment sensor"):
        add_best(engine, "first")
    first = FedInstrument(engine, slug="first")
    add_best(engine, "first")
    with pytest.raises(InputError, match="Best is computed from First"):
        delete_instrument(db, instrument=first.instrument)
