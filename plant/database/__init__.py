"""The connection to Postgres, embedded or external, and its schema."""
