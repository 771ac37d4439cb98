"""The names in a file of readings, shared by its writer and its reader."""

import re
import unicodedata
from functools import cache
from itertools import pairwise

from plant.instruments.models import Model
from science.arrays import Floats
from science.vocabulary import Flag

FIRST_COLUMNS = ("time", "quality", "flags")
ORIGIN = "origin"  # only in a simulated plant's files, where every row says so


def value_column(model: Model) -> str:
    """Return the name of the sensor's own output, such as value_m3_s."""
    unit = "ul/l" if model.is_laser else "mg/l" if model.is_combined else model.unit
    plain = unicodedata.normalize("NFKC", unit).lower().replace("%", "percent")
    return "_".join(["value", *re.findall("[a-z0-9]+", plain)])


def class_columns(edges_um: Floats) -> list[str]:
    return [f"bin_{lower:.4g}_{upper:.4g}" for lower, upper in pairwise(edges_um.tolist())]


@cache
def flag_words(flags: int) -> str:
    return " ".join(str(flag.name).lower() for flag in Flag(flags))
