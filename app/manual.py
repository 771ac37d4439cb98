"""The manual's Markdown pages as HTML, and the page that explains each part of the product."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from app.assets import shipped_folder

if TYPE_CHECKING:
    from markdown_it.token import Token

INDEX = "README"

# The first pattern that matches the start of a page's address decides.
_HELP = {
    "/setup/instruments/.*/inversion": "methods/inversion",
    "/(setup/)?signals": "instruments/signals",
    "/setup/turbines|/turbines(/[^/]+)?$": "turbines/advice",
    "/(setup/)?desanders": "turbines/desanders",
    "/setup/channels": "notifications",
    "/(setup|reports)/scada": "scada",
    "/setup/(users|access|audit)|/account": "server/accounts",
    "/setup": "setup",
    "/turbines/.*/wear": "turbines/wear",
    "/turbines/.*/efficiency": "turbines/efficiency",
    "/turbines/.*/flow-tests": "turbines/flow-tests",
    "/turbines": "turbines/events",
    "/instruments/.*/calibration": "instruments/calibration",
    "/instruments/.*/corrections": "corrections",
    "/instruments/.*/problems": "troubleshooting",
    "/instruments/.*/background": "methods/inversion#fouling",
    "/health": "server/operations#instrument-health",
    "/system": "server/operations",
    "/compare": "incidents#comparing-instruments",
    "/(alarms/)?incidents": "incidents",
    "/alarms": "alarms",
    "/reports/export": "exports",
    "/reports": "reports",
    "/api": "api",
    "/instruments": "operators#an-instruments-charts",
    "/$": "operators",
}
_WORDS_AROUND = 12
_MOST_WORDS = 10


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    level: int
    text: str


@dataclass(frozen=True)
class Page:
    name: str
    html: str
    sections: list[Section]

    @property
    def title(self) -> str:
        return self.sections[0].title


@dataclass(frozen=True)
class Found:
    page: Page
    section: Section
    excerpt: str


def help_link(path: str) -> str:
    return "/manual/" + next((page for pattern, page in _HELP.items() if re.match(pattern, path)), "")


@cache
def files() -> dict[str, Path]:
    """Pages by their name without `.md`, and pictures by their whole name. Nothing else is ever served."""
    root = shipped_folder("docs")
    found = (path for path in sorted(root.rglob("*")) if path.suffix in (".md", ".png"))
    return {path.relative_to(root).as_posix().removesuffix(".md"): path for path in found}


def _plain_text(inline: "Token") -> str:
    return "".join(" " if each.type == "softbreak" else each.content for each in inline.children or ())


@cache
def _names() -> dict[Path, str]:
    return {path.resolve(): name for name, path in files().items()}


def _relink(inline: "Token", page: Path) -> None:
    """A link to a file of the source, which an installation lacks, becomes plain text."""
    is_link = True
    for token in inline.children or ():
        if token.type == "link_open" and not re.match("[a-z]+:|#", href := str(token.attrs["href"])):
            path, mark, anchor = href.partition("#")
            name = _names().get((page.parent / path).resolve())
            token.attrs = {"href": f"/manual/{name}{mark}{anchor}"} if (is_link := name is not None) else {}
        if token.type in ("link_open", "link_close") and not is_link:
            token.tag, is_link = "span", token.type == "link_close"


@cache
def read_page(name: str) -> Page:
    from markdown_it import MarkdownIt

    markdown, path = MarkdownIt("commonmark", {"html": False}).enable("table"), files()[name]
    tokens = markdown.parse(path.read_text(encoding="utf-8"))
    headings: list[tuple[str, str, int, list[str]]] = []
    for before, token in zip([None, *tokens], tokens, strict=False):
        token.attrs.pop("style", None)  # the content security policy forbids it
        if before and before.type == "heading_open":
            title = _plain_text(token)
            # The same anchors as on GitHub, so that a link works in both places.
            before.attrs["id"] = anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            headings.append((anchor, title, int(before.tag[1]), []))
        elif headings and token.content:
            headings[-1][3].append(_plain_text(token) or token.content)
        _relink(token, path)
    html = markdown.renderer.render(tokens, markdown.options, {}).replace("<pre>", '<pre tabindex="0">')
    html = html.replace("<table>", '<div class="table-scroll" tabindex="0"><table>').replace(
        "</table>", "</table></div>"
    )
    return Page(name, html, [Section(*heading[:3], " ".join(heading[3])) for heading in headings])


def _pages() -> list[Page]:
    return [read_page(name) for name, path in files().items() if path.suffix == ".md"]


@cache
def _vocabulary() -> set[str]:
    sections = (section for page in _pages() for section in page.sections)
    return {word for each in sections for word in re.findall(r"\w+", f"{each.title} {each.text}".casefold())}


def known_words(question: str) -> list[str]:
    """A word that the manual lacks is replaced by the most similar word, or left out if there is none."""
    known: list[str] = []
    for word in question.casefold().split()[:_MOST_WORDS]:
        is_known = any(part in each for part in re.findall(r"\w+", word) for each in _vocabulary())
        known += [word] if is_known else get_close_matches(word, _vocabulary(), n=1, cutoff=0.8)
    return known


def search(question: str, most: int = 30) -> list[Found]:
    """The sections that hold every word. Those that have the words in their heading, or as one phrase, come first."""
    words, ranked = question.casefold().split(), list[tuple[tuple[int, ...], Found]]()
    for page in _pages() if words else ():
        for section in page.sections:
            title, text, phrase = section.title.casefold(), section.text.casefold(), " ".join(words)
            if all(word in title or word in text for word in words):
                at = len(text[: max(text.find(phrase if phrase in text else words[0]), 0)].split())
                excerpt = " ".join(section.text.split()[max(at - _WORDS_AROUND, 0) : at + 2 * _WORDS_AROUND])
                rank = sum(word in title for word in words), text.count(phrase)
                ranked.append((rank, Found(page, section, excerpt)))
    return [found for _, found in sorted(ranked, key=lambda each: each[0], reverse=True)[:most]]
