from collections.abc import Callable
from dataclasses import dataclass, field

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import record_changes, record_secrets
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.tables import opcua


@dataclass(frozen=True)
class Identity:
    """Both are in DER."""

    certificate: bytes
    private_key: bytes = field(repr=False)


def get_opcua_server(db: Connection) -> OpcUaServerConfig:
    return OpcUaServerConfig.model_validate(db.scalar(select(opcua.c.server)) or {})


def save_opcua_server(db: Connection, *, config: OpcUaServerConfig) -> OpcUaServerConfig:
    """Returns the settings as stored: without a new password, the old one stays."""
    before = get_opcua_server(db)
    after, subject = config.with_secrets_of(before), "opcua_server"
    record_changes(db, subject=subject, before=before.model_dump(mode="json"), after=after.model_dump(mode="json"))
    record_secrets(db, subject=subject, before=before.secrets, after=after.secrets)
    values = {"server": after.model_dump(mode="json") | after.secrets}
    db.execute(insert(opcua).values(values).on_conflict_do_update(index_elements=["only_row"], set_=values))
    return after


def get_identity(db: Connection, *, make: Callable[[], Identity]) -> Identity:
    """The plant's own certificate. It is made on first use, and the first process to store one wins."""
    stored = select(opcua.c.certificate, opcua.c.private_key).where(opcua.c.certificate.is_not(None))
    if db.execute(stored).first() is None:
        values = vars(make())
        row = insert(opcua).values(values)
        db.execute(
            row.on_conflict_do_update(index_elements=["only_row"], set_=values, where=opcua.c.certificate.is_(None))
        )
    return Identity(*db.execute(stored).one())
