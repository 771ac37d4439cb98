"""The plant file: a plant's whole configuration as TOML."""

from app.plant_file.document import apply_plant_bytes, apply_plant_file, export_plant_file

__all__ = ["apply_plant_bytes", "apply_plant_file", "export_plant_file"]
