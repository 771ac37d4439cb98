"""A real Chromium."""

import shutil
import sys
from contextlib import suppress

import pytest

ADVICE = (
    "The browser tests need Chromium. Install it (Debian: sudo apt-get install chromium; Fedora: sudo dnf install "
    f"chromium), or run: {sys.executable} -m playwright install --with-deps chromium"
)


def launch(playwright):
    from playwright.sync_api import Error

    on_path = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    # None stands for Playwright's own download.
    for executable in (*on_path, None):
        with suppress(Error):
            return playwright.chromium.launch(executable_path=executable)
    return None


@pytest.fixture(scope="module")
def browser():
    # Not kept for the session: Playwright's running event loop would break later tests that start their own.
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = launch(playwright) or pytest.fail(ADVICE, pytrace=False)
        yield browser
        browser.close()


@pytest.fixture
def console_errors():
    """What `page` has logged. A test that provokes errors on purpose clears the list."""
    return []


@pytest.fixture
def page(browser, console_errors, request):
    """Signed in as an admin wherever the test has a database."""
    from tests.support.accounts import sign_in

    # The server has to outlive the page, whose polling would otherwise log errors.
    for name in {"server", "start_server"} & set(request.fixturenames):
        request.getfixturevalue(name)
    context = browser.new_context(viewport={"width": 1920, "height": 1080})
    page = context.new_page()
    if "engine" in request.fixturenames:
        sign_in(page, request.getfixturevalue("engine"))
    page.on("pageerror", lambda error: console_errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and console_errors.append(f"{line.text} {line.location}"))
    yield page
    logged = list(console_errors)
    context.close()
    assert logged == []
