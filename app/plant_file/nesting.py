"""Refusing a plant file whose keys would cost far more memory than its size suggests, before it is parsed."""

import re

from plant.errors import InputError

_MAX_KEY_PARTS = 8
_MAX_NAMES = 100_000
# A string or a comment. None needs an end, so the search never has to go back.
_TEXT = re.compile(
    r"""#[^\n]*+|"{3}(?:[^"\\]|\\.|"(?!""))*+"{0,5}|'{3}(?:[^']|'(?!''))*+'{0,5}|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?""",
    re.DOTALL,
)
_DOTTED_KEY = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+)++")


def refuse_deep_nesting(text: str) -> None:
    bare = _TEXT.sub(lambda match: "" if match[0][0] == "#" else "s" + "\n" * match[0].count("\n"), text)
    name_count = sum(map(bare.count, "=[{"))
    for key in _DOTTED_KEY.finditer(bare):
        if (dots := key[0].count(".")) >= _MAX_KEY_PARTS:
            line = bare.count("\n", 0, key.start()) + 1
            raise InputError(f"line {line} has a key of {dots + 1:,} parts, and no setting is nested so deeply.")
        name_count += dots * bare.startswith(("=", "]"), key.end())
    if name_count > _MAX_NAMES:
        raise InputError(f"it holds more than the limit of {_MAX_NAMES:,} keys and tables.")
