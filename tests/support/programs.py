"""Installs the programs that the tests need besides Python packages, and says so first."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

from tests.support import opcua_peers
from tests.support.browser import ADVICE, launch
from tests.support.mosquitto import find_mosquitto


def _chromium_starts():
    with sync_playwright() as playwright:
        return launch(playwright) is not None


def _install_debian_packages(names):
    print(f"Installing with apt-get, without recommended packages: {', '.join(names)}.", flush=True)
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(["apt-get", "-qq", "update"], check=False)
    subprocess.run(["apt-get", "-qq", "install", "--no-install-recommends", *names], env=environment, check=False)


def _begin_installing_node_opcua():
    if opcua_peers.is_installed() or not shutil.which("npm"):
        return None
    print(f"Installing node-opcua with npm into {opcua_peers.FOLDER}.", flush=True)
    options = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]
    return subprocess.Popen([shutil.which("npm"), "ci", *options], cwd=opcua_peers.FOLDER)


def main():
    has_chromium, may_use_apt = _chromium_starts(), shutil.which("apt-get") and os.geteuid() == 0
    missing = [] if has_chromium else ["chromium", "fonts-dejavu-core"]
    missing += [] if shutil.which("mbpoll") else ["mbpoll"]
    missing += [] if find_mosquitto() else ["mosquitto", "mosquitto-clients"]
    npm = _begin_installing_node_opcua()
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
    if npm and npm.wait():
        sys.exit("npm could not install node-opcua. The lines above say why.")


if __name__ == "__main__":
    main()
