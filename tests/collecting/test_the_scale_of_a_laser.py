"""A laser's absolute scale in mg/L, from literal counts. The simulator shares the kernels, so it cannot check this.

The counts were worked out, without the shipped kernels, for 100 µL/L of spheres: 265 mg/L at 2.65 g/cm³. Their sizes
are log-normal, with a median of 30 µm and a geometric spread of 1.5. A Mie series with an index of 1.17 + 0.0001i
gave each ring's corrected scattering, c = 0.316 × 100 × mean(1.5 Q / d). Both records have a transmission of 0.5 and
0.8 of their background's laser reference, so a ring's word is

    10 × 0.5 × (c × volume constant / gain × reference / factory reference + 0.8 × background)
"""

import pytest

from tests.formats.lisst_files import binary, rbn
from tests.support.jobs import WatchedFolder

# fmt: off
RINGS_TYPE_C = [
    404, 542, 732, 993, 1352, 1840, 2501, 3383, 4544, 6036, 7898, 10125, 12639, 15251, 17646, 19408, 10079, 9759,
    8793, 7385, 5866, 4551, 3613, 3051, 2783, 2702, 2745, 2934, 3270, 3774, 4465, 5411,
]
RINGS_200X = [
    379, 511, 693, 944, 1289, 1759, 2397, 3251, 4381, 5843, 7686, 9919, 12486, 15226, 17844, 19929, 21019, 20761,
    19092, 16338, 13141, 10206, 7998, 6607, 5888, 5630, 5641, 5950, 6566, 7505, 8835, 10704, 12824, 15249, 17794,
    19815,
]
# fmt: on


def _files(detector):
    if detector == "200x":
        # The header has a volume constant of 35,000, gains of 1, and backgrounds of 10 at a reference of 1,400.
        return {"a.RBN": rbn([[*RINGS_200X, 520, 1200, 0, 1120, 1000, 9000, 2020, 6, 1, 12, 0, 0, *[0] * 11]])}
    return {
        "InstrumentData.txt": f"1234, {detector.upper()}, 529000, 30000, X\n",
        "ringarea_1234.asc": "1.0 " * 16 + "2.0 " * 16 + "\n",
        "factory_zsc_1234.asc": "10.0\n" * 32 + "1200\n1200\n0\n1800\n0\n2000\n112\n0\n",
        "background.asc": "12.5\n" * 32 + "1250\n1200\n0\n2000\n0\n2000\n15311\n0\n",
        "a.DAT": binary([*RINGS_TYPE_C, 500, 1200, 0, 1600, 0, 2000, 15312, 0]),
    }


# The totals are Siltwatch's own, from code that passed test_matching_the_vendor.py. `true_mg_l` is known only where the
# counts were worked out for that detector and shape. The other rows read the same counts through the other kernels.
@pytest.mark.parametrize(
    ("detector", "shape", "total_mg_l", "true_mg_l"),
    [
        ("c", "spherical", 265.12, 265),
        ("200x", "spherical", 262.45, 265),
        ("c", "random", 735.70, None),
        ("200x", "random", 728.23, None),
        ("b", "spherical", 126.40, None),
        ("b", "random", 259.38, None),
        ("d", "spherical", 814.19, None),
        ("d", "random", 2356.9, None),
    ],
)
def test_known_counts_give_a_known_concentration(engine, tmp_path, detector, shape, total_mg_l, true_mg_l):
    model = "lisst-200x" if detector == "200x" else f"lisst-100x-{detector}"
    watched = WatchedFolder(engine, tmp_path / "share", model=model, shape=shape, year=2020)
    for name, content in _files(detector).items():
        watched.append(name, content)
    [sample] = watched.collect()
    assert sample.transmission == pytest.approx(0.5)
    assert sample.total_mg_l == pytest.approx(total_mg_l, rel=0.002)
    assert sample.fine_mg_l + sample.medium_mg_l + sample.coarse_mg_l == pytest.approx(total_mg_l, rel=0.002)
    if true_mg_l:
        assert sample.total_mg_l == pytest.approx(true_mg_l, rel=0.01)
        assert sample.d50_um == pytest.approx(30, rel=0.03)
