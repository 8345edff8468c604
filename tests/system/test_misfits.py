"""Speeds, tooth counts and tachs that do not fit the sound, and a tach on a toothed belt."""
import json
import re
import subprocess

import pytest

from harness import until
from machine import CHATTER, HEALTHY, RECOMMENDED, STATE

TOOL = """
[tool]
number = 7
teeth = 3
diameter_mm = 12
[cut]
kt_n_per_mm2 = 600
kn_n_per_mm2 = 200
width_mm = 3
[mode x1]
frequency_hz = 1400
damping_ratio = 0.03
stiffness_n_per_m = 4e6
"""
BY_TACH = ("--tach-channel", 2)


@pytest.fixture
def record(chatterctl, tmp_path):
    """Cuts with 3 teeth at 9000 rpm, after a second in the air."""
    def run(*flags, depth="0.5x"):
        (tmp_path / "tool.ini").write_text(TOOL)
        chatterctl("mill", "--tool", tmp_path / "tool.ini", "--output", tmp_path / "cut.wav",
                   "--rpm", 9000, "--depth", f"1:{depth}", "--seconds", 4, "--sample-rate", 24000,
                   "--unpaced", *flags)
        return tmp_path / "cut.wav"
    return run


@pytest.mark.parametrize("faults, given, kept, cure", [
    ((), ("--rpm", 9900, "--teeth", 3), (), r"--rpm \d+ --teeth 3"),
    ((), ("--rpm", 9000, "--teeth", 4), (), r"--rpm \d+ --teeth 3"),
    ((), (*BY_TACH, "--teeth", 2), BY_TACH, r"--teeth 3"),
    (("--tach-error", 1), BY_TACH, BY_TACH, r"--tach-ratio 0\.990\d"),
    (("--tach-ratio", "40:32"), (*BY_TACH, "--teeth", 3), BY_TACH, r"--tach-ratio 1\.2(50|49)\d"),
    (("--pulses-per-rev", 3), (*BY_TACH, "--rpm", 9000), BY_TACH, r"--pulses-per-rev 3"),
], ids=["speed", "count", "count with a tach", "belt", "toothed belt", "pulses"])
def test_analyze_names_the_flags_that_fit(chatterctl, record, faults, given, kept, cure):
    path = record(*faults)
    done = chatterctl("analyze", path, *given, "--json", status=1)
    assert done.stdout == "" and "cut.wav: the sound does not fit" in done.stderr
    flags = re.search(f"give ({cure})", done.stderr)[1].split()
    found = json.loads(chatterctl("analyze", path, *kept, *flags, "--json").stdout)
    assert found["verdict"] == "stable" and found["rpm"] == pytest.approx(9000, rel=0.01)


def test_analyze_takes_an_echo_out_and_says_so(chatterctl, record):
    done = chatterctl("analyze", record("--tach-echo", 0.5), *BY_TACH, "--rpm", 9000, "--json")
    found = json.loads(done.stdout)
    assert found["verdict"] == "stable" and "each pulse twice" in done.stderr
    assert found["timeline"][-1]["rpm"] == pytest.approx(9000, rel=0.01)
    assert found["rpm"] == pytest.approx(9000, rel=0.01)


def test_a_ratio_reaches_the_saved_sounds_command(chatterctl, record, daemon):
    record("--tach-ratio", "53:37", depth="2x")
    daemon.configure(audio={"file": "cut.wav", "paced": "no"}, tach={"ratio": "53 : 37"})
    assert "ratio = 1.43243243243243" in daemon.run("--check").stdout
    said = daemon.run().stderr
    assert "does not fit" not in said
    words = re.search(r"replay it, (analyze .* --tach-ratio 1\.432432432.*)", said)[1]
    done = chatterctl(*(word.strip("'\"") for word in words.split()), "--json")
    assert json.loads(done.stdout)["episodes"][0]["rpm"] == pytest.approx(9000, rel=0.02)


@pytest.mark.parametrize("ratio", ["40:", "40:0", "-1", "6", "1:2:3", "belt"])
def test_a_bad_ratio_is_refused(chatterctl, daemon, ratio):
    daemon.configure(tach={"ratio": ratio})
    done = daemon.run("--check")
    assert done.returncode == 1 and re.search(rf"chatterd.ini:\d+: ratio = {ratio} is", done.stderr)
    done = chatterctl("analyze", "cut.wav", *BY_TACH, f"--tach-ratio={ratio}", status=2)
    assert "as in 40:32" in done.stderr


def test_doctor_names_the_ratio(build, record, daemon):
    record("--tach-error", 1)
    daemon.configure(audio={"file": "cut.wav"})
    done = subprocess.run([build / "chatterctl", "doctor", "--seconds", "4"], cwd=daemon.folder,
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and re.search(r"ratio\s+=\s+0\.990", done.stdout)


@pytest.mark.threads
def test_a_belt_that_starts_to_slip_ends_the_override(make_shop, chatterctl):
    shop = make_shop().start().cure()
    daemon, plc = shop.daemon, shop.plc
    shop.spindle.deep = False
    shop.spindle.belt = 1.01
    daemon.expect(r"no override, as the sound does not fit the tach's .*ratio = 0\.9[89]")
    shop.await_release()
    until(lambda: not plc[STATE] & (HEALTHY | CHATTER) and plc[RECOMMENDED] == 0)
    assert len(daemon.said("chatter at .* override")) == 1

    sensors = daemon.status()["sensors"]
    assert sensors["faults"] == ["tach-misfit"]
    assert sensors["misfit"]["tach_ratio"] == pytest.approx(1 / 1.01, abs=0.003)
    assert "it fits" in chatterctl("status", "--socket", daemon.folder / "chatterd.sock").stdout
    assert "does not fit" in chatterctl("doctor", "--config", daemon.path, status=1).stdout

    shop.spindle.belt = 1
    daemon.expect("no longer contradicts the tach")
    until(lambda: plc[STATE] & HEALTHY)
