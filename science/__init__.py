"""Pure numerics on numpy arrays: no database, web, files or clock.

The published formulas in `__all__` are stable: use them as in `from science import iec_depth_mm`.
The submodules serve Siltwatch itself, but their paths and their names without an underscore keep working too.
Published models take scalars and arrays alike. Names carry units, and SSC is suspended sediment concentration by mass.

References:
- Agrawal, Y. C., Pottsmith, H. C. (2000). Instruments for particle size and settling velocity observations in sediment
  transport. Marine Geology 168, 89–114.
- Agrawal, Y., Slade, W., Pottsmith, H. (2016). Technologies and experience with monitoring sediments for protecting
  turbines from abrasion. IOP Conference Series: Earth and Environmental Science 49, 122005.
- Agrawal, Y. C. (undated). Turbine abrasion: when is a shut-down profitable. Sequoia Scientific.
- Felix, D. (2017). Experimental investigation on suspended sediment, hydro-abrasive erosion and efficiency reductions
  of coated Pelton turbines. VAW-Mitteilungen 238, ETH Zurich. doi:10.3929/ethz-b-000480506.
- Fumagalli, A., Canestri, G., Bottari, M., Muciaccia, F. F. Improvements in the dye dilution method: experiences in
  Italian power plants.
- Tanaka, M., Girard, G., Davis, R., Peuto, A., Bignell, N. (2001). Recommended table for the density of water between
  0 °C and 40 °C based on recent experimental reports. Metrologia 38, 301–309.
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
