"""Which messages are readings, and of what time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from paho.mqtt.client import MQTTMessage

from ingest.formats.base import Parsed
from ingest.sources.mqtt.payloads import read_payload
from ingest.sources.mqtt.settings import MqttSource
from ingest.sources.networked import BadValueError
from ingest.values import ArrivalTimes, OwnTimes, in_milliseconds, value_records
from plant.instruments.problems import Problem
from science.units import Quantity


def times_in_gap(count: int, start: datetime, end: datetime, interval_s: float) -> list[datetime]:
    """Estimated times for messages that waited at the broker.

    They follow the last reading at the usual pace, or faster if there are more. Too few for the gap then end well
    before the present, so old water cannot pass for the water of now.
    """
    step = min(timedelta(seconds=interval_s), (end - start) / count)
    return [start + step * number for number in range(1, count + 1)]


class Readings:
    def __init__(self, source: MqttSource, quantity: Quantity | None, zone: ZoneInfo) -> None:
        self._source, self._quantity, self._zone = source, quantity, zone
        self._arrival_times, self._own_times = ArrivalTimes(), OwnTimes()

    def of(self, messages: Sequence[MQTTMessage], now: datetime, sent_at: Sequence[datetime] = ()) -> Parsed:
        """`sent_at` takes the place of the time of arrival, for each message."""
        parsed, times, values = Parsed(0, {}), list[datetime](), list[float]()
        for message, arrived_at in zip(messages, sent_at or [now] * len(messages), strict=True):
            # A retained message may be of any age. Only its own time can tell.
            if message.retain and not self._source.has_own_clock:
                continue
            try:
                own_time, value = read_payload(bytes(message.payload), self._source, self._quantity, self._zone, now)
            except BadValueError as error:
                parsed.problems.append(Problem("a message", str(error)))
                continue
            if own_time:
                time = self._own_times.next(own_time, value)
            else:
                time = self._arrival_times.next(in_milliseconds(arrived_at))
            if time:
                times.append(time)
                values.append(value)
        parsed.records += [value_records(times, values)] if times else []
        return parsed
