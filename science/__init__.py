"""Pure numerics on numpy arrays: no database, web, files or clock.

The published formulas in `__all__` are stable: use them as in `from science import iec_depth_mm`.
Everything else, the submodules included, is private to Siltwatch.
Felix (2017) is VAW Mitteilung 238, ETH Zurich.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "break_even_g_l",
    "flux_cost",
    "iec_depth_mm",
    "k_size_iec",
    "pelton_relative_velocity_m_s",
    "per_tonne_cost",
    "range_limit_g_l",
    "ssc_from_density_mg_l",
    "sulzer_abrasion_um_h",
    "tanaka_water_density_kg_m3",
]

if TYPE_CHECKING:
    from science.economics import break_even_g_l, flux_cost, per_tonne_cost
    from science.erosion import iec_depth_mm, pelton_relative_velocity_m_s, sulzer_abrasion_um_h
    from science.loads import k_size_iec
    from science.optics import range_limit_g_l
    from science.sensors import ssc_from_density_mg_l, tanaka_water_density_kg_m3
else:
    _MODULES = ("economics", "erosion", "loads", "optics", "sensors")

    def __getattr__(name: str) -> object:
        """On first use, so that the command line starts without numpy."""
        if name in __all__:
            for module in (import_module(f"{__name__}.{each}") for each in _MODULES):
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
