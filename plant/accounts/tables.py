from sqlalchemy import ARRAY, BigInteger, Column, ForeignKey, Identity, Index, Integer, LargeBinary, Table, Text, func

from plant.database.schema import UtcTime, metadata

# An account is a person, a script or a wall display.
accounts = Table(
    "accounts",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("instrument_ids", ARRAY(Integer), nullable=False),  # the instruments granted to a vendor
    Column("expires_at", UtcTime),
    Column("password_hash", Text),
    Column("created_at", UtcTime, nullable=False, server_default=func.now()),
)
Index("accounts_name_key", accounts.c.kind, func.lower(accounts.c.name), unique=True)

# Sessions, API tokens and links. Only a hash is kept, so a copy of the database opens nothing.
secrets = Table(
    "secrets",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("digest", LargeBinary, nullable=False, unique=True),
    Column("purpose", Text, nullable=False),
    Column("account_id", Integer, ForeignKey("accounts.id", ondelete="CASCADE"), index=True),
    Column("origin", Text, nullable=False),  # the address and browser that a session began from
    Column("created_at", UtcTime, nullable=False),
    Column("used_at", UtcTime),
    Column("expires_at", UtcTime),
)

login_attempts = Table(
    "login_attempts",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("time", UtcTime, nullable=False, index=True),
    Column("name_digest", LargeBinary, nullable=False),  # people do type their password into the name field
    Column("address", Text, nullable=False),
)
