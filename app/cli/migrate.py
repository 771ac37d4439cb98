from app.cli.options import DatabaseUrl, DataDir, plant_engine


def migrate(data_dir: DataDir = None, database_url: DatabaseUrl = None) -> None:
    """Bring the database to this version's schema, and end. Every other command does so as it starts."""
    from plant.database.migrate import current_revision

    with plant_engine(data_dir, database_url) as engine, engine.connect() as db:
        print(f"The database has schema {current_revision(db)}.")
