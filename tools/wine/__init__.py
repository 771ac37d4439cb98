"""The smoke test of Siltwatch on Windows, and the Wine that runs it on Linux."""
