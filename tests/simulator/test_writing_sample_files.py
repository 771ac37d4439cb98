import pytest

from ingest.simulator.sample_files import BOTTLES, LASER, TURBIDITY, append_readings, sample_folder
from plant.errors import InputError

NOW_S = 1_737_342_000.0


def test_sample_files_grow_into_a_flood_and_leave_other_files_alone(siltwatch, tmp_path):
    folder = tmp_path / "samples"
    with sample_folder(folder, NOW_S):
        append_readings(folder, NOW_S + 120, 5, flood_at_s=NOW_S + 60)
        with pytest.raises(InputError, match="Stop it first"), sample_folder(folder, NOW_S):
            pass
    with sample_folder(folder, NOW_S + 120):
        rows = (folder / TURBIDITY / f"{TURBIDITY}-2025-01.dat").read_text().splitlines()[4:]
    calm_fnu, flood_fnu = (float(rows[at].split(",")[-1]) for at in (-14, -1))
    assert flood_fnu > 5 * calm_fnu
    assert rows == sorted(set(rows))
    assert (folder / LASER / f"{LASER}-2025-01.RBN").exists()
    assert len((folder / BOTTLES).read_text().splitlines()) > 15

    refused = siltwatch("sample-files", tmp_path)
    assert refused.returncode == 1
    assert "already holds other files" in refused.stderr
    assert list(tmp_path.iterdir()) == [folder]
