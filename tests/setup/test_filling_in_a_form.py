from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.forms import Form
from plant.config.asking import Ask
from plant.config.base import Config
from plant.instruments.config import InstrumentConfig


class Mail(Config):
    to: Annotated[list[str], Ask("To")]
    password: Annotated[str, Ask("Password", secret=True)] = ""


class Horn(Config):
    coil: Annotated[int, Ask("Coil")]


class Channel(Config):
    enabled: Annotated[bool, Ask("On")] = True
    levels: Annotated[tuple[Literal["alarm", "warning"], ...], Ask("Sends")] = ("alarm",)
    baud: Annotated[Literal[9600, 19200], Ask("Speed")] = 9600
    way: Annotated[Mail | Horn, Ask("Way", choices={"Mail": "Mail", "Horn": "Horn"})]
    spares: Annotated[tuple[Horn, ...], Ask("Spare")] = ()


CHANNEL = Channel(way=Mail(to=["a", "b"], password="hush"), spares=[Horn(coil=1), Horn(coil=2)])
LASER = InstrumentConfig(slug="a", name="A", model="lisst-200x", year=2018, source={"folder": "/a", "sheet": "S"})


def untouched(config):
    controls = Form(type(config), config).controls.values()
    return {prefix + control.name: control.text for control in controls for prefix in ("", "was:")}


def changed(config, changes):
    return Form(type(config), config, untouched(config) | changes)


def test_saving_keeps_the_settings_that_the_form_does_not_show():
    form = changed(LASER, {"name": "B"})
    assert not {"year", "source.sheet"} & set(form.controls)
    assert form.config == LASER.model_copy(update={"name": "B"})


def test_an_old_page_does_not_undo_a_limit_set_since():
    since = LASER.model_copy(update={"limits_mg_l": {"total": 500.0}})
    assert Form(InstrumentConfig, since, untouched(LASER) | {"name": "B"}).config.limits_mg_l == {"total": 500}


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("limits_mg_l.total", "3,000", "Write 3000 or 3"),
        ("bands_um.0", "900", "must lie below"),
        ("source.folder", "", "needed"),
        ("source.pattern", "/a/b/*", "not a whole path"),
        ("timezone", "Mars", "not a time zone"),
    ],
)
def test_a_mistake_is_told_at_its_field_which_keeps_the_text(key, text, words):
    form = changed(LASER, {key: text})
    assert form.config is None
    assert [(each.name, each.text) for each in form.controls.values() if each.error] == [(key, text)]
    assert words in form.controls[key].error


def test_boxes_choices_and_rows_are_read_back():
    rows = {"spares.0": "", "spares.2": "Horn", "spares.2.coil": "7"}
    config = changed(CHANNEL, {"enabled": "", "levels.warning": "yes", "baud": "19200"} | rows).config
    assert (config.enabled, config.levels, config.baud) == (False, ("alarm", "warning"), 19200)
    assert [spare.coil for spare in config.spares] == [2, 7]


def test_a_secret_is_kept_without_being_shown():
    assert "hush" not in untouched(CHANNEL).values()
    assert changed(CHANNEL, {"way.to": "c\r\nd"}).config.way == Mail(to=["c", "d"], password="hush")


def test_choosing_another_kind_asks_for_its_fields_without_complaint():
    form = changed(CHANNEL, {"way": "Horn", "reshape": "yes"})
    assert "way.coil" in form.controls
    assert "way.to" not in form.controls
    assert not form.has_errors


@given(st.dictionaries(st.sampled_from(sorted(untouched(LASER))), st.text(max_size=8)))
def test_any_post_gives_either_settings_or_a_reason(changes):
    form = changed(LASER, changes)
    assert (form.config is None) == form.has_errors
