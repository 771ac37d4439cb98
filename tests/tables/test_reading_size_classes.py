import csv

import pytest

from science.vocabulary import Quality
from tests.support.jobs import WatchedFolder

OWN = "time,transmission,bin_10_75,bin_75_200,bin_200_400\n2024-07-01T10:00:00Z,0.8,100,20,10\n"
MAPPING = {"first": "A", "last": "C", "unit": "mg/L", "edges_um": [10, 75, 200, 400]}
MAPPED = "Zeit;A;B;C\n2024-07-01 10:00;100,5;20;10\n2024-07-01 10:01;0;0;0\n2024-07-01 10:02;5;;1\n"


def test_our_own_headers_need_no_mapping_even_when_the_classes_change(engine, tmp_path):
    watched = WatchedFolder(engine, tmp_path, model="lisst-100x", dilution_factor=10)
    watched.append("a.csv", OWN)
    watched.append("b.csv", "time,bin_1_2,bin_2_4,bin_4_8\n2024-07-01T10:01:00Z,100,20,10\n")
    first, second = watched.collect()
    assert (first.fine_mg_l, first.medium_mg_l, first.coarse_mg_l) == pytest.approx((265, 53, 26.5))
    assert first.transmission == pytest.approx(0.8)
    assert (second.fine_mg_l, second.transmission) == (pytest.approx(344.5), None)


def test_a_mapped_table_gives_bands_and_a_row_of_zeros_is_over_range(engine, tmp_path):
    watched = WatchedFolder(engine, tmp_path, {"size_classes": MAPPING}, model="lisst-infinite")
    watched.append("july.csv", MAPPED)
    samples = watched.collect()
    assert [sample.quality for sample in samples] == [Quality.GOOD, Quality.OVER_RANGE, Quality.INVALID]
    assert [sample.total_mg_l for sample in samples] == [pytest.approx(130.5), None, None]


def test_a_table_without_a_header_takes_the_classes_of_the_model(siltwatch, tmp_path):
    path = tmp_path / "july.txt"
    path.write_text("".join(f"2024-07-01 10:0{minute}:00\t0.7" + "\t2" * 32 + "\n" for minute in range(6)))
    result = siltwatch("read", path, "--model=lisst-100x-c", "--classes", 3, 34, "--transmission-column=2")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [(row["total_ul_l"], row["bin_2.5_2.95"]) for row in rows] == [("64", "2")] * 6, result.stderr

    path.write_text(result.stdout)
    again = list(csv.DictReader(siltwatch("read", path).stdout.splitlines()))
    assert [(row["total_ul_l"], row["transmission"]) for row in again] == [("64", "0.7")] * 6


def test_classes_that_are_not_the_models_need_their_edges(engine, tmp_path):
    watched = WatchedFolder(engine, tmp_path, {"size_classes": MAPPING | {"edges_um": []}}, model="lisst-200x")
    watched.append("july.csv", MAPPED)
    assert watched.collect() == []
    assert "3 size classes, and a LISST-200X 36" in watched.problems()[0].cause
