"""Installs the programs that the tests need besides Python packages, and says so first."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

from tests.support.browser import ADVICE, launch


def _chromium_starts():
    with sync_playwright() as playwright:
        return launch(playwright) is not None


def _install_debian_packages(names):
    print(f"Installing with apt-get, without recommended packages: {', '.join(names)}.", flush=True)
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(["apt-get", "-qq", "update"], check=False)
    subprocess.run(["apt-get", "-qq", "install", "--no-install-recommends", *names], env=environment, check=False)


def main():
    has_chromium, may_use_apt = _chromium_starts(), shutil.which("apt-get") and os.geteuid() == 0
    missing = [] if has_chromium else ["chromium", "fonts-dejavu-core"]
    missing += [] if shutil.which("mbpoll") else ["mbpoll"]
    if missing and may_use_apt:
        _install_debian_packages(missing)
    if not (has_chromium or _chromium_starts()):
        print("Downloading Playwright's own Chromium.", flush=True)
        download = [
            sys.executable,
            "-m",
            "playwright",
            "install",
            "chromium",
            *(["--with-deps"] if may_use_apt else []),
        ]
        subprocess.run(download, check=False)
        if not _chromium_starts():
            sys.exit(ADVICE)


if __name__ == "__main__":
    main()
