"""Desanders: what they trap, and when they need flushing."""
