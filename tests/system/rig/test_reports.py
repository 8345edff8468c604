"""Every report in headless Chromium. Screenshots and prints stay in pytest's --basetemp."""
import base64
import fcntl
import json
import os
import select
import shutil
import subprocess

import pytest

from harness import until
from pages import COMMANDS, Workshop

TIMEOUT_S = 180
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--hide-scrollbars",
         "--remote-debugging-pipe"]

# What a reader would call a fault: words that overlap or are cut off, and pictures that are broken.
FAULTS = """(async () => {
    const faults = [], box = element => element.getBoundingClientRect();
    if (document.documentElement.scrollWidth > innerWidth) faults.push('wider than the window');
    for (const picture of document.querySelectorAll('figure > svg')) {
        const frame = box(picture), words = [...picture.querySelectorAll('text')];
        words.forEach((word, index) => {
            const a = box(word);
            if (a.left < frame.left - 1 || a.right > frame.right + 1 ||
                a.top < frame.top - 1 || a.bottom > frame.bottom + 1)
                faults.push('cut off: ' + word.textContent);
            for (const other of words.slice(index + 1)) {
                const b = box(other);
                if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
                    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
                    faults.push(word.textContent + ' overlaps ' + other.textContent);
            }
        });
    }
    for (const path of document.querySelectorAll('path'))
        if (!path.getTotalLength()) faults.push('an empty path');
    for (const image of document.querySelectorAll('image'))
        await image.decode().catch(() => faults.push('a broken image'));
    return faults;
})()"""


class Browser:
    """Chromium, driven by its DevTools protocol over descriptors 3 and 4."""

    def __init__(self, profile):
        program = shutil.which("chromium")
        assert program, "there is no chromium on PATH"
        (theirs_in, self.to), (self.back, theirs_out) = os.pipe(), os.pipe()
        ends = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 10) for end in (theirs_in, theirs_out)]
        self.process = subprocess.Popen(
            [program, *FLAGS, f"--user-data-dir={profile}",
             *(["--no-sandbox"] if os.geteuid() == 0 else [])],
            close_fds=False, preexec_fn=lambda: (os.dup2(ends[0], 3), os.dup2(ends[1], 4)))
        for end in (theirs_in, theirs_out, *ends):
            os.close(end)
        self.unread, self.events, self.count, self.session = b"", [], 0, {}
        target = self.ask("Target.createTarget", url="about:blank")
        self.session = self.ask("Target.attachToTarget", flatten=True, **target)
        self.ask("Network.enable")
        self.ask("Log.enable")

    def ask(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        os.write(self.to, json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                assert select.select([self.back], [], [], TIMEOUT_S)[0], f"no answer to {method}"
                more = os.read(self.back, 1 << 20)
                assert more, "Chromium has ended"
                self.unread += more
            text, self.unread = self.unread.split(b"\0", 1)
            answer = json.loads(text)
            if answer.get("id") == self.count:
                assert "error" not in answer, answer
                return answer["result"]
            self.events.append(answer)

    def evaluate(self, expression):
        return self.ask("Runtime.evaluate", expression=expression, returnByValue=True,
                        awaitPromise=True)["result"]["value"]

    def resize(self, width):
        self.ask("Emulation.setDeviceMetricsOverride", width=width, height=768,
                 deviceScaleFactor=1, mobile=False)

    def show(self, path):
        self.events.clear()
        self.ask("Page.navigate", url=path.as_uri())
        until(lambda: self.evaluate("[location.href, document.readyState]") ==
              [path.as_uri(), "complete"], "the page")

    def received(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def close(self):
        """It ends when its pipe does."""
        os.close(self.to)
        try:
            self.process.wait(TIMEOUT_S)
        finally:
            self.process.kill()
            os.close(self.back)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    made = Browser(tmp_path_factory.mktemp("profile"))
    yield made
    made.close()


@pytest.fixture(scope="module")
def shop(tmp_path_factory, build, examples, chatterctl):
    return Workshop(tmp_path_factory.mktemp("reports"), build, examples, chatterctl)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_report_in_the_browser(browser, shop, chatterctl, tmp_path, name):
    page = tmp_path / f"{name}.html"
    chatterctl(*shop.commands()[name], "--report", page)
    browser.show(page)
    for width in (1920, 800, 1024):
        browser.resize(width)
        assert browser.evaluate(FAULTS) == []

    assert browser.evaluate("document.querySelectorAll('script, b, i').length") == 0
    shown = browser.evaluate("document.body.innerText")
    assert name in ("fit", "tune", "map") or shop.name in shown
    assert browser.received("Log.entryAdded") == []
    requests = [each["request"]["url"] for each in browser.received("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]

    shot = browser.ask("Page.captureScreenshot", captureBeyondViewport=True)
    (tmp_path / f"{name}.png").write_bytes(base64.b64decode(shot["data"]))
    paper = base64.b64decode(browser.ask("Page.printToPDF")["data"])
    (tmp_path / f"{name}.pdf").write_bytes(paper)
    assert 1 <= paper.count(b"/Type /Page\n") <= 5
