from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    Column,
    Double,
    Identity,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Table,
    Text,
    text,
)

from plant.database.schema import UtcTime, instrument_column, metadata
from science.vocabulary import BANDS

BAND_COLUMNS = tuple(f"{band}_mg_l" for band in BANDS)
# The series that are rolled up, each with its column of samples.
ROLLED_UP = dict(zip(BANDS, BAND_COLUMNS, strict=True)) | {"value": "value"}
HEALTH_COLUMNS = (
    "laser_power_mw",
    "laser_reference_mw",
    "supply_v",
    "temperature_c",
    "humidity_percent",
    "tank_percent",
    "fouling_index",
)
# `value` is the sensor's own output, in its own unit: what a site calibration turns into mg/L.
WATER_COLUMNS = (*BAND_COLUMNS, "value", "total_ul_l", "d50_um")
MEASURED_COLUMNS = (*WATER_COLUMNS, "transmission", *HEALTH_COLUMNS, "dilution_factor")

# The three large tables have no foreign key to their instrument: checking one for each row would slow every import.

raw_records = Table(
    "raw_records",
    metadata,
    Column("instrument_id", Integer, primary_key=True),
    Column("time", UtcTime, primary_key=True),
    Column("digest", BigInteger, primary_key=True),
    Column("collected_at", UtcTime, nullable=False),
    Column("layout", SmallInteger, nullable=False),
    Column("payload", LargeBinary, nullable=False),
    Column("stamped_at", UtcTime),  # the record's own time, if its clock was wrong and `time` is a corrected one
    Column("restored_at", UtcTime),  # when its source gave it again, after another record had taken its place
    Index("raw_records_stamped_idx", "instrument_id", "stamped_at", postgresql_where=text("stamped_at IS NOT NULL")),
)

size_scales = Table(
    "size_scales",
    metadata,
    Column("id", SmallInteger, Identity(), primary_key=True),
    Column("edges_um", ARRAY(Double), nullable=False, unique=True),
)

samples = Table(
    "samples",
    metadata,
    Column("instrument_id", Integer, primary_key=True),
    Column("time", UtcTime, primary_key=True),
    Column("quality", SmallInteger, nullable=False),
    Column("flags", SmallInteger, nullable=False),
    Column("size_scale_id", SmallInteger),
    Column("source_id", Integer),  # a best estimate's source instrument, or 0
    *(Column(name, REAL) for name in MEASURED_COLUMNS),
    Column("volumes_ul_l", LargeBinary),  # little-endian float32, finest class first
)

rollups = Table(
    "rollups",
    metadata,
    Column("instrument_id", Integer, primary_key=True),
    Column("width_s", Integer, primary_key=True),
    Column("time", UtcTime, primary_key=True),
    Column("first_time", UtcTime, nullable=False),
    Column("last_time", UtcTime, nullable=False),
    Column("sample_count", Integer, nullable=False),
    Column("over_range_count", Integer, nullable=False),
    *(
        column
        for series in ROLLED_UP
        for column in (
            Column(f"{series}_min", REAL),
            Column(f"{series}_max", REAL),
            Column(f"{series}_sum", Double),
            Column(f"{series}_count", Integer, nullable=False),
        )
    ),
)

# Up to this time, included, an instrument may have samples whose raw records are gone.
raw_horizons = Table(
    "raw_horizons",
    metadata,
    instrument_column(primary_key=True),
    Column("removed_until", UtcTime, nullable=False),
)


# The periods in which a sensor's readings were not believed. See science.doubt.
sensor_doubts = Table(
    "sensor_doubts",
    metadata,
    instrument_column(primary_key=True),
    Column("start", UtcTime, primary_key=True),
    Column("end", UtcTime),  # the first believable reading
    Column("cause", Text, nullable=False),
    Column("level_mg_l", Double, nullable=False),
    Column("vouched_by", Text),  # the person who said that the readings are right
)
