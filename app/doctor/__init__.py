"""What `siltwatch doctor` checks, one file a topic. A check only looks, and yields findings."""
