"""Run by Alembic on the connection that plant.database.migrate hands it."""

from alembic import context

from plant.all_tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
with context.begin_transaction():
    context.run_migrations()
