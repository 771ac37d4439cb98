"""Fuzz the parsers with atheris: `make fuzz`. Anything but an InputError is a finding, as is a hang or a blow-up.

A finding does not end the run. The first input of each kind is kept in the work folder, beside its traceback.
"""

import argparse
import os
import resource
import sys
import traceback
import warnings
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import atheris

# Only our own parsers steer the search; instrumenting numpy or pydantic would only slow it.
with atheris.instrument_imports(include=["ingest", "app"]):
    from tools.fuzz_seeds import seeds
    from tools.fuzz_targets import feed

_MEMORY_MB = 1500
_ADDRESS_SPACE_MB = 4000
_HANG_S = 20
_LONGEST_INPUT = 8192
# Changing bytes at random seldom spells these.
_AWKWARD = ("1e308", "-1e18", "1e-320", "nan", "inf", "9" * 20, "0000", "9999", "24:00", "+99:99", "²", "٣", "XFD")


def _keep(findings: Path, data: bytes, error: BaseException) -> None:
    frames = traceback.extract_tb(error.__traceback__)
    ours = [
        frame for frame in frames if "site-packages" not in frame.filename and sys.base_prefix not in frame.filename
    ]
    path = findings / f"{type(error).__name__}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
    if not path.exists():
        path.write_bytes(data)
        path.with_suffix(".txt").write_text("".join(traceback.format_exception(error)), encoding="utf-8")
        print(f"FINDING {path}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=240)
    parser.add_argument("--folder", type=Path, default=Path(".fuzz"), help="for the corpus and the findings")
    options = parser.parse_args()
    corpus, findings = options.folder / "corpus", options.folder / "findings"
    for folder in (corpus, findings):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)

    words = options.folder / "words.dict"
    words.write_text("".join('"\\x' + word.encode().hex(" ").replace(" ", "\\x") + '"\n' for word in _AWKWARD))

    def attempt(data: bytes) -> None:
        try:
            feed(data)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in a Rust library is no Exception
            _keep(findings, data, error)

    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE_MB << 20, _ADDRESS_SPACE_MB << 20))
    limits = {"max_total_time": options.seconds, "timeout": _HANG_S, "rss_limit_mb": _MEMORY_MB}
    flags = limits | {
        "dict": words,
        "max_len": _LONGEST_INPUT,
        "artifact_prefix": f"{findings}/",
        "print_final_stats": 1,
    }
    atheris.Setup([sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in flags.items())], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
