"""A Chromium as an operator has it, and an ear on its loudspeaker.

Playwright's own launch turns throttling off and keeps every tab visible, and its `evaluate` counts as a click.
"""

import subprocess
from contextlib import contextmanager

import httpx

_EAR = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    window.ear ??= new AnalyserNode(this.context, { fftSize: 32768 });
    connect.call(ear, target);
    return connect.call(this, ear);
  }
  return connect.call(this, target);
};
window.isLoud = () => {
  const samples = new Float32Array(32768);
  window.ear?.getFloatTimeDomainData(samples);
  return samples.some((sample) => sample > 0.3);
};
setInterval(() => document.hidden && history.replaceState(null, "", isLoud() ? "#hidden-loud" : "#hidden-quiet"), 200);
"""
_FLAGS = ["--headless", "--no-sandbox", "--no-first-run", "--disable-background-networking", "--disable-gpu"]


class Workstation:
    def __init__(self, browser_type, address):
        self._browser_type, self._address = browser_type, address
        self._attach()
        self.page.add_init_script(_EAR)

    def _attach(self):
        self._browser = self._browser_type.connect_over_cdp(self._address)
        self.page = self._browser.contexts[0].pages[0]
        self._devtools = self.page.context.new_cdp_session(self.page)

    def read(self, expression):
        return self._devtools.send("Runtime.evaluate", {"expression": expression})["result"].get("value")

    def _set_window(self, state):
        window = self._devtools.send("Browser.getWindowForTarget")["windowId"]
        self._devtools.send("Browser.setWindowBounds", {"windowId": window, "bounds": {"windowState": state}})

    @contextmanager
    def hidden(self):
        """Playwright has to let go of the tab, which meanwhile reports through its `url` and `title`."""
        self._set_window("minimized")
        self._browser.close()
        yield lambda: next(
            tab for tab in httpx.get(f"{self._address}/json", trust_env=False).json() if tab["type"] == "page"
        )
        self._attach()
        self._set_window("normal")

    def is_loud(self):
        return self.read("isLoud()")

    def is_quiet(self):
        return not self.is_loud()

    def shows(self, words):
        return words in self.read("document.body.innerText")


@contextmanager
def workstation(browser, profile, wait_until):
    """Another instance of the Chromium that `browser` is."""
    devtools = browser.new_browser_cdp_session()
    executable = devtools.send("SystemInfo.getInfo")["commandLine"].split(" --")[0].strip('"')
    options = ["--autoplay-policy=document-user-activation-required", "--remote-debugging-port=0"]
    command = [executable, *_FLAGS, *options, "--window-size=1920,1080", f"--user-data-dir={profile}", "about:blank"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port_file = profile / "DevToolsActivePort"
            port = wait_until(lambda: port_file.exists() and port_file.read_text().split())[0]
            yield Workstation(browser.browser_type, f"http://127.0.0.1:{port}")
        finally:
            process.terminate()
