"""Work that waits for a job, and the heartbeats of those who do it."""
