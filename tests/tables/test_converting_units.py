import numpy as np
import pytest

from science.units import convert


@pytest.mark.parametrize(
    ("value", "unit", "quantity", "expected"),
    [
        (2, "grams per litre", "concentration", 2000),
        (2, "mg·L⁻¹", "concentration", 2),
        (2, "ug/l", "concentration", 0.002),
        (1, "cfs", "discharge", 0.02831685),
        (1500, "kW", "power", 1.5),
        (1, "feet", "length", 0.3048),
        (1, "psi", "pressure", 6894.757),
        (1.002, "g/cm3", "density", 1002),
        (212, "Deg F", "temperature", 100),
        (283.15, "K", "temperature", 10),
    ],
)
def test_units_convert_as_in_nist_sp_811(value, unit, quantity, expected):
    assert convert(np.array([value], float), unit, quantity)[0] == pytest.approx(expected)
