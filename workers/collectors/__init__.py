"""One collector for each kind of source. Each runs in its own thread, so none can delay another."""
