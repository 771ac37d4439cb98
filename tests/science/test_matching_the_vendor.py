"""Real files through `siltwatch read`, against what the maker's software made of the same files."""

import numpy as np
import pytest

from science.sizes import band_volumes, percentile_um

TYPE_C = ("DN_27.DAT", "--calibration", ".", "--background", "bg_20180326.asc", "--year", 2018)


@pytest.mark.parametrize(
    ("folder", "arguments", "shape", "result", "limits"),
    [
        ("100x-c", TYPE_C, "spherical", "DN_27.asc", (0.03, 0.10, 0.02)),
        ("100x-c", TYPE_C, "random", "DN_27_rs.asc", (0.08, 0.12, 0.06)),
        ("200x", ("sp_april.RBN",), "random", "sp_april_rs.csv", (0.08, 0.12, 0.06)),
    ],
)
def test_total_d50_and_bands_agree_with_the_vendor(siltwatch, shared_data, folder, arguments, shape, result, limits):
    folder = shared_data / "lisst" / folder
    read = siltwatch("read", *arguments, "--shape", shape, cwd=folder)
    assert read.returncode == 0, read.stderr
    header, *lines = read.stdout.splitlines()
    classes = [name.split("_")[1:] for name in header.split(",") if name.startswith("bin_")]
    edges = np.array([*(low for low, _ in classes), classes[-1][1]], dtype=float)
    table = np.genfromtxt(lines, delimiter=",")
    vendor = np.loadtxt((folder / result).read_text().replace(",", " ").splitlines())

    usable = (vendor[:, -2] > 0.30) & (vendor[:, -2] < 0.95) & (vendor[:, : len(classes)].sum(axis=1) >= 5)
    ours, theirs = table[usable, -len(classes) :], vendor[usable, : len(classes)]

    def shares_below(volumes):
        return band_volumes(volumes, edges, (75, 200)).cumsum(axis=1) / volumes.sum(axis=1, keepdims=True)

    differences = np.median(
        [
            abs(ours.sum(axis=1) / theirs.sum(axis=1) - 1),
            abs(percentile_um(ours, edges, 50) / percentile_um(theirs, edges, 50) - 1),
            abs(shares_below(ours) - shares_below(theirs)).max(axis=1),
        ],
        axis=1,
    )
    print("total, d50, band share:", differences.round(3))
    assert usable.sum() > 100
    assert (differences <= limits).all()
    assert table[usable, 2] == pytest.approx(vendor[usable, -2], abs=1e-5)
