"""Work that waits for a job, and the heartbeats of the processes that do it."""
