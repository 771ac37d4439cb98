"""The sections in the top bar, in order. The instruments' tabs sit in a row of their own."""

from dataclasses import dataclass

from plant.accounts.roles import Permission


@dataclass(frozen=True)
class Section:
    title: str
    path: str
    needs: Permission = Permission.READ
    also: str | None = None  # a page of the section that lies outside its path


SECTIONS = [
    Section("Summary", "/"),
    Section("Alarms", "/alarms", also="/incidents"),
    Section("Compare", "/compare"),
    Section("Turbines", "/turbines", also="/desanders"),
    Section("Reports", "/reports"),
    Section("Health", "/health", Permission.HEALTH, also="/system"),
    Section("Set-up", "/setup", Permission.ADMINISTER),
]

ALARM_TABS = [
    Section("Now", "/alarms"),
    Section("Incidents", "/incidents"),
    Section("Journal", "/alarms/journal"),
    Section("Nuisance", "/alarms/nuisance"),
    Section("Replay", "/alarms/replay"),
]

# Their paths follow /turbines/{slug}.
TURBINE_TABS = [
    Section("Advice", ""),
    Section("Wear", "/wear"),
    Section("Efficiency", "/efficiency"),
    Section("Events", "/events"),
    Section("What if", "/what-if"),
    Section("Flow tests", "/flow-tests"),
]

REPORT_TABS = [
    Section("Report", "/reports"),
    Section("Export", "/reports/export"),
    Section("SCADA", "/reports/scada"),
]

SETUP_TABS = [
    Section("Instruments", "/setup/instruments"),
    Section("Signals", "/setup/signals"),
    Section("Turbines", "/setup/turbines"),
    Section("Desanders", "/setup/desanders"),
    Section("Plant", "/setup/plant"),
    Section("Notifications", "/setup/channels"),
    Section("SCADA", "/setup/scada"),
    Section("Users", "/setup/users"),
    Section("Displays and tokens", "/setup/access"),
    Section("Audit log", "/setup/audit"),
]


def is_within(current_path: str, path: str) -> bool:
    return current_path == path or current_path.startswith(f"{path}/")
