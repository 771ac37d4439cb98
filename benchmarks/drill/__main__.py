import argparse
import logging
import multiprocessing
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.drill.running import run_scenario
from benchmarks.drill.scenarios import MISHAPS, scenario_of
from benchmarks.support import scratch_plant


def _run(seeds: list[int]) -> list[int]:
    logging.disable(logging.WARNING)
    failed = []
    with tempfile.TemporaryDirectory(prefix="siltwatch-") as scratch, scratch_plant(Path(scratch)) as plant:
        with plant.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as db:
            db.exec_driver_sql("ALTER SYSTEM SET fsync = off")
            db.exec_driver_sql("SELECT pg_reload_conf()")
        for seed in seeds:
            scenario = scenario_of(seed)
            if findings := run_scenario(plant.engine, scenario, Path(tempfile.mkdtemp(dir=scratch))):
                print(f"{'; '.join(findings)}: {scenario}", flush=True)
                failed.append(seed)
    return failed


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.drill", description="Prints each scenario that fails.")
    parser.add_argument("--count", type=int, default=1200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, action="append", help="run only this one; repeatable")
    options = parser.parse_args()
    seeds = options.seed or list(range(options.first, options.first + options.count))
    cores = min(os.cpu_count() or 1, len(seeds))
    shares = [[seed for index, seed in enumerate(seeds) if index // 10 % cores == core] for core in range(cores)]
    with ProcessPoolExecutor(cores, multiprocessing.get_context("fork")) as pool:
        failed = [seed for some in pool.map(_run, filter(None, shares)) for seed in some]
    runs, failures = (Counter(scenario_of(seed).link for seed in some) for some in (seeds, failed))
    print("| source | scenarios | failed |\n|---|---|---|")
    for link in MISHAPS:
        print(f"| {link} | {runs[link]} | {failures[link]} |")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
