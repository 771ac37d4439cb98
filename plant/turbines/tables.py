from sqlalchemy import ARRAY, BigInteger, Column, Double, ForeignKey, Identity, Integer, Table, Text, func
from sqlalchemy.dialects.postgresql import JSONB

from plant.database.schema import UtcTime, metadata


def turbine_column(*, primary_key: bool = False) -> Column[int]:
    key = ForeignKey("turbines.id", ondelete="CASCADE")
    return Column("turbine_id", Integer, key, nullable=False, primary_key=primary_key, index=not primary_key)


turbines = Table(
    "turbines",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("slug", Text, nullable=False, unique=True),
    Column("config", JSONB, nullable=False),
    Column("inputs", ARRAY(Text), nullable=False),  # slugs from the config
    Column("created_at", UtcTime, nullable=False, server_default=func.now()),
    Column("life_shares", JSONB),  # see TurbineConfig; it is kept up with the settings and the adopted fit
)


def _span_table(name: str) -> Table:
    return Table(
        name,
        metadata,
        Column("id", BigInteger, Identity(), primary_key=True),
        turbine_column(),
        Column("start", UtcTime, nullable=False),
        Column("end", UtcTime, nullable=False),
    )


turbine_spans = _span_table("turbine_spans")  # the periods in these spans are missing or out of date
efficiency_spans = _span_table("efficiency_spans")  # an input changed in these spans, which a job turns into due days

# Each column is a sum over the time in which it was known, and NULL if it never was. The seconds say how long.
PERIOD_SUMS = (
    "known_s",  # the unit was known to run or to be stopped
    "running_s",
    "covered_s",  # the unit ran, and the concentration was known
    "sized_s",  # the unit ran, and the sizes were known too
    "costed_s",  # the unit ran, and the cost of wear was known
    "priced_s",  # the unit ran, and its revenue was known
    "over_range_s",
    "low_level_s",
    "measured_s",  # the concentration was known, running or not
    "ssc_s_g_l",  # the integral of the concentration over measured_s
    "volume_m3",
    "energy_mwh",
    "revenue",
    "cost",  # the cost of wear, by the method that governs
    "total_t",
    "fine_t",
    "medium_t",
    "coarse_t",
    "particle_load_h_g_l",  # IEC, from d50
    "iec_fraction_load_h_g_l",
    "sulzer_load_h_g_l",
    "winkler_load_h_g_l",
    "abrasion_um",  # Sulzer
    "jet_load_h_g_l",  # the IEC particle load, times the share of the jets that was in operation
    "beyond_ratings_s",  # a signal gave more than the unit can take or make
)

# Periods are stored by five minutes, and again by the hour and by the day (UTC).
# A period of which nothing is known has no row.
turbine_periods = Table(
    "turbine_periods",
    metadata,
    turbine_column(primary_key=True),
    Column("width_s", Integer, primary_key=True),
    Column("time", UtcTime, primary_key=True),
    Column("peak_mg_l", Double),
    Column("peak_ratio", Double),  # the peak over the lowest break-even; it tells a replay where to look
    *(Column(name, Double) for name in PERIOD_SUMS),
)
