import doctest
import re
from pathlib import Path

import science
from tools.surface import recorded_surface

PAGE = Path(__file__).resolve().parents[2] / "docs" / "science.md"


def promised_names():
    """Modules and their functions and classes, written as the page writes them: `loads.flux_kg_s`."""
    found = (re.fullmatch(r"python science\.(\w+(?:\.\w+)?)", line) for line in recorded_surface())
    return {match[1] for match in found if match}


def test_the_page_names_everything_public_and_its_examples_run():
    text = PAGE.read_text(encoding="utf-8")
    listed = set(re.findall(r"`([\w.]+)`", " ".join(re.findall(r"^\| ([^|]+)\|", text, re.MULTILINE))))
    listed |= {name.partition(".")[0] for name in listed}
    in_modules = {name for name in promised_names() if name.rpartition(".")[2] not in science.__all__}
    assert in_modules
    assert sorted({*science.__all__, *in_modules} - listed) == []

    examples = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    assert examples
    for example in examples:  # each by itself, as a reader would copy it
        test = doctest.DocTestParser().get_doctest(example, {}, PAGE.name, None, None)
        assert doctest.DocTestRunner(verbose=False).run(test).failed == 0
