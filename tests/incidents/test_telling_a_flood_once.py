import pytest

from app.alarm_display import most_urgent_first, read_banner
from plant.alarms.points import owner_of
from plant.alarms.shelving import suppress
from plant.site.config import SiteConfig
from plant.site.queries import save_site
from tests.support.logger import MINUTE
from tests.support.turbines import add_turbine

EVERYWHERE = dict.fromkeys(["weir", "intake", "forebay", "penstock", "tailrace"], 5000)


def test_a_flood_through_five_instruments_is_three_messages_up_and_two_down(river, engine):
    for number in (1, 2):  # they break even at 2,000 mg/L
        add_turbine(engine, slug=f"unit-{number}", name=f"Unit {number}", annual_cost=1_500_000, stop_after_min=4)
    river.flow(3, weir=5000)
    assert (river.sounding(), river.headings()) == ({"high"}, ["ALARM"])
    river.acknowledge()
    river.flow(3, **EVERYWHERE)
    assert (river.sounding(), len(river.alarms("high")), river.headings()) == (set(), 5, ["ALARM"])
    river.flow(2, **EVERYWHERE | {"intake": 14_000})
    assert river.sounding() == {"consider_stopping"}
    situation = river.situation()
    assert situation.summary.startswith("Flood since ")
    assert ("Intake 1" in situation.summary, situation.summary.endswith("and rising.")) == (True, True)
    assert situation.decision == "Consider stopping Units 1 and 2."
    assert "Consider stopping Units 1 and 2." in river.messages()[-1].body
    river.acknowledge()
    river.flow(3, **EVERYWHERE | {"weir": 30_000, "forebay": 30_000})
    assert (river.sounding(), river.headings()) == ({"over_range"}, ["ALARM"] * 3)
    assert "Weir and Forebay are over range." in river.situation().summary

    river.acknowledge()
    river.flow(2, **EVERYWHERE | {"intake": 700})
    assert (river.situation().decision, river.sounding()) == ("Units 1 and 2 may restart.", {"may_restart"})
    river.flow(3)
    assert river.headings()[3:] == ["May restart", "All clear"]
    (flood,) = river.incidents()
    assert (flood.ended_at is not None, len(flood.grave_alarms)) == (True, 9)
    assert river.headings("Duty").count("ALARM") == 9  # a webhook gets each alarm


def test_the_second_horn_sounds_once_even_if_the_acknowledged_alarm_has_ended(river):
    river.flow(3, weir=5000)
    river.acknowledge()
    river.flow(9, intake=5000, forebay=5000)
    assert river.sounding() == set()
    river.flow(1, intake=5000, forebay=5000)
    assert (river.sounding(), river.headings()) == ({"high"}, ["ALARM", "ALARM still on"])
    river.acknowledge()
    river.flow(12, intake=5000, forebay=5000, tailrace=5000)
    assert (river.sounding(), len(river.headings())) == (set(), 2)


def test_an_unrelated_alarm_sounds_and_is_told_by_itself(river):
    river.flow(3, weir=5000, intake=5000)
    river.acknowledge()
    river.flow(5, weir=5000, intake=5000, tailrace=None)
    assert (river.sounding(), river.messages()[-1].title) == (
        {"no_data"},
        "ALARM at Siltwatch, Tailrace: no new readings",
    )
    assert [len(each.grave_alarms) for each in river.incidents()] == [2]


def test_a_new_flood_does_not_hide_behind_an_old_or_a_shelved_alarm(river, engine):
    river.flow(3, weir=5000)
    river.acknowledge()
    with engine.begin() as db:
        suppress(
            db, target=owner_of(river.loggers["weir"].instrument), reason="Fouled", duration=600 * MINUTE, now=river.now
        )
    river.flow(3, weir=5000, intake=5000)
    assert (river.sounding(), len(river.incidents())) == ({"high"}, 2)
    river.acknowledge()
    with engine.begin() as db:
        db.exec_driver_sql("UPDATE alarms SET announced_at = announced_at - interval '3 h'")
    river.flow(3, weir=5000, intake=5000, forebay=5000)
    assert (river.sounding(), river.headings()) == ({"high"}, ["ALARM"] * 3)


def test_channels_for_one_instrument_and_for_escalation_are_told_once(river):
    river.add_channel("Tailrace", instruments=["tailrace"])
    river.add_channel("Manager", escalate_after_min=5)
    river.flow(3, weir=5000)
    assert river.headings("Tailrace") == []
    river.flow(6, **EVERYWHERE)
    assert (river.headings("Tailrace"), river.headings("Manager")) == (["ALARM"], ["Unacknowledged: ALARM"])
    assert "Tailrace" in river.messages("Manager")[0].body


def test_an_acknowledged_flood_does_not_escalate_as_it_spreads(river):
    river.add_channel("Manager", escalate_after_min=3)
    river.flow(3, weir=5000)
    river.acknowledge()
    river.flow(8, **EVERYWHERE)
    assert river.headings("Manager") == []


def test_a_flood_whose_instrument_went_blind_is_not_called_over(river):
    river.flow(3, weir=5000, intake=5000)
    river.flow(6, intake=None)
    assert river.situation().summary.endswith("No fresh reading shows the water now.")
    assert "All clear" not in river.headings()


def test_a_plant_can_turn_grouping_off(river, engine):
    with engine.begin() as db:
        save_site(db, config=SiteConfig(group_alarms=False))
    river.flow(3, **EVERYWHERE)
    assert (river.incidents(), river.headings()) == ([], ["ALARM"] * 5)


def test_a_share_that_falls_silent_is_one_incident(river):
    river.flow(5, **dict.fromkeys(EVERYWHERE))
    (loss,) = river.incidents()
    assert (loss.cause, len(loss.alarms), river.headings()) == ("lost_source", 5, ["ALARM"])
    assert "No readings from Intake, Weir, Forebay, Penstock and Tailrace since" in river.messages()[0].body
    river.flow(1)
    assert river.headings() == ["ALARM", "Ended"]
    assert "This does not say that the water is clear." in river.messages()[-1].body


def test_a_logger_that_dies_later_on_the_same_share_sounds_by_itself(river):
    river.flow(8, weir=None)
    river.acknowledge()
    river.flow(5, weir=None, forebay=None)
    assert (river.sounding(), river.headings(), river.incidents()) == ({"no_data"}, ["ALARM"] * 2, [])


@pytest.mark.parametrize(("tailrace", "words"), [(5000, "Tailrace, total above"), (None, "Tailrace, no new readings")])
def test_no_all_clear_is_given_while_any_instrument_is_high_or_silent(river, engine, tailrace, words):
    river.flow(3, weir=5000, intake=5000)
    with engine.begin() as db:
        suppress(
            db,
            target=owner_of(river.loggers["tailrace"].instrument),
            reason="Noisy",
            duration=60 * MINUTE,
            now=river.now,
        )
    river.flow(5, weir=5000, intake=5000, tailrace=tailrace)
    river.flow(3, tailrace=tailrace)
    assert (river.headings()[-1], words in river.messages()[-1].body) == ("Ended", True)


def test_each_instrument_sounds_when_it_goes_blind(river):
    river.flow(3, weir=30_000, forebay=5000)
    river.acknowledge()
    river.flow(3, weir=30_000, forebay=5000, penstock=30_000)
    assert (river.sounding(), river.headings()) == ({"over_range"}, ["ALARM"])
    river.flow(3, forebay=5000)
    river.acknowledge()
    river.flow(3, forebay=5000, tailrace=30_000)
    assert (river.sounding(), river.headings().count("ALARM")) == ({"over_range"}, 2)


def test_the_banner_does_not_say_that_a_flood_is_over_during_the_next(river, engine):
    river.flow(3, weir=5000, intake=5000)
    river.flow(3)
    river.flow(3, forebay=5000, tailrace=5000)
    with engine.connect() as db:
        banner = read_banner(db, alarms=most_urgent_first(db), now=river.now)
    assert ([each.incident.ended_at for each in banner.incidents], banner.more_count) == ([None], 2)
