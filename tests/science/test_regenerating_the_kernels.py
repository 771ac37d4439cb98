"""The shipped kernels against a Mie series written here (Bohren and Huffman 1983), and against their script."""

from typing import get_args

import numpy as np
import pytest

from science.inversion import SCALE, kernel
from science.optics import ring_edges_rad, size_edges_um
from science.vocabulary import Detector
from tools import make_kernels


def mie_coefficients(x, m):
    count = int(x + 4 * x ** (1 / 3) + 2)
    derivative = np.zeros(int(abs(m) * count) + 30, complex)
    for n in range(len(derivative) - 1, 0, -1):
        derivative[n - 1] = n / (m * x) - 1 / (derivative[n] + n / (m * x))
    before, xi = np.exp(1j * x), -1j * np.exp(1j * x)
    for n in range(1, count + 1):
        before, xi = xi, (2 * n - 1) / x * xi - before
        factors = (derivative[n] / m + n / x, derivative[n] * m + n / x)
        yield n, *((factor * xi.real - before.real) / (factor * xi - before) for factor in factors)


def sphere_scattering(diameters_um, detector, m):
    edges = ring_edges_rad(detector)
    widths = np.diff(edges)[:, None]
    angles = edges[:-1, None] + widths * (np.arange(20) + 0.5) / 20
    mu, columns = np.cos(angles), []
    for diameter in diameters_um:
        x = np.pi * diameter * 1.33 / 0.670
        s1 = s2 = pi_before = 0
        pi = 1
        for n, a, b in mie_coefficients(x, m):
            tau = n * mu * pi - (n + 1) * pi_before
            weight = (2 * n + 1) / (n * (n + 1))
            s1, s2 = s1 + weight * (a * pi + b * tau), s2 + weight * (a * tau + b * pi)
            pi_before, pi = pi, ((2 * n + 1) * mu * pi - (n + 1) * pi_before) / n
        efficiency = ((abs(s1) ** 2 + abs(s2) ** 2) * np.sin(angles) * widths).mean(axis=1) / x**2
        columns.append(1.5 * efficiency / diameter)
    return np.column_stack(columns)


@pytest.mark.parametrize("detector", get_args(Detector))
@pytest.mark.parametrize("size_class", [0, 9, 18])
def test_spherical_columns_match_an_independent_mie_series(detector, size_class):
    low, high = size_edges_um(detector, "spherical")[size_class : size_class + 2]
    expected = sphere_scattering(low * (high / low) ** ((np.arange(16) + 0.5) / 16), detector, 1.21 + 0.003j).mean(
        axis=1
    )
    assert kernel(detector, "spherical")[:, size_class] / SCALE["spherical"] == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("detector", get_args(Detector))
def test_a_random_shape_column_is_the_documented_spread_of_spheres(detector):
    centre = np.sqrt(size_edges_um(detector, "spherical")[3:5].prod())
    deviations = np.linspace(-4, 4, 60)
    weights = np.exp(-(deviations**2) / 2)
    spread = np.hypot(0.28, np.log(1.18) / np.sqrt(12))  # the class's own width adds to it
    spheres = sphere_scattering(1.05 * centre * np.exp(spread * deviations), detector, 1.14 + 0.0001j)
    expected = spheres @ weights / weights.sum() * np.sqrt(20 / centre)
    assert kernel(detector, "random")[:, 3] / SCALE["random"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("detector", get_args(Detector))
def test_the_script_writes_the_shipped_kernels_again(detector, monkeypatch):
    monkeypatch.setenv("MIEPYTHON_USE_JIT", "1")  # or it runs for many minutes
    pytest.importorskip("miepython", reason="miepython, of the `kernels` extra, is not installed")
    for shape, make in (("spherical", make_kernels.spherical_kernel), ("random", make_kernels.random_kernel)):
        assert kernel(detector, shape) / SCALE[shape] == pytest.approx(make(detector), rel=1e-4)
