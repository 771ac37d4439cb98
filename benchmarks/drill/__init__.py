"""A simulated plant that knows the true water, and throws mishaps at the real pipeline."""
