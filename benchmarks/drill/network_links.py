"""The links over MQTT and OPC UA, with mosquitto and node-opcua at the other end."""

import json
import time
from contextlib import closing
from datetime import timedelta

from benchmarks.drill.links import Link, Row
from tests.support.mosquitto import running_broker
from tests.support.opcua_peers import running_plc
from tests.support.relay import Relay

_TOPIC = "river/ssc"
_ON_THE_WAY_S = 0.01


class _Cabled(Link):
    def _lay_cable(self, port: int) -> int:
        self._relay = self._stack.enter_context(closing(Relay(port)))
        return int(self._relay.port)

    def _is_cut(self, step: int) -> bool:
        is_cut = "outage" in self._scenario.mishaps_at(step)
        self._relay.cut() if is_cut else self._relay.mend()
        return is_cut


class Mqtt(_Cabled):
    def _open(self) -> None:
        self._broker = self._stack.enter_context(running_broker(self._folder))
        self._is_bare, self._waiting = self._scenario.link == "bare mqtt", list[Row]()
        self.source = {"mqtt": f"mqtt://127.0.0.1:{self._lay_cable(self._broker.port)}", "topic": _TOPIC}
        self.source |= {} if self._is_bare else {"field": "ssc", "time_field": "time"}
        if "retained" in self._scenario.mishaps:  # clear water of yesterday, which every reconnection brings again
            self._broker.publish(_TOPIC, self._text(Row(-1, self._clock.now - timedelta(days=1), 100)), retain=True)

    def _text(self, row: Row) -> str:
        value = -9999 if row.mg_l is None else row.mg_l
        return str(value) if self._is_bare else json.dumps({"time": row.stamp.isoformat(), "ssc": value})

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        mishaps, is_cut = self._scenario.mishaps_at(step), self._is_cut(step)
        if not is_cut:
            rows = self._released(step, rows)
        else:  # the sender still reaches the broker
            rows, self._held = self._held + rows, []
        texts = [self._text(row) for row in rows] * (2 if "copies" in mishaps else 1)
        for text in ["\x01#,7"] * ("garbage" in mishaps) + texts:
            self._broker.publish(_TOPIC, text)
        time.sleep(_ON_THE_WAY_S)
        self._waiting += rows
        if is_cut:
            return []
        arrived, self._waiting = self._waiting, []
        return arrived


class OpcUa(_Cabled):
    def _open(self) -> None:
        self._plc = self._stack.enter_context(running_plc(self._folder))
        last_at = self._clock.now - timedelta(seconds=self._scenario.interval_s)
        node = self._plc.set("SSC", self._scenario.true_mg_l(-1), time=last_at)
        self.source = {"opcua": f"opc.tcp://127.0.0.1:{self._lay_cable(self._plc.port)}", "node": node}

    def send(self, step: int, rows: list[Row]) -> list[Row]:
        is_cut, is_bad = self._is_cut(step), "bad status" in self._scenario.mishaps_at(step)
        for row in rows:
            # A gateway that has lost its sensor offers a harmless substitute.
            value, status = (100, "UncertainSubstituteValue") if is_bad else (row.mg_l, "Good")
            self._plc.set("SSC", value, status=status, time=row.stamp)
        return [] if is_cut or is_bad else rows
