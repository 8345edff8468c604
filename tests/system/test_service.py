"""The daemon as a service: its configuration, signals, systemd's protocol and its socket."""
import json
import os
import resource
import socket
import sqlite3
import stat
import subprocess
import sys

import pytest

from harness import TIMEOUT_S, TOOL, until
from machine import FLAGS, ON, RPM, SPINDLE

COMPLETE = """[audio]
file = sound.wav
channel = 1
[tach]
source = audio
channel = 2
[modbus]
role = client
host = 127.0.0.1
port = 1502
[control]
mode = auto
min_percent = 70
max_percent = 120
step_percent = 1
max_rpm = 24000
[paths]
tools = tools
state = state
socket = chatterd.sock
"""


def test_check_prints_a_file_that_reads_back_the_same(daemon):
    daemon.path.write_text(COMPLETE + "[register spindle_override]\ncoding = step\n"
                           "steps_percent = " + " ".join(map(str, range(70, 121))) + "\n"
                           "[register depth]\npresent = no\n")
    first = daemon.run("--check")
    assert (first.returncode, first.stderr) == (0, "")
    for line in (f"file = {daemon.folder}/sound.wav", "max_rpm = 24000", "sensitivity = 1"):
        assert line in first.stdout.splitlines()
    daemon.path.write_text(first.stdout)
    assert daemon.run("--check").stdout == first.stdout
    assert not (daemon.folder / "state").exists()


def test_advise_is_the_default(daemon):
    daemon.path.write_text(COMPLETE.replace("mode = auto\n", ""))
    assert "mode = advise" in daemon.run("--check").stdout.splitlines()


@pytest.mark.parametrize("old, new, line, words", [
    ("max_percent", "max_precent", 14, "max_percent"),
    ("[tach]", "[tacho]", 4, "tach"),
    ("port = 1502", "port = 99999", 10, "65535"),
    ("mode = auto", "mode = automatic", 12, "advise"),
    ("min_percent = 70", "min_percent = 0", 13, "10"),
    ("min_percent = 70", "min_percent = 110", 13, "100"),
    ("max_rpm = 24000", "max_rpm = nan", 16, "number"),
    ("step_percent = 1", "step_percent = 0.25", 15, "cannot carry"),
    ("channel = 2", "channel = 1", 6, "both on channel 1"),
    ("source = audio", "source = gpio", 5, "needs live sound"),
    ("channel = 1\n", "device = hw:0\n", 2, "both device and file"),
    ("file = sound.wav", "", 1, "nothing to listen to"),
    ("role = client", "", 7, "needs role"),
    ("role = client", "role = none", 12, "auto needs a CNC"),
    ("port = 1502", "baud = 14400", 10, "standard rate"),
    ("port = 1502", "allow = plc", 10, "no address"),
    ("[paths]", "[register tool]\naddress = 16\n[paths]", 18, "share register 16"),
    ("[paths]", "[register programmed_rpm]\nformat = u32\n[paths]", 17, "share register 1"),
    ("[paths]", "[register cnc_flags]\npresent = no\n[paths]", 12, "cnc_flags"),
    ("[paths]", "[register spindle_override]\ncoding = gray\nsteps_percent = 90 100\n[paths]", 19,
     "cannot carry 70 %"),
])
def test_a_bad_file_is_refused_by_line(daemon, old, new, line, words):
    daemon.path.write_text(COMPLETE.replace(old, new))
    for flags in (["--check"], []):
        done = daemon.run(*flags)
        assert (done.returncode, done.stdout) == (1, "")
        assert f"chatterd.ini:{line}: " in done.stderr and words in done.stderr


def test_check_names_a_broken_tool_file(daemon):
    daemon.write_tool(TOOL.replace("teeth = 3", "teeth = three"))
    done = daemon.run("--check")
    assert done.returncode == 1 and "t7.ini:3: " in done.stderr


def test_check_reads_the_tap_tests_too(daemon):
    daemon.write_tool(TOOL + "[frf]\nx = tap.csv\n")
    daemon.write_tool("frequency_hz,real_m_per_n,imag_m_per_n\n", "tap.csv")
    done = daemon.run("--check")
    assert done.returncode == 1 and "tap.csv" in done.stderr


@pytest.mark.parametrize("flags", [["--chek"], ["extra"], ["--check", "--release"]])
def test_a_wrong_call_is_status_2(daemon, flags):
    assert daemon.run(*flags).returncode == 2


@pytest.mark.threads
def test_a_bad_reload_keeps_the_running_configuration(make_shop):
    shop = make_shop().start().cure()
    override = shop.plc[SPINDLE]
    shop.daemon.configure(control={"mode": "advise", "max_percent": 500})
    shop.daemon.reload()
    shop.daemon.expect(r"reload is refused.*chatterd.ini:\d+: max_percent")
    shop.spindle.run_for(0.2)
    assert shop.plc[SPINDLE] == override
    shop.daemon.configure(control={"max_percent": 120})
    shop.daemon.reload()
    shop.daemon.expect("reloaded, in advise mode")
    shop.await_release()


@pytest.mark.threads
def test_a_reload_reads_the_tools_again_and_one_broken_file_stops_no_other(make_shop):
    shop = make_shop().start()
    shop.daemon.write_tool("[tool]\nnumber = 8\nteth = 2\n", "t8.ini")
    shop.daemon.reload()
    shop.daemon.expect("T8 is disabled: .*t8.ini:3")
    shop.cure()
    shop.daemon.write_tool(TOOL + "override = no\n")
    shop.daemon.reload()
    shop.await_release()


@pytest.mark.threads
def test_systemd_hears_of_readiness_the_watchdog_a_reload_and_the_stop(daemon):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"chatterd-test-{os.getpid()}"
        manager.bind("\0" + name)
        manager.settimeout(TIMEOUT_S)
        daemon.start(env={**os.environ, "NOTIFY_SOCKET": "@" + name, "WATCHDOG_USEC": "400000"})

        def notified(words):
            return until(lambda: words in (message := manager.recv(999).decode()) and message)
        assert manager.recv(999) == b"READY=1"
        assert "STATUS=no sound" in notified("WATCHDOG=1")
        daemon.reload()
        assert "MONOTONIC_USEC=" in notified("RELOADING=1")
        notified("READY=1")
        daemon.process.terminate()
        notified("STOPPING=1")
        assert daemon.wait() == 0


@pytest.mark.threads
def test_status_watch_and_mode(make_shop, chatterctl):
    shop = make_shop().start().cure()
    config = ["--config", shop.daemon.path]
    status = json.loads(chatterctl("status", "--json", *config).stdout)
    assert status["override"]["spindle_percent"] == shop.plc[SPINDLE] / 10
    assert status["cut"]["rpm"] == pytest.approx(RPM * shop.plc[SPINDLE] / 1000, rel=0.01)
    assert (status["tool"]["number"], status["cnc"]["link"]) == (7, "up")
    assert "overrides permitted" in chatterctl("status", *config).stdout
    lines = chatterctl("watch", "--json", "--count", 3, "--interval", 0.01, *config).stdout
    assert [json.loads(line)["mode"] for line in lines.splitlines()] == ["auto"] * 3

    chatterctl("mode", "advise", *config)
    shop.await_release()
    shop.daemon.reload()
    shop.daemon.expect("reloaded, in advise mode")
    chatterctl("mode", "auto", *config)
    shop.cure()


def test_the_socket_is_for_its_group_and_survives_nonsense(daemon, chatterctl, monkeypatch):
    assert "start chatterd" in chatterctl("status", "--config", daemon.path, status=1).stderr
    until(daemon.start(umask=0).status)
    monkeypatch.chdir(daemon.folder)
    assert stat.S_IMODE(os.stat("chatterd.sock").st_mode) == 0o660
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
        client.connect("chatterd.sock")
        for packet in (b"\xff", b"[]", b'{"command": "fly"}', b'{"command": "mode"}', b"[" * 20000):
            client.send(packet)
            assert "error" in json.loads(client.recv(9999))
    assert "needs a CNC" in chatterctl("mode", "auto", "--config", daemon.path, status=1).stderr


def test_a_second_daemon_is_refused_but_a_dead_ones_socket_is_taken(daemon):
    until(daemon.start().status)
    second = daemon.run()
    assert second.returncode == 1 and "another daemon" in second.stderr
    daemon.process.kill()
    daemon.wait()
    assert until(daemon.start().status)["mode"] == "advise"


def test_a_socket_path_may_be_long(daemon, chatterctl):
    deep = daemon.folder / ("d" * 120)
    deep.mkdir()
    daemon.configure(paths={"socket": deep / "s"})
    until(daemon.start().status)
    assert "advise" in chatterctl("status", "--config", daemon.path).stdout


OLDER_THREAD = """
#include <pthread.h>
#include <unistd.h>
static void *idle(void *unused) { for (;;) pause(); }
__attribute__((constructor)) static void begin(void)
{
    pthread_t thread;
    pthread_create(&thread, 0, idle, 0);
}
"""


def test_signals_work_beside_a_library_that_starts_threads_before_main(make_shop, tmp_path):
    library = tmp_path / "pool.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-pthread", "-xc", "-o", library, "-"],
                   input=OLDER_THREAD, text=True, check=True)
    shop = make_shop().start(env={**os.environ, "LD_PRELOAD": library,
                                  "ASAN_OPTIONS": "verify_asan_link_order=0"}).cure()
    shop.daemon.reload()
    shop.daemon.expect("reloaded")
    assert shop.daemon.stop() == 0
    assert shop.plc[SPINDLE] == 1000
    assert "stopped, and back to 100 %" in shop.daemon.lines[-1]


def test_unpaced_sound_waits_for_the_speed_and_the_tool(make_shop, chatterctl, examples, tmp_path):
    chatterctl("mill", "--tool", examples / "tools" / "t7-endmill-12.ini", "--rpm", RPM,
               "--depth=0.5:1.7x", "--seconds", 1.5, "--sample-rate", 24000, "--unpaced",
               "--output", tmp_path / "cut.wav")
    shop = make_shop(audio={"file": "cut.wav", "paced": "no"}, tach={"source": "none"})
    shop.plc.delay_s = 0.05
    assert shop.daemon.start().wait() == 0
    assert shop.daemon.said("T7 episode over")


AWAIT_CONNECTION = """
import socket, subprocess, sys
with socket.create_server(("127.0.0.1", 1502)) as cnc:
    subprocess.run(sys.argv[1:])
    cnc.setblocking(False)
    cnc.accept()
"""


def test_loopback_is_reached_on_a_computer_with_no_ipv4_address(daemon, build):
    alone = ["unshare", "--map-root-user", "--net", "sh", "-c",
             'ip link set lo up && ip address add fd00::1/64 dev lo && exec "$@"', "sh"]
    if subprocess.run([*alone, "true"], capture_output=True).returncode:
        pytest.skip("a network namespace cannot be set up here")
    daemon.configure(modbus={"role": "client", "timeout_s": 0.2})
    subprocess.run([*alone, sys.executable, "-c", AWAIT_CONNECTION, build / "chatterd", "-c",
                    daemon.path, "--release"], check=True, timeout=TIMEOUT_S)


def test_a_missing_device_is_waited_for(daemon):
    del daemon.sections["audio"]["file"]
    daemon.configure(audio={"device": "hw:CARD=NoSuchCard", "priority": 0})
    daemon.start().expect("no sound.*NoSuchCard")
    assert until(daemon.status)["sensors"]["hearing"] is False


def test_a_file_that_is_no_recording_ends_the_daemon(daemon):
    daemon.configure(audio={"file": "chatterd.ini"})
    done = daemon.run()
    assert done.returncode == 1 and "chatterd.ini" in done.stderr


@pytest.mark.threads
def test_the_second_part_starts_at_the_speed_that_cured_the_first(make_shop):
    shop = make_shop(control={"remember": "yes"}).start().cure()
    cure = shop.plc[SPINDLE]
    shop.spindle.run_for(1.5)
    assert shop.daemon.stop() == 0
    shop.spindle.close()
    with sqlite3.connect(shop.daemon.folder / "state" / "history.db") as history:
        assert history.execute("select tool from episodes").fetchall() == [(7,)]
    shop.daemon.lines.clear()
    shop.daemon.seen = 0
    shop.start()
    until(lambda: shop.plc[SPINDLE] == cure)
    assert not shop.daemon.said("chatter at")


def test_a_full_disk_does_not_stop_the_cure(make_shop):
    shop = make_shop().start()
    pid, unlimited = shop.daemon.process.pid, resource.RLIM_INFINITY
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, unlimited))
    shop.cure()
    until(lambda: shop.daemon.said("history cannot be kept"))
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    shop.plc[FLAGS] = ON
    shop.flag()
    shop.spindle.deep = False
    shop.daemon.expect("history is being kept again")


def test_a_corrupt_history_is_set_aside(daemon):
    state = daemon.folder / "state"
    state.mkdir()
    (state / "history.db").write_bytes(b"not a database" * 500)
    aside = daemon.start().expect(r"set aside as (\S+),")[1]
    assert (state / aside).read_bytes() == b"not a database" * 500
