"""Keeping out whoever has no business here. A route refuses everybody unless it or its router names who may."""
