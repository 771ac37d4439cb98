"""`[plant]`."""

from app.plant_file.section import Section
from plant.site.config import SiteConfig
from plant.site.queries import get_site, save_site

SECTION = Section("plant", SiteConfig, get_site, lambda db, config, _: save_site(db, config=config))
