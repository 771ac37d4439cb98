"""Jobs are plain functions. Each is idempotent and takes a batch, so it may run anywhere and at any time."""
