import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.formats.table.errors import MixedSeriesError
from tests.support.jobs import WatchedFolder
from tests.tables.feeding import feed


def table(header, rows):
    return (
        header
        + "\n"
        + "".join(f"2024-07-01 {12 + s // 3600}:{s // 60 % 60:02}:{s % 60:02},{a},{b}\n" for s, a, b in rows)
    )


def sediment(label, offset_s=0):
    return [(600 * row + offset_s, label, 400 + 7 * row) for row in range(12)]


def flow(label, offset_s=0, every=1):
    return [(600 * row + offset_s, label, 12 + row % 3) for row in range(0, 12, every)]


ORDERS = {
    "at the same times": sorted(sediment("x") + flow("y")),
    "a few seconds apart": sorted(sediment("x") + flow("y", 3)),
    "one of them rarely": sorted(sediment("x") + flow("y", 200, every=4)),
    "one after the other": sediment("x") + flow("y", 3),
    "newest first": sorted(sediment("x") + flow("y", 3), reverse=True),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("is_growing", [False, True])
def test_series_are_told_by_their_content_whatever_the_headers(order, is_growing):
    text = table("time,qué,cuánto", ORDERS[order]).encode()
    cuts = [at + 1 for at, byte in enumerate(text) if byte == 10] if is_growing else []
    with pytest.raises(MixedSeriesError) as refusal:
        feed(text, cuts=cuts)
    assert sorted(refusal.value.names) == ["x", "y"]
    assert sorted(value for _, value in feed(text, cuts=cuts, series="X")[0]) == [row[2] for row in sediment("")]


def test_numeric_codes_and_two_columns_name_a_series():
    rows = [(0, f"{site},{code}", value) for site, code, value in (("A", 63680, 1), ("A", 60, 2), ("B", 63680, 3))]
    text = table("time,station,parameter_code,value", rows)
    with pytest.raises(MixedSeriesError) as refusal:
        feed(text)
    assert refusal.value.names == ["63680 / A", "60 / A", "63680 / B"]
    assert feed(text, series="63680 / B")[0] == [("2024-07-01T12:00", 3)]
    with pytest.raises(MixedSeriesError):
        feed(text, rows_where={"station": "A"})


@given(seed=st.integers(0, 10**6), share=st.floats(0.02, 0.5))
def test_a_word_that_comes_and_goes_beside_one_series_is_no_series(seed, share):
    chance, level = random.Random(seed), 400
    rows = [
        (60 * row, "wiped" if chance.random() < share else "idle", round(level := level * chance.uniform(0.9, 1.1)))
        for row in range(80)
    ]
    assert len(feed(table("time,brush,ssc", rows))[0]) == 80


def test_a_sonde_that_is_moved_is_one_series():
    rows = sediment("Upper weir")[:6] + flow("Lower weir")[6:]
    assert len(feed(table("time,Site Name,ssc", rows))[0]) == 12


def test_one_folder_feeds_an_instrument_and_a_signal_each_in_its_unit(engine, tmp_path):
    intake = WatchedFolder(engine, tmp_path, {"series": "SSC"})
    unit = WatchedFolder(engine, tmp_path, {"series": "Q"}, slug="flow", model="discharge")
    intake.append("a.csv", "Name,Time,Value,Unit\nSSC,2024-07-01 12:00,1.5,g/L\nQ,2024-07-01 12:00,900,L/s\n")
    intake.append("b.csv", "Name,Time,Value,Unit\nQ,2024-07-01 12:10,800,L/s\n")
    assert intake.totals() == [1500]
    assert [each.value for each in unit.collect()] == pytest.approx([0.9, 0.8])
    assert intake.problems() == unit.problems() == []


def test_a_file_of_another_series_is_not_mixed_in_while_none_is_chosen(engine, tmp_path):
    intake = WatchedFolder(engine, tmp_path)
    intake.append("a.csv", "Tag,Time,Value\nSSC,2024-07-01 12:00,1500\n")
    assert intake.totals() == [1500]
    intake.append("b.csv", "Tag,Time,Value\nQ,2024-07-01 12:10,8\n")
    assert intake.totals() == [1500]
    assert "wait for a decision" in intake.problems()[0].cause


@pytest.mark.parametrize("header", ["time,ValueID,RealValue", "time,Address,Value", "time,Q1,Value"])
def test_bare_numbers_beside_the_value_name_series_that_share_their_times(header):
    text = table(header, sorted(sediment(40001) + flow(40002)))
    with pytest.raises(MixedSeriesError) as refusal:
        feed(text, column="3")
    assert refusal.value.names == ["40001", "40002"]
    assert [value for _, value in feed(text, column="3", series="40002")[0]] == [row[2] for row in flow("")]


def test_a_pump_that_runs_every_other_row_and_people_who_take_turns_are_no_series():
    rows = [(600 * row, row % 2, 400 + 300 * (row % 2) + row) for row in range(12)]
    assert len(feed(table("time,Pump,Value", rows), column="Value")[0]) == 12
    assert len(feed(table("time,Operator,SSC", [(s, "AB"[n] * 3, v) for s, n, v in rows]))[0]) == 12


def test_every_series_that_is_offered_can_be_chosen():
    block = "#ZRXPVERSION2206.235;*;\n#SNAME{};*;CNAME{};*;TSNAME{};*;\n2025080814{}000 {}\n"
    blocks = [
        ("Lake / Outlet", "SSC", "Mean", 0, 1),
        ("Lake / Outlet", "SSC", "Max", 1, 2),
        ("Weir", "SSC", "Max", 2, 3),
    ]
    text = "".join(block.format(*each) for each in blocks)
    with pytest.raises(MixedSeriesError) as refusal:
        feed(text)
    assert [[value for _, value in feed(text, series=name)[0]] for name in refusal.value.names] == [[1], [2], [3]]


def test_a_tag_may_begin_with_a_hash():
    text = '"VarName";"TimeString";"VarValue"\n' + "".join(f'"#V_L";"17.08.2026 9:0{n}:50";2{n}\n' for n in range(3))
    assert [value for _, value in feed(text)[0]] == [20, 21, 22]
