import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest.formats.dye_trace import read_dye_trace
from ingest.simulator.dye import DyeRun
from science import dye

START = datetime(2024, 5, 6, 23, 55, tzinfo=UTC)
TRACE = DyeRun(water_c=8).trace(1)
FIGURES = ["--injection-ml-min", 180, "--injection-s", 400, "--dilution", 2.5e6, "--standard", 52]


def table(header, stamp):
    rows = zip(TRACE.seconds, TRACE.readings, TRACE.temperatures_c, strict=True)
    return f"{header},Rhodamine (ppb),Temp\n" + "".join(f"{stamp(s)},{f:.3f},{c:.1f}\n" for s, f, c in rows)


def clock(pattern):
    return lambda second: (START + timedelta(seconds=second)).strftime(pattern)


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("time", clock("%Y-%m-%dT%H:%M:%S.%fZ")),
        ("Date,Time", clock("%d/%m/%Y,%H:%M:%S")),
        ("Clock", clock("%H:%M:%S")),
        ("Time", clock("%I:%M:%S %p")),
        ("time_s", "{:.2f}".format),
        ("t", "{:.2f}".format),
        ("seconds", "{:.2f}".format),
        ("millis", lambda second: f"{second * 1000:.0f}"),
        ("Elapsed (min)", lambda second: f"{second / 60:.4f}"),
    ],
)
def test_time_is_read_however_the_logger_writes_it(header, stamp):
    found = read_dye_trace(table(header, stamp).encode(), column="rhod")
    assert found.trace.seconds == pytest.approx(TRACE.seconds, abs=1)


def test_the_command_prints_the_discharge_corrected_for_temperature(siltwatch, tmp_path):
    (path := tmp_path / "trace.csv").write_text(table("t", str))
    warmth = ["--temperature-column", "Temp", "--standard-temperature", 20]
    done = siltwatch("flow-test", path, "--column", "rhod", *FIGURES, *warmth, "--plateau", "400:580")
    found = json.loads(done.stdout)
    assert [found[f"{key}_m3_s"] for key in ("plateau", "integral", "discharge")] == pytest.approx([7.5] * 3, rel=0.004)
    assert found["uncertainty_percent"] == pytest.approx(1.27, abs=0.005)
    assert found["warnings"][0] in done.stderr


def test_a_trace_without_dye_exits_with_one_sentence(siltwatch, tmp_path):
    (path := tmp_path / "trace.csv").write_text("time_s,dye\n" + "".join(f"{second},2\n" for second in range(99)))
    done = siltwatch("flow-test", path, "--column", "dye", *FIGURES)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"siltwatch: {path}: no dye can be seen above the background; check the column\n"


def test_minutes_that_pass_for_seconds_are_refused_and_not_read_as_sixty_times_the_flow():
    seconds = np.arange(0.0, 1500, 2)
    readings = 2 + 20 * (np.tanh((seconds - 300) / 20) - np.tanh((seconds - 900) / 20))
    readings += np.random.default_rng(0).normal(0, 0.05, len(seconds))
    injection = dye.Injection(rate_ml_min=100, duration_s=600, dilution=1e6, standard=50)
    assert dye.evaluate(dye.Trace(seconds, readings), injection).discharge_m3_s == pytest.approx(2, rel=0.01)
    with pytest.raises(ValueError, match="if the times are minutes"):
        dye.evaluate(dye.Trace(seconds / 60, readings), injection)
