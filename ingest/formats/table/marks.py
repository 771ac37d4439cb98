"""A row's own mark of quality. A value that its source calls bad or uncertain is no reading."""

import re
from collections.abc import Sequence

from pydantic import BaseModel

from ingest.formats.table.errors import quoted
from ingest.formats.table.headers import find_column
from ingest.formats.table.layout import Layout
from plant.instruments.table_options import TableOptions, option

_MARK_NAME = re.compile(
    r"(opc|data|daten|value|prüf|qartod|sensor|probe|sonde|signal|measurement|messwert|reading|libelle)?"
    r"(quality|qualit(ä|ae)t|qualité|qualità|calidad|kwaliteit|(is)?valid(ity)?|g(ü|ue)ltig(keit)?|status|"
    r"flags?|qc|qf|qual|qualifiers?|qualification|qartod|g(ü|ue)te|(is)?good|questionable|dataintegrity)"
    r"(code|flag|name|obs)?"
)
_AFFIX = re.compile(r"f|cd")  # as in F_Turb and 63680_cd, where it counts only beside the name of a column
_BAD = re.compile(
    r"bad|uncertain|invalid|not ?(valid|ok|good|connected)|nok$|fail|fault|err(or)?\b|i/o time ?out|out of service|"
    r"(comm|sensor|device)\w*[ _]?(fail|err|los)|offline|reject|missing|no ?data|suspect|questionable|doubtful|"
    r"unusable|maint|calibrating|ung(ü|ue)ltig|schlecht|unsicher|fehler|gest(ö|oe)rt|st(ö|oe)rung|wartung|"
    r"mauvais|douteu|d[ée]faut|malo|inv[áa]lido|"
    r"0x[48][0-9a-f]{7}$|"  # OPC UA's status codes for uncertain and bad
    r"<-[1-5]>",  # the flags of NOAA's estuarine reserves for rejected and missing data
    re.I,
)
_DENIED = re.compile(r"\w+[ -]?(free|frei|los|less|safe)\b|maintained", re.I)  # such as "Error free"
_USGS_BAD = re.compile(r"[AP][ :]+(Eqp|Mnt|Ice|Dis|Dry|Fld|Ssn|Rat|\*\*\*)")
_USGS_OVER_RANGE = re.compile(r"[AP][ :]+>")
_NO = re.compile(r"0([.,]0+)?(e[-+]?0+)?|false|no|n|nein|falsch", re.I)
_YES = re.compile(r"1|true|yes|y", re.I)
# In OPC Classic the two highest bits of a byte are the quality, and 192 is plainly good. WinCC counts 128 as good too.
_OPC_GOOD, _OPC_LOWEST_GOOD = "192", 128
_QARTOD_BAD = ("3", "4", "9")


def _letters(name: str) -> str:
    return "".join(re.findall(r"[^\W_]+", re.split(r"[\[(]", name.casefold())[0]))


def is_mark_name(name: str) -> bool:
    words = re.findall(r"[^\W_]+", name.casefold())
    return any(_MARK_NAME.fullmatch(each) for each in (_letters(name), *words[-1:]))


def says_over_range(mark: str, cell: str) -> bool:
    """Siltwatch's own tables leave such a value empty. The USGS gives the top of the range, and marks it with >."""
    return (mark == "over_range" and not cell) or bool(_USGS_OVER_RANGE.match(mark))


def mark_columns(layout: Layout, index: int, options: TableOptions) -> list[int]:
    """The columns that judge one column: those named after it, or else those that are named after none."""
    if options.quality_column:
        return [find_column(options.quality_column, layout.names, setting="quality_column")]
    own, names = _letters(layout.names[index]), [_letters(name) for name in layout.names]
    others = [at for at in range(len(names)) if at != index and at not in layout.roles.values()]
    rests = {at: names[at].replace(own, "", 1) for at in others if own and own in names[at]}
    named = [
        at
        for at, rest in rests.items()
        if _MARK_NAME.fullmatch(rest) or (_AFFIX.fullmatch(rest) and "_" in layout.names[at])
    ]
    general = [at for at in others if _MARK_NAME.fullmatch(names[at])]
    if len({names[at] for at in general}) < len(general):  # each value is followed by its own
        general = [at for at in general if at == index + 1]
    return [] if is_mark_name(layout.names[index]) else named or general


class Marks(BaseModel):
    """What the rows so far have shown of a table's numeric codes, by the name of their column."""

    codes: dict[str, list[str]] = {}

    def judge(self, name: str, cells: Sequence[str], options: TableOptions) -> tuple[set[str], str | None]:
        """Return the marks that are bad, and a warning the first time that codes of unknown meaning differ."""
        marks, letters = set(cells), _letters(name)
        if options.good_marks:
            good = {each.casefold() for each in options.good_marks}
            return {mark for mark in marks if mark.casefold() not in good}, None
        bad = {mark for mark in marks if (_BAD.match(mark) and not _DENIED.match(mark)) or _USGS_BAD.match(mark)}
        if re.search(r"valid|ltig|good$", letters):
            return bad | set(filter(_NO.fullmatch, marks)), None
        if letters == "questionable":
            return set(filter(_YES.fullmatch, marks)), None
        if "qartod" in letters:
            return bad | (marks & set(_QARTOD_BAD)), None
        numeric, before = {mark for mark in marks if mark.isdecimal() and len(mark) < 11}, self.codes.get(name, [])
        codes = self.codes[name] = sorted({*before, *numeric}, key=lambda code: (code != _OPC_GOOD, code))[:5]
        if "opc" in letters or (_OPC_GOOD in codes and re.search(r"qual|integrity", letters)):
            return bad | {mark for mark in numeric if int(mark) % 256 < _OPC_LOWEST_GOOD}, None
        warning = (
            f"column {quoted(name)} holds the codes {' and '.join(codes[:2])}, whose meaning is not known, so every "
            f"row is read; name those of a good row with {option('good_marks')}"
        )
        return bad, warning if len(before) < 2 <= len(codes) else None
