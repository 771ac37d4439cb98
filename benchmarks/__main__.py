import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks import charts, crowd, folder, importing, inversion, latency, long_pages, thin_line, wall_display
from benchmarks.support import Plant, scratch_plant

_NAMES = ("inversion", "import", "charts", "table", "latency", "pages", "crowd", "folder", "thin-line", "wall-display")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Prints a Markdown table.")
    parser.add_argument("--only", action="append", choices=_NAMES, help="run only this one; repeatable")
    parser.add_argument("--quick", action="store_true", help="one year of history, not ten")
    options = parser.parse_args()
    wanted = set(options.only or _NAMES)
    print("| work | measured | baseline | ratio | target | |\n|---|---|---|---|---|---|", flush=True)

    with tempfile.TemporaryDirectory(prefix="siltwatch-") as scratch:
        root = Path(scratch)
        if "inversion" in wanted:
            inversion.run()
        if wanted & {"import", "charts", "latency"}:
            with ExitStack() as stack:
                plants: dict[int, Plant] = {
                    years: stack.enter_context(scratch_plant(root / f"years-{years}"))
                    for years in ((1,) if options.quick else (1, 10))
                }
                importing.run(plants[1], plants.get(10))
                for years, plant in plants.items() if "charts" in wanted else ():
                    charts.run(plant, years)
                if "latency" in wanted:
                    latency.run(plants[max(plants)], stack.enter_context(scratch_plant(root / "empty")), max(plants))
        if "table" in wanted:
            with scratch_plant(root / "table") as plant:
                importing.run_table(plant)
        if "pages" in wanted:
            long_pages.run(root, 1 if options.quick else 10)
        if "thin-line" in wanted:
            with scratch_plant(root / "thin") as plant:
                thin_line.run(plant)
        if "crowd" in wanted:
            crowd.run(root)
        if "folder" in wanted:
            with scratch_plant(root / "folder") as plant:
                folder.run(plant, root / "archive")
        if "wall-display" in wanted:
            with scratch_plant(root / "wall") as plant:
                wall_display.run(plant)


if __name__ == "__main__":
    main()
