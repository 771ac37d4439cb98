"""Types of parameter that many routes share."""

from typing import Annotated

from fastapi import Form, Path, Query

TABLE_LIMIT_MB = 30  # a fluorometer writes about 5 MB a day

RowId = Annotated[int, Path(ge=1, le=2**31 - 1)]
FormText = Annotated[str, Form()]
Search = Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$", description="Words that must all occur")]
Before = Annotated[int | None, Query(ge=1, le=2**63 - 1, description="Only those with a lower id")]
PageSize = Annotated[int, Query(ge=1, le=1000)]
Days = Annotated[int, Query(ge=1, le=366, description="Back from the newest reading")]
