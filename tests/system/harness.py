"""A running daemon, and waiting on conditions."""
import contextlib
import json
import re
import secrets
import signal
import socket
import subprocess
import threading
import time

TIMEOUT_S = 40

TOOL = "[tool]\nnumber = 7\nteeth = 3\ndiameter_mm = 12\n"


def until(condition, what="the condition"):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + TIMEOUT_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.003)
    return result


def free_port():
    """From below the kernel's own range, where an outgoing connection could take it meanwhile."""
    while True:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", 10000 + secrets.randbelow(20000)))
            return probe.getsockname()[1]


def ini(sections):
    return "".join(f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
                   for name, keys in sections.items())


class Daemon:
    """chatterd in a folder of its own. Keyword arguments add to the sections of its file."""

    def __init__(self, build, folder, **sections):
        self.build, self.folder = build, folder
        self.path = folder / "chatterd.ini"
        self.sections = {
            "audio": {"file": "sound.wav", "stall_s": 10},
            "tach": {"source": "audio"},
            "paths": {"tools": "tools", "state": "state", "socket": "chatterd.sock"},
        }
        self.lines, self.seen = [], 0
        self.process = None
        (folder / "tools").mkdir(exist_ok=True)
        self.write_tool(TOOL)
        self.configure(**sections)

    def write_tool(self, text, name="t7.ini"):
        (self.folder / "tools" / name).write_text(text)

    def configure(self, **sections):
        for name, keys in sections.items():
            self.sections.setdefault(name.replace("register_", "register "), {}).update(keys)
        self.path.write_text(ini(self.sections))

    def run(self, *flags):
        return subprocess.run([self.build / "chatterd", "-c", self.path, *flags], text=True,
                              capture_output=True, timeout=TIMEOUT_S)

    def start(self, **popen):
        self.process = subprocess.Popen([self.build / "chatterd", "-c", self.path], text=True,
                                        stderr=subprocess.PIPE, **popen)
        self.reader = threading.Thread(target=self._read, args=(self.process,), daemon=True)
        self.reader.start()
        return self

    def _read(self, process):
        for line in process.stderr:
            print(line, end="")
            self.lines.append(line)

    def expect(self, pattern):
        """Waits for a line after the one that the last call found."""
        def search():
            for index in range(self.seen, len(self.lines)):
                if match := re.search(pattern, self.lines[index]):
                    self.seen = index + 1
                    return match
        return until(search, f"a line with {pattern!r}")

    def said(self, pattern):
        return [line for line in self.lines if re.search(pattern, line)]

    def status(self):
        """Empty until the daemon answers."""
        done = subprocess.run([self.build / "chatterctl", "status", "--json", "--socket",
                               self.folder / self.sections["paths"]["socket"]],
                              capture_output=True, text=True)
        return json.loads(done.stdout or "{}")

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def wait(self):
        status = self.process.wait(TIMEOUT_S)
        self.reader.join()
        return status

    def stop(self):
        self.process.terminate()
        return self.wait()

    def close(self):
        """A daemon that still runs must stop cleanly, which is when the sanitizers report."""
        if self.process and self.process.returncode is None:
            try:
                assert self.stop() == 0
            finally:
                self.process.kill()
