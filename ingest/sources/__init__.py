"""The kinds of source, one folder each. docs/development.md says what such a folder holds."""

from importlib import import_module

from plant.instruments.sources import SOURCE_KINDS, Source

# Each is the name of a folder here, and the key that names the kind in a plant file. Set-up offers them in this order.
_KINDS = ("folder", "port", "modbus", "opcua", "mqtt", "push", "manual")


def _settings_class(key: str) -> type[Source]:
    members = vars(import_module(f"{__name__}.{key}.settings")).values()
    return next(each for each in members if isinstance(each, type) and getattr(each, "KEY", None) == key)


SOURCE_KINDS[:0] = map(_settings_class, _KINDS)
