"""What release 0.1.0 left on a user's disk still works. Every test opens a copy."""
import configparser
import contextlib
import json
import pathlib
import re
import shutil
import sqlite3
import sys

import pytest
from pytest import approx

from harness import until
from machine import FEED, FLAGS, ON, PERMIT, PROGRAMMED, SPINDLE

FIXTURES = pathlib.Path(__file__).resolve().parent / "fixtures"
CLIP = "state/sound/20261220T055213.370Z-T7.wav"
# The dominant peak in x of each tool that has dynamics, in Hz and um/N, as 0.1.0 gives it.
PEAKS = {"t3-modes.ini": (1180, 3.077), "t4-measured.ini": (1030, 9.931),
         "t7-endmill-12.ini": (1030, 9.901), "t8-endmill-12-long.ini": (695, 42.1),
         "t10-shrink-fit.ini": (955, 5.855)}
# The key of a cache file follows its magic number and its format, and is outside its checksum.
CACHE_KEY = slice(16, 24)


@pytest.fixture
def released(daemon):
    """The daemon's folder, with the released configuration and tools in place of its own."""
    shutil.rmtree(daemon.folder / "tools")
    return shutil.copytree(FIXTURES / "released", daemon.folder, dirs_exist_ok=True)


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def stored(folder, table):
    with contextlib.closing(sqlite3.connect(folder / "state/history.db")) as database:
        return database.execute(f"SELECT * FROM {table}").fetchall()


def test_the_configuration_passes_the_check(daemon, released):
    done = daemon.run("--check")
    assert done.returncode == 0, done.stderr
    for setting in ["mode = auto", "remember = yes", "max_rpm = 24000", "port = 21502"]:
        assert setting in done.stdout.splitlines()


def test_every_tool_gives_its_response(chatterctl, released):
    tools = released / "tools"
    assert {path.name for path in tools.glob("t*.ini")} == {*PEAKS, "t9-tap-m8.ini"}
    for name, expected in PEAKS.items():
        listed = chatterctl("frf", "--tool", tools / name).stdout
        peak = re.search(r"peak at +(\S+) Hz +(\S+) um/N +dominant", listed)
        assert (float(peak[1]), float(peak[2])) == approx(expected, rel=0.002), name
    assert "has no dynamics" in chatterctl("frf", "--tool", tools / "t9-tap-m8.ini",
                                           status=1).stderr


def test_the_history_lists_the_episodes_and_moves(chatterctl, released):
    listed = json.loads(chatterctl("history", "--state", released / "state", "--json").stdout)
    episodes, moves = listed["episodes"], listed["moves"]
    assert columns(episodes + moves, "tool", "overhang_mm") == [(7, 85)] * 4
    assert columns(episodes, "tool_name") == [("12 mm end mill (simulated)",)] * 2
    assert episodes[0]["sound_file"] == CLIP
    assert columns(episodes, "unix_time_s", "rpm", "frequency_hz", "duration_s",
                   "recommended_rpm") == [(1797745933.371, 11681, 1028.7, 0.15, 10200),
                                          (1797745938.391, 9097, 1072.8, 0.13, 10170)]
    assert columns(moves, "unix_time_s", "programmed_rpm", "from_rpm", "to_rpm",
                   "override_percent", "frequency_hz", "outcome", "cured_after_s") == [
        (1797745933.373, 12000, 11986, 10200, 85, 1028.1, "cured", 0.21),
        (1797745938.392, 9000, 8985, 10170, 113, 1081.1, "cured", 0.16)]


def test_the_clip_replays_to_its_episode(chatterctl, released):
    replay = json.loads(chatterctl("analyze", released / CLIP, "--tach-channel", 2, "--teeth", 3,
                                   "--json").stdout)
    episode, = replay["episodes"]
    assert replay["verdict"] == "chatter"
    assert episode["detected_s"] == approx(3.06, abs=0.1)
    assert episode["frequency_hz"] == approx(1028.7, rel=0.01)


@pytest.mark.threads
def test_the_daemon_recalls_the_cures_and_keeps_the_old_rows(daemon, released, make_shop):
    before = {table: stored(released, table)
              for table in ["episodes", "moves", "lessons", "cures", "trials"]}
    settings = configparser.ConfigParser()
    settings.read(daemon.path)
    # Tests run side by side, so the copy gets a port and a control socket of its own.
    del settings["modbus"]["port"]
    daemon.sections = {name: dict(settings[name]) for name in settings.sections()}
    shop = make_shop("server", paths={"socket": "chatterd.sock"})
    shop.plc[FLAGS] = ON
    shop.start()
    for rpm, percent in [(12000, 85), (9000, 113)]:
        shop.plc[FLAGS] = ON
        shop.await_release()
        shop.plc[PROGRAMMED] = rpm
        shop.spindle.run_for(1)
        shop.plc[FLAGS] = ON | PERMIT
        daemon.expect(f"T7 .*override {percent} % to {rpm * percent // 100} rpm.*cured this cut")
        until(lambda: shop.plc[SPINDLE] == shop.plc[FEED] == 10 * percent, f"{percent} %")
    assert daemon.stop() == 0

    for table, rows in before.items():
        added = (None, None) if table == "episodes" else ()
        assert stored(released, table)[:len(rows)] == [row + added for row in rows], table
    assert len(stored(released, "moves")) > len(before["moves"])
    assert (released / CLIP).read_bytes() == (FIXTURES / "released" / CLIP).read_bytes()


@pytest.mark.threads
@pytest.mark.skipif(sys.byteorder != "little" or sys.maxsize < 2**32,
                    reason="the cache is in the layout of the machine that wrote it")
def test_the_flute_cache_of_format_2_is_read(daemon, make_shop):
    """The key hashes computed doubles, whose last bits vary with the processor and with libm.

    So the old record is filed under the key that this machine computes for the same tool.
    """
    def main_mode_hz(origin):
        daemon.start().expect(f"T7 3-D model takes over from the beam, {origin}")
        found = daemon.expect(r"with 3-D flutes at 70.0 mm overhang: main mode (\d+) Hz")
        assert daemon.stop() == 0
        return int(found[1])

    daemon.write_tool((FIXTURES / "flute-cache/t7.ini").read_text())
    make_shop()
    computed_hz = main_mode_hz("computed")
    cache, = (daemon.folder / "state/flutes").iterdir()
    old, = (FIXTURES / "flute-cache").glob("*.flutes")
    record = bytearray(old.read_bytes())
    record[CACHE_KEY] = cache.read_bytes()[CACHE_KEY]
    cache.write_bytes(record)
    assert main_mode_hz("as kept") == approx(computed_hz, abs=1)
    assert cache.read_bytes() == record
