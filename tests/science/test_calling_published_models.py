import numpy as np
import pytest

import science
from science import economics, efficiency, erosion, loads, scattering, sensors


def corrected(transmission):
    constants = {"background_reference": 1000, "factory_reference": 900, "volume_constant": 50}
    rings = {"background_rings": np.array([10.0]), "ring_gains": np.array([1.2])}
    found = scattering.corrected_scattering(
        np.array([60.0]), transmission=transmission, reference=800, **rings, **constants
    )
    return found[..., 0]


# Each model as a function of one argument, and a usual value of that argument.
MODELS = {
    "abrasion_cost": (lambda x: economics.abrasion_cost(abrasion_um_h=x, tolerable_depth_mm=5, repair_cost=1e6), 20),
    "attenuation": (lambda x: sensors.attenuation(x, 4), 2),
    "break_even_g_l": (lambda x: science.break_even_g_l(revenue_per_h=x, cost_per_h_at_1_g_l=36), 2000),
    "bucket_dose": (lambda x: erosion.bucket_dose(x, velocity_m_s=50, exposure=0.1), 119),
    "coated_depth": (lambda x: erosion.coated_pelton_depth_mm(x, erosion.COATED_PLACES["cut_out"]), 8e5),
    "corrected_scattering": (corrected, 0.8),
    "cubic_cost": (lambda x: economics.cubic_cost(discharge_m3_s=x, gamma=2), 10),
    "felix_volume_correction": (sensors.felix_volume_correction, 20),
    "flux_cost": (lambda x: science.flux_cost(discharge_m3_s=x, life_t=1e6, repair_cost=2e6), 10),
    "flux_kg_s": (lambda x: loads.flux_kg_s(x, 7.5), 1),
    "iec_depth_mm": (lambda x: science.iec_depth_mm(x, velocity_m_s=50, k_f=1e-6, k_m=1, reference_size_m=2, p=1), 9),
    "k_size_iec": (science.k_size_iec, 35),
    "logarithmic_attenuation": (sensors.logarithmic_attenuation, 0.5),
    "mixture_density_kg_m3": (lambda x: efficiency.mixture_density_kg_m3(x, 4, 2650), 1000),
    "net_head_m": (lambda x: efficiency.net_head_m(520, x, 1000, 500), 10),
    "pelton_relative_velocity_m_s": (science.pelton_relative_velocity_m_s, 510),
    "penstock_density_kg_m3": (
        lambda x: sensors.penstock_density_kg_m3(5e6, 510, x, diameter_m=2, loss_s2_m5=0.05, gravity_m_s2=9.81),
        10,
    ),
    "per_tonne_cost": (lambda x: science.per_tonne_cost(discharge_m3_s=x, annual_cost=3e5, annual_load_t=5e4), 10),
    "range_limit_g_l": (lambda x: science.range_limit_g_l(sauter_diameter_um=x, path_mm=5), 10),
    "ssc_from_density_mg_l": (lambda x: science.ssc_from_density_mg_l(1002, x, 2730), 8),
    "sulzer_abrasion_um_h": (
        lambda x: science.sulzer_abrasion_um_h(velocity_m_s=50, ssc_g_l=x, quartz=0.5, size_factor=1e6, exposure=0.1),
        20,
    ),
    "tanaka_water_density_kg_m3": (science.tanaka_water_density_kg_m3, 20),
    "transmission": (lambda x: scattering.transmission(x, 1000, 900, 1000), 600),
    "transmission_quality": (scattering.transmission_quality, 0.5),
}


@pytest.mark.parametrize("name", sorted({*MODELS, *science.__all__}))
def test_a_published_model_takes_scalars_and_arrays_alike(name):
    model, usual = MODELS[name]
    one_by_one = [float(model(value)) for value in (usual / 2, usual)]
    assert one_by_one[0] != one_by_one[1]
    assert model(np.array([usual / 2, usual])).tolist() == pytest.approx(one_by_one, rel=1e-12)


def test_corrected_scattering_follows_its_equation():
    assert corrected(0.8) == pytest.approx(1.809)  # (75 − 8) · 1.2 · 1.125 / 50


def test_a_scalar_velocity_and_range_limit_are_plain_floats():
    assert {type(MODELS[name][0](10)) for name in ("pelton_relative_velocity_m_s", "range_limit_g_l")} == {float}
