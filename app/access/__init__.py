"""Keeping out whoever has no business here. A route that does not say who may use it refuses everybody."""
