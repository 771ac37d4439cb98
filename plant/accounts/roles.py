"""What each role may do."""

from enum import StrEnum, auto
from typing import Literal, TypeAlias


class Permission(StrEnum):
    PUBLIC = auto()
    SIGNED_IN = auto()
    HEALTH = auto()  # instruments' health; a vendor sees only the granted instruments
    READ = auto()  # concentrations, alarms, production and money
    ACKNOWLEDGE = auto()
    OPERATE = auto()  # shelve, set limits, record cleanings and bottles
    ADMINISTER = auto()


# "acknowledger" is a wall display that may acknowledge; no person has it.
Role: TypeAlias = Literal["viewer", "operator", "admin", "vendor", "acknowledger"]
PersonalRole: TypeAlias = Literal["viewer", "operator", "admin", "vendor"]

_VENDOR = frozenset({Permission.PUBLIC, Permission.SIGNED_IN, Permission.HEALTH})
_VIEWER = _VENDOR | {Permission.READ}
_ACKNOWLEDGER = _VIEWER | {Permission.ACKNOWLEDGE}
_OPERATOR = _ACKNOWLEDGER | {Permission.OPERATE}

PERMISSIONS: dict[Role, frozenset[Permission]] = {
    "vendor": _VENDOR,
    "viewer": _VIEWER,
    "acknowledger": _ACKNOWLEDGER,
    "operator": _OPERATOR,
    "admin": _OPERATOR | {Permission.ADMINISTER},
}

ROLE_PURPOSES: dict[PersonalRole, str] = {
    "operator": "Watches the water, acknowledges alarms and sets limits",
    "viewer": "A manager: reads everything, changes nothing",
    "vendor": "Sees only the health of instruments",
    "admin": "The plant engineer: also sets up instruments and users",
}
