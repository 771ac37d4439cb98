from sqlalchemy import Connection, select, update
from sqlalchemy.dialects.postgresql import insert

from plant.audit.queries import record_changes
from plant.errors import InputError
from plant.instruments.tables import instruments
from plant.scada.config import LAST_BLOCK, Family, Numbering, ScadaConfig, ServerConfig
from plant.scada.tables import scada
from plant.turbines.tables import turbines


def get_scada(db: Connection) -> ScadaConfig:
    return ScadaConfig.model_validate(db.scalar(select(scada.c.config)) or {})


def _locked(db: Connection) -> ScadaConfig:
    db.execute(insert(scada).values(config={}).on_conflict_do_nothing())
    return ScadaConfig.model_validate(db.scalar(select(scada.c.config).with_for_update()))


def _store(db: Connection, config: ScadaConfig) -> None:
    db.execute(update(scada).values(config=config.model_dump(mode="json")))


def assign_block(db: Connection, *, family: Family, slug: str) -> None:
    """Give the slug the lowest block never used, if one is left. A slug that comes back gets its old block."""
    config = _locked(db)
    numbering = config.numbering(family)
    free = set(range(1, LAST_BLOCK[family] + 1)) - numbering.used
    if free and slug not in numbering.blocks:
        extended = Numbering(blocks=numbering.blocks | {slug: min(free)}, retired=numbering.retired)
        _store(db, config.model_copy(update={family: extended}))


def _merged(db: Connection, family: Family, stored: Numbering, given: Numbering) -> Numbering:
    present = set(db.scalars(select((instruments if family == "instruments" else turbines).c.slug)))
    blocks = dict(given.blocks)
    for slug, number in stored.blocks.items():
        if slug in given.blocks:
            continue
        if number not in given.blocks.values():
            blocks[slug] = number
        elif slug in present:
            raise InputError(f"{family}.blocks: block {number} belongs to {slug}; give that another block too.")
    return Numbering(blocks=blocks, retired=tuple(sorted((stored.used | given.used) - set(blocks.values()))))


def save_scada(db: Connection, *, config: ServerConfig) -> None:
    """Blocks that the config does not name stay as they are."""
    before, given = _locked(db), ScadaConfig(**dict(config))
    after = given.model_copy(
        update={family: _merged(db, family, before.numbering(family), given.numbering(family)) for family in LAST_BLOCK}
    )
    record_changes(db, subject="scada", before=before.model_dump(mode="json"), after=after.model_dump(mode="json"))
    _store(db, after)
