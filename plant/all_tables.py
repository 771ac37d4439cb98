"""Every table, gathered for Alembic and for backups."""

import plant.accounts.tables
import plant.alarms.tables
import plant.audit.tables
import plant.calibrations.tables
import plant.corrections.tables
import plant.desanders.tables
import plant.efficiency.tables
import plant.exports.tables
import plant.flow_tests.tables
import plant.instruments.tables
import plant.notifications.tables
import plant.opcua.tables
import plant.optics.tables
import plant.reports.tables
import plant.samples.tables
import plant.scada.tables
import plant.site.tables
import plant.system.tables
import plant.turbines.tables
import plant.wear.tables
import plant.work.tables  # noqa: F401
from plant.database.schema import metadata

__all__ = ["metadata"]
