"""Turbines: what passes through them, what it costs, and when stopping pays."""
