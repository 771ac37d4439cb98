"""The quick way through a table must give exactly what the way line by line gives."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from ingest.formats.table.cells import split, split_all
from ingest.formats.table.stamps import Stamps, parse_alike_stamps, parse_stamp

DATES = st.sampled_from(["2024-05-31T", "2024-13-01 ", "31.05.2024 ", "5/31/2024  ", "2024-05-311", "12:30 31/5 "])
CLOCKS = st.sampled_from(
    ["14:30", "2:30:05 PM", "24:00", "25:00", "14:30:00.25Z", "14:30+02:00", "14:30 x", "14:30 CET"]
)


@settings(max_examples=400)
@given(st.lists(st.text(' \t,;"=1a\u00a0', max_size=7), max_size=4), st.sampled_from(",;\t "))
@example(['"a', 'b"'], ",")
@example(['"a",1', "", " b ,2"], ",")
def test_cells(texts, separator):
    assert split_all(texts, separator) == [split(text, separator) for text in texts]


@settings(max_examples=400)
@given(st.lists(st.builds(str.__add__, DATES, CLOCKS), min_size=1, max_size=2))
def test_stamps(texts):
    if found := parse_alike_stamps(texts):
        assert list(zip(found.dates, found.clocks_us, found.zones, strict=True)) == list(map(parse_stamp, texts))


def test_usual_stamps_take_the_quick_way():
    found = parse_alike_stamps(["2024-05-31T23:59:00Z", "2024-06-01T00:00:00Z"])
    assert found == Stamps(["2024-05-31", "2024-06-01"], [86_340_000_000, 0], ["Z", "Z"])
