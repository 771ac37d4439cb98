"""How a form asks for a setting. A field without an `Ask` is in no form, and no form changes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

# A condition is given the settings declared above the field, in its own table and around it. They may be invalid.
Condition: TypeAlias = Callable[[Mapping[str, Any]], bool]


@dataclass(frozen=True, eq=False)
class Ask:
    """An Ask goes last in a field's outermost annotation: `head_m: Annotated[float, Ask("Head", unit="m")]`."""

    title: str
    help: str = ""
    unit: str = ""
    group: str = ""  # the heading above the field; by default that of the table around it
    advanced: bool = False  # folded away
    when: Condition | None = None
    # Labels of a field's values, a dict's keys, or the tables (by class name) that it can hold.
    choices: Mapping[Any, str] = field(default_factory=dict)
    key_when: Callable[[Any], Condition] | None = None  # which of a dict's keys are offered
    # The classes of table that the field can hold, each with its label; one with an empty label is not offered.
    kinds: Callable[[Mapping[str, Any]], Mapping[type, str]] | None = None
    refers_to: Callable[[Any], bool] | None = None  # the field holds the slug of an instrument whose Model passes this
    parts: Sequence[str] = ()  # labels of a tuple's members
    empty: str = ""  # what leaving it empty means
    suggestions: Callable[[], Sequence[str]] | None = None
    reshapes: bool = False  # conditions of other fields depend on this field
    secret: bool = False  # never sent back to the browser once stored
