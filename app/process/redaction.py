"""Taking secrets out of text that is about to be logged or printed."""

import re
from urllib.parse import unquote

_HIDDEN = "***"
_MIN_SECRET_LENGTH = 4
_URL = re.compile(r"(?<![\w+.-])([\w+.-]+)://(\S+)")
# Other services keep their key where these keep a host or a path.
_SHOWS_ITS_HOST = re.compile(r"postgres.*|rediss?|socket|rfc2217|mqtts?|opc\.tcp", re.IGNORECASE)
_PATTERNS = (
    # API tokens, sessions, and the links of displays, invitations and the first admin.
    re.compile(r"(sw_)[\w-]{20,}"),
    re.compile(r"((?:password|passwd|secret|token)['\"]?\s*(?:=|:(?=\s*['\"]))\s*)(?:'[^']*'|\"[^\"]*\"|\S+)", re.I),
    # Postgres, SQLAlchemy and pydantic quote the values that they refuse, over as many lines as those have.
    re.compile(r"^(DETAIL: +|CONTEXT: +|LINE \d+: |\[parameters: ).*", re.MULTILINE | re.DOTALL),
    re.compile(r"(invalid input (?:syntax|value) for [^:\n]*: |input_value=).*"),
)

_passwords: set[str] = set()


def remember_password(url: str | None) -> None:
    """Pieces are kept too: a library that misreads an unescaped @ or / quotes half a password as a host or port."""
    login = (url or "").partition("://")[2].rpartition("@")[0]
    for password in (login.partition(":")[2], *re.findall(r"[?&]password=([^&]*)", url or "")):
        forms = {password, unquote(password), *re.split(r"[@/?#:\s\[\]]", password)}
        _passwords.update(form for form in forms if len(form) >= _MIN_SECRET_LENGTH)


def without_passwords(text: str) -> str:
    for password in sorted(_passwords, key=len, reverse=True):
        text = text.replace(password, _HIDDEN)
    return text


def _masked_url(url: re.Match[str]) -> str:
    scheme, rest = url.groups()
    if not _SHOWS_ITS_HOST.fullmatch(scheme):
        return f"{scheme}://{_HIDDEN}"
    _, at, place = rest.rpartition("@")
    return f"{scheme}://{_HIDDEN if at else ''}{at}{place.partition('?')[0]}"


def redacted(text: str) -> str:
    text = _URL.sub(_masked_url, without_passwords(text))
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{_HIDDEN}", text)
    return text
