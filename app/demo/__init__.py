"""Setting the simulated plant up, with its past. Its readings come from ingest/simulator."""
