"""Real files through `siltwatch read`, against what the maker's software made of the same files.

The constants were chosen on records 0 to 24, 50 to 74 and so on. Only the other records are scored.
"""

import shutil

import numpy as np
import pytest

from science.inversion import invert
from science.optics import size_edges_um
from science.scattering import corrected_scattering, transmission
from science.sensors import felix_volume_correction
from science.sizes import band_volumes, percentile_um
from tests.support.jobs import WatchedFolder

TYPE_C = ("DN_27.DAT", "--calibration", ".", "--background", "bg_20180326.asc", "--year", 2018)


def numbers_of(path):
    return np.loadtxt(path.read_text().replace(",", " ").splitlines())


def is_scored(vendor, class_count):
    return (vendor[:, -2] > 0.30) & (vendor[:, -2] < 0.95) & (vendor[:, :class_count].sum(axis=1) >= 5)


def differences(ours, theirs, edges):
    """Rows are the total, d50 and the band shares."""

    def shares_below(volumes):
        return band_volumes(volumes, edges, (75, 200)).cumsum(axis=1) / volumes.sum(axis=1, keepdims=True)

    return np.array(
        [
            abs(ours.sum(axis=1) / theirs.sum(axis=1) - 1),
            abs(percentile_um(ours, edges, 50) / percentile_um(theirs, edges, 50) - 1),
            abs(shares_below(ours) - shares_below(theirs)).max(axis=1),
        ]
    )


def score(name, found):
    medians, tails = np.quantile(found, [0.5, 0.9], axis=1)
    print(f"{name}: {found.shape[1]} records, median {medians.round(3)}, 90th percentile {tails.round(3)}")
    return medians, tails


@pytest.mark.parametrize(
    ("folder", "arguments", "shape", "result", "limits"),
    [
        ("100x-c", TYPE_C, "spherical", "DN_27.asc", (0.02, 0.06, 0.02)),
        ("100x-c", TYPE_C, "random", "DN_27_rs.asc", (0.06, 0.05, 0.06)),
        ("200x", ("sp_april.RBN",), "random", "sp_april_rs.csv", (0.06, 0.05, 0.06)),
    ],
)
def test_total_d50_and_bands_agree_at_every_size_and_concentration(
    siltwatch, shared_data, folder, arguments, shape, result, limits
):
    folder = shared_data / "lisst" / folder
    read = siltwatch("read", *arguments, "--shape", shape, cwd=folder)
    assert read.returncode == 0, read.stderr
    header, *lines = read.stdout.splitlines()
    classes = [name.split("_")[1:] for name in header.split(",") if name.startswith("bin_")]
    edges = np.array([*(low for low, _ in classes), classes[-1][1]], dtype=float)
    table, vendor = np.genfromtxt(lines, delimiter=","), numbers_of(folder / result)

    scored = is_scored(vendor, len(classes)) & (np.arange(len(vendor)) // 25 % 2 == 1)
    theirs = vendor[scored, : len(classes)]
    found, d50_um, total = (
        differences(table[scored, -len(classes) :], theirs, edges),
        percentile_um(theirs, edges, 50),
        theirs.sum(axis=1),
    )
    groups = {
        "all": total > 0,
        "d50 under 200 µm": d50_um < 200,
        "d50 200 to 280 µm": (d50_um >= 200) & (d50_um < 280),
        "d50 over 280 µm": d50_um >= 280,
        "under 30 µL/L": total < 30,
        "30 µL/L and more": total >= 30,
    }
    assert scored.sum() > 50
    for name, rows in groups.items():
        if rows.sum() >= 20:
            medians, tails = score(f"{result}, {name}", found[:, rows])
            assert (medians <= limits).all(), name
            assert (tails <= 2 * np.array(limits)).all(), name
    assert table[scored, 2] == pytest.approx(vendor[scored, -2], abs=1e-5)


def test_a_type_d_agrees_with_the_ring_areas_of_a_type_c_in_place_of_its_own(shared_data):
    """Its calibration is not public. The volume constant is fitted to the first half, and the second is scored."""
    folder = shared_data / "lisst" / "100x-d"
    vendor, clean = numbers_of(folder / "flume.asc"), numbers_of(folder / "background.asc")
    rows = np.flatnonzero(is_scored(vendor, 32))
    counts, theirs = np.fromfile(folder / "flume.DAT", ">u2").reshape(-1, 40)[rows].astype(float), vendor[rows, :32]
    light = corrected_scattering(
        counts[:, :32] / 10,
        transmission=transmission(counts[:, 32], counts[:, 35], clean[32], clean[35]),
        reference=counts[:, 35],
        background_rings=clean[:32],
        background_reference=clean[35],
        ring_gains=numbers_of(shared_data / "lisst" / "100x-c" / "ringarea_1298.asc"),
        factory_reference=1,
        volume_constant=1,
    )
    ours, half = invert(light, "d", "spherical"), len(rows) // 2
    ours *= np.median(theirs[:half].sum(axis=1) / ours[:half].sum(axis=1))
    medians, _ = score("type D", differences(ours[half:], theirs[half:], size_edges_um("d", "spherical")))
    assert (medians <= 0.06).all()


@pytest.mark.parametrize(
    ("file", "shape"), [("DN_27.DAT", None), ("DN_27.DAT", "spherical"), ("DN_27.asc", None), ("DN_27_rs.asc", None)]
)
def test_felixs_correction_gives_the_mass_of_random_shapes_without_three_classes(
    engine, shared_data, tmp_path, file, shape
):
    folder = shared_data / "lisst" / "100x-c"
    for name in (file, "InstrumentData.txt", "bg_20180326.asc", "factory_zsc_1298.asc", "ringarea_1298.asc"):
        shutil.copy(folder / name, tmp_path)
    settings = {"model": "lisst-100x-c", "year": 2018, "volume_correction": "felix", "shape": shape}
    found = WatchedFolder(engine, tmp_path, {"pattern": file}, **settings).collect()
    vendor = numbers_of(folder / "DN_27_rs.asc")
    scored = is_scored(vendor, 32)
    volumes = vendor[scored, 3:32]
    factor = felix_volume_correction(percentile_um(volumes, size_edges_um("c", "random")[3:], 50))
    ratios = np.array([each.total_mg_l for each in found], float)[scored] / (2.65 * volumes.sum(axis=1) / factor)
    print(file, np.median(ratios))
    assert np.median(ratios) == pytest.approx(1, abs=0.05)
