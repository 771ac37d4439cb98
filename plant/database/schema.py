"""The metadata that every feature's tables join, and the column types they share."""

from typing import Any

from sqlalchemy import Column, DateTime, ForeignKey, Integer, MetaData

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s_check",
    }
)

UtcTime = DateTime(timezone=True)


def instrument_column(**options: Any) -> Column[int]:
    options.setdefault("nullable", False)
    return Column("instrument_id", Integer, ForeignKey("instruments.id", ondelete="CASCADE"), **options)
