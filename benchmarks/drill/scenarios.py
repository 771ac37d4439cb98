"""What happens in one run of the drill. Time is counted in steps, with one reading in each."""

import random
from dataclasses import dataclass
from datetime import timedelta

LIMIT_MG_L = 1000.0
CLEAR_MG_L = 200.0
STEPS = 30

OF_SENSOR = ("dry", "frozen", "no value", "in g/L", "switched off")
CLOCK_ERRORS = {
    "clock back an hour": timedelta(hours=-1),
    "clock reset": timedelta(days=-9800),
    "clock 13 h slow": timedelta(hours=-13),
    "clock an hour ahead": timedelta(hours=1),
    "clock a day ahead": timedelta(days=1),
}
_OF_LOGGER = (*CLOCK_ERRORS, "batches", "outage", "copies", "archive")
_OF_FILES = ("renamed column", "moved column", "new files", "rewritten", "last rows only", "cut copy", "garbage")
MISHAPS = {
    "folder": (*OF_SENSOR, *_OF_LOGGER, *_OF_FILES, "restarts"),
    "post": (*OF_SENSOR, *_OF_LOGGER),
    "port": (*OF_SENSOR, "unplugged", "garbage", "half lines", "moved column", "restarts"),
    "modbus": (*OF_SENSOR, "late answers", "restarts"),
    "mqtt": (*OF_SENSOR, *CLOCK_ERRORS, "batches", "outage", "copies", "retained", "garbage", "restarts"),
    "bare mqtt": (*OF_SENSOR, "outage", "retained", "garbage", "restarts"),
    "opcua": (*OF_SENSOR, *CLOCK_ERRORS, "outage", "bad status", "restarts"),
}
# Folders have the most mishaps, and so the most pairs of them.
_LINKS = ("folder", "post", "folder", "port", "folder", "modbus", "folder", "post", "folder", "port")
FIRST_NETWORK_SEED = 1000
_NETWORK_LINKS = ("mqtt", "opcua", "bare mqtt", "opcua")


@dataclass(frozen=True)
class Scenario:
    seed: int
    link: str
    interval_s: int
    floods: tuple[range, ...]
    flood_mg_l: float
    mishaps: dict[str, range]

    def is_flood(self, step: int) -> bool:
        return any(step in flood for flood in self.floods)

    def mishaps_at(self, step: int) -> set[str]:
        return {name for name, steps in self.mishaps.items() if step in steps}

    def true_mg_l(self, step: int) -> float:
        noise = random.Random(f"{self.seed} {step}").uniform(0.93, 1.07)
        return round(noise * (self.flood_mg_l if self.is_flood(step) else CLEAR_MG_L), 1)


def scenario_of(seed: int) -> Scenario:
    """One in twenty has no mishap, and about half have two."""
    links = _LINKS if seed < FIRST_NETWORK_SEED else _NETWORK_LINKS
    chance, link = random.Random(seed), links[seed % len(links)]
    start = chance.randint(4, 10)
    floods = [range(start, start + chance.randint(6, 11))]
    if chance.random() < 0.25:
        again = floods[0].stop + chance.randint(2, 5)
        floods.append(range(again, min(again + 7, STEPS)))
    mishaps = {}
    for name in chance.sample(MISHAPS[link], chance.choices((0, 1, 2), (5, 40, 55))[0]):
        begins = chance.randint(2, floods[0].stop)
        mishaps[name] = range(begins, chance.choice((STEPS, begins + chance.randint(1, 12))))
    interval_s, flood_mg_l = chance.choice((10, 60, 60, 600)), chance.choice((1200, 5000, 5000, 30_000))
    return Scenario(seed, link, interval_s, tuple(floods), flood_mg_l, mishaps)
