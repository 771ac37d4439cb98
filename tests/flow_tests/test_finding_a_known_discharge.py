from dataclasses import replace

import numpy as np
import pytest

from ingest.simulator.dye import DyeRun
from science.dye import Trace, Windows, evaluate
from science.dye_trace import TraceError
from science.dye_uncertainty import uncertainty_budget

KINDS = ("whole", "long tail", "no plateau", "cut off")


def random_run(kind, seed):
    draw = np.random.default_rng(seed).uniform
    injection_s = draw(120, 900)
    spread_s = injection_s * (draw(0.4, 1.5) if kind == "no plateau" else draw(0.01, 0.09))
    shape, arrival_s = 50 ** draw(0, 1), injection_s * draw(0.2, 1) + spread_s
    stored_s = injection_s * (draw(0.15, 0.3) if kind == "long tail" else draw(0.02, 0.1))
    falls_s = arrival_s + injection_s + spread_s * shape**0.5
    rest_s = draw(-0.1, 0.03) * injection_s if kind == "cut off" else 7 * spread_s + draw(4, 8) * stored_s + 60
    return DyeRun(
        discharge_m3_s=draw(2, 40),
        injection_s=injection_s,
        arrival_s=arrival_s,
        spread_s=spread_s,
        skew_shape=shape,
        stored_share=draw(0.05, 0.15) if kind == "long tail" else draw(0, 0.08),
        stored_s=stored_s,
        length_s=falls_s + rest_s,
        step_s=draw(0.5, 4),
        background=draw(0, 20),
        drift_share=draw(-0.03, 0.03) / (5 if kind in ("no plateau", "cut off") else 1),
        noise_share=draw(0.001, 0.008),
        noise_memory=draw(0, 0.8),
        spike_rate=draw(0, 0.02),
        dropout_s=draw(0, 0.06) * injection_s,
        water_c=draw(2, 25) if seed % 2 else None,
    )


def survey(kind, count):
    """Each trace's error in per cent, with its evaluation."""
    for seed in range(count):
        run = random_run(kind, seed)
        found = evaluate(run.trace(seed), run.injection)
        yield 100 * (found.discharge_m3_s / run.discharge_m3_s - 1), found


@pytest.mark.parametrize("kind", KINDS)
def test_the_true_discharge_lies_within_the_stated_uncertainty(kind):
    for error_percent, found in survey(kind, 12):
        assert abs(error_percent) < found.uncertainty_percent
        if kind == "no plateau":
            assert found.plateau_m3_s is None
            assert "no plateau" in " ".join(found.warnings)
        if kind == "cut off":
            assert found.integral_m3_s is None
            assert "cut off" in " ".join(found.warnings)


def test_the_budget_is_that_of_the_paper_until_the_trace_scatters_more():
    budget = uncertainty_budget(0.4)
    assert (budget.systematic_percent, budget.random_percent, budget.total_percent) == pytest.approx(
        (0.60, 1.12, 1.27), abs=0.005
    )
    assert uncertainty_budget(1.0).random_percent == pytest.approx(2.06, abs=0.005)


def test_a_square_pulse_gives_the_figure_worked_by_hand():
    seconds = np.arange(900.0)
    found = evaluate(Trace(seconds, np.where((seconds >= 200) & (seconds < 600), 27.0, 2)), DyeRun().injection)
    assert (found.plateau_m3_s, found.integral_m3_s) == pytest.approx((15, 15))
    assert found.warnings == []


def test_a_poorly_mixed_plateau_is_not_trusted():
    run = DyeRun(noise_share=0.025)
    found = evaluate(run.trace(1), run.injection)
    assert found.is_plateau_steady is False
    assert found.discharge_m3_s == found.integral_m3_s == pytest.approx(7.5, rel=0.01)
    assert found.uncertainty_percent > 4


def test_dye_that_comes_round_again_shows_as_disagreement():
    run = DyeRun(length_s=2000)
    trace = run.trace(1)
    echo = 10 * np.exp(-(((trace.seconds - 900) / 80) ** 2))
    found = evaluate(replace(trace, readings=trace.readings + echo), run.injection)
    assert found.plateau_m3_s == pytest.approx(7.5, rel=0.01)
    assert "recirculation" in " ".join(found.warnings)


def test_zeros_written_during_a_dropout_are_left_out():
    trace = DyeRun().trace(1)
    trace.readings[380:450] = 0
    assert evaluate(trace, DyeRun().injection).integral_m3_s == pytest.approx(7.5, rel=0.005)


@pytest.mark.parametrize(
    ("run", "chosen", "cause"),
    [
        (DyeRun(spread_s=300, length_s=800), None, "neither a plateau nor"),
        (DyeRun(arrival_s=5000, drift_share=0), None, "no dye"),
        (DyeRun(), Windows(before_s=(0, 400)), "must end before"),
    ],
)
def test_a_trace_that_gives_nothing_says_why(run, chosen, cause):
    with pytest.raises(TraceError, match=cause):
        evaluate(run.trace(1), run.injection, chosen)


if __name__ == "__main__":
    for kind in KINDS:
        errors, found = zip(*survey(kind, 100), strict=True)
        plateaus, integrals = sum(bool(f.plateau_m3_s) for f in found), sum(bool(f.integral_m3_s) for f in found)
        spread = np.quantile(np.abs(errors), [0.5, 0.95, 1]).round(2)
        print(f"{kind}: {plateaus} plateaus, {integrals} integrals; median, 95th and worst error {spread} %")
