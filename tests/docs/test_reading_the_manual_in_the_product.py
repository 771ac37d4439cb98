import html
import re

import pytest

from app import manual, web

PAGES = [name for name, path in manual.files().items() if path.suffix == ".md"]


def test_every_link_and_picture_of_every_page_is_served(client_as):
    vendor, broken = client_as("vendor", instrument_ids=[]), []
    served = {f"/manual/{name}": vendor.get(f"/manual/{name}").text for name in PAGES}
    for address, page in served.items():
        article = page[page.index("<article") :]
        for link in re.findall(r'<a href="([^":]+)"', article):
            path, _, anchor = html.unescape(link).partition("#")
            if (path or address) not in served or (anchor and f'id="{anchor}"' not in served[path or address]):
                broken.append((address, link))
        for source in re.findall(r'<img src="([^"]+)"', article):
            if vendor.get(f"{address.rpartition('/')[0]}/{source}").headers["content-type"] != "image/png":
                broken.append((address, source))
    assert broken == []


def test_every_page_of_the_product_has_its_own_page_of_help():
    paths = {route.path for router in web._ROUTERS for route in router.routes if "GET" in route.methods}
    others = r"/(api/v1|live|static|manual|login|welcome|display|healthz|metrics|typed)"
    links = {path: manual.help_link(path) for path in paths if not re.match(others, path)}
    known = {f"/manual/{name}#{each.anchor}" for name in PAGES for each in manual.read_page(name).sections}
    known |= {f"/manual/{name}" for name in PAGES}
    assert {path: link for path, link in links.items() if link not in known} == {}


def test_the_help_link_follows_the_page(client):
    assert 'id="help" class="button quiet icon" href="/manual/notifications"' in client.get("/setup/channels").text


def test_searching_finds_a_section_and_keeps_the_words_as_text(client):
    assert "/manual/instruments/mqtt#what-counts-as-a-reading" in client.get("/manual/?words=retained+message").text
    assert "Search for “&lt;b&gt;”" in client.get("/manual/?words=<b>").text


def test_a_mistyped_word_is_replaced_and_the_page_says_so(client):
    assert "the results for “turbidity”" in client.get("/manual/?words=Turbidty+qqqq").text
    assert "Try another word" in client.get("/manual/?words=qqqq").text


@pytest.mark.parametrize("name", ["nothing", "%2e%2e/pyproject.toml", "alarms.md"])
def test_nothing_but_the_manual_is_served(client, name):
    assert client.get(f"/manual/{name}").status_code == 404
