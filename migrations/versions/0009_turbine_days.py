"""Sum each turbine's periods by the day too, so that pages need not read every hour of its history."""

from alembic import op

revision = "0009"
down_revision = "0008"

_SUMS = (
    "known_s running_s covered_s sized_s costed_s priced_s over_range_s low_level_s measured_s ssc_s_g_l "
    "volume_m3 energy_mwh revenue cost total_t fine_t medium_t coarse_t particle_load_h_g_l "
    "iec_fraction_load_h_g_l sulzer_load_h_g_l winkler_load_h_g_l abrasion_um jet_load_h_g_l beyond_ratings_s "
)


def upgrade() -> None:
    names = _SUMS.split()
    op.execute(
        f"INSERT INTO turbine_periods (turbine_id, width_s, time, peak_mg_l, peak_ratio, {', '.join(names)})"
        " SELECT turbine_id, 86400, date_bin('1 day', time, 'epoch'), max(peak_mg_l), max(peak_ratio),"
        f" {', '.join(f'sum({name})' for name in names)} FROM turbine_periods WHERE width_s = 3600 GROUP BY 1, 3"
    )
