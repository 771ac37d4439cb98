import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from ingest.modbus.numbers import ENCODINGS, Encoding, value_of
from ingest.sources.modbus.settings import ModbusSource
from plant.instruments.config import InstrumentConfig

REGISTERS = st.lists(st.integers(0, 0xFFFF), min_size=4, max_size=4)
SOURCE = {"modbus": "tcp://127.0.0.1", "address": 0}


def value(registers, quantity="discharge", **settings):
    source = ModbusSource(**SOURCE | settings)
    return value_of(registers, Encoding.of(source), source, quantity)


@pytest.mark.parametrize(
    ("registers", "encoding", "number"),
    [
        ([0x47F1, 0x2000], ("float32", "high_first", "high_first"), 123456),
        ([0x2000, 0x47F1], ("float32", "low_first", "high_first"), 123456),
        ([0xF147, 0x0020], ("float32", "high_first", "low_first"), 123456),
        ([0x0020, 0xF147], ("float32", "low_first", "low_first"), 123456),
        ([0x2D18, 0x5444, 0x21FB, 0x4009], ("float64", "low_first", "high_first"), math.pi),
        ([0xFFFE], ("int16",), -2),
        ([0xFFFE], ("uint16",), 65534),
        ([0xFFFF, 0xFFFE], ("int32",), -2),
        ([0x0001, 0x0002], ("uint32", "low_first"), 131073),
    ],
)
def test_known_bit_patterns_give_their_numbers(registers, encoding, number):
    assert Encoding(*encoding).decode(registers) == number


@given(REGISTERS)
def test_every_encoding_gives_back_the_registers_that_it_decoded(registers):
    for encoding in ENCODINGS:
        number = encoding.decode(registers)
        assert math.isnan(number) or encoding.encode(number) == registers[: encoding.count]


@given(REGISTERS, st.floats(1e-9, 1e300))
def test_any_registers_give_a_finite_value_or_none(registers, scale):
    source = ModbusSource(**SOURCE, scale=scale, unit="bar")
    for encoding in ENCODINGS:
        found = value_of(registers, encoding, source, "pressure")
        assert found is None or math.isfinite(found)


def test_scale_and_offset_come_before_the_unit():
    assert value([1200], type="uint16", scale=10, offset=500, unit="L/s") == 12.5
    assert value([0xFFCE], "price", type="int16", unit="EUR/MWh") == -0.05


def test_nan_and_the_devices_code_are_no_value():
    assert value([0x7FC0, 0]) is None
    assert value(Encoding().encode(-999.9), no_value=-999.9, scale=2) is None
    assert value([0x8000], type="int16", no_value=0x8000) is None
    assert value([0x8000], type="int16", no_value=-32768) is None
    assert value([0], type="int16", no_value=-32768) == 0


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("discharge", {"modbus": "127.0.0.1:502"}, "give tcp://host:port"),
        ("discharge", {"modbus": "tcp://127.0.0.1:70000"}, "give tcp://host:port"),
        ("discharge", {"modbus": "COM3", "unit_id": 0}, "broadcast"),
        ("discharge", {"address": 65535}, "beyond the last register"),
        ("discharge", {"scale": 0}, "every reading the same"),
        ("discharge", {"unit": "bar"}, "not a unit of discharge"),
        ("lisst-200x", {}, "one number"),
    ],
)
def test_settings_that_cannot_work_are_refused_in_words(model, settings, words):
    with pytest.raises(ValidationError, match=words):
        InstrumentConfig(slug="a", name="A", model=model, source=SOURCE | settings)
