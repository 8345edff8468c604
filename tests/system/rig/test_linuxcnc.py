"""The shipped glue in LinuxCNC itself: with the real daemon, then with one that is too eager."""
import contextlib
import re
import signal
import subprocess
import threading

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException
from pytest import approx

from harness import until
from linuxcnc_rig import (GLUE, PERIOD_S, RAPID, RAPID_MM_PER_S, STARTUP_S, TOP_RPM,
                          LinuxCnc, launch, private_network)
from machine import BEAT, DEPTH, FLAGS, HOLD, OVERHANG, PERMIT, SPINDLE, STATE, Looper, ServerPlc

DAEMON_PORT, MILL_PORT = 1502, 1503  # in a network of their own
RPM, FEED_MM_PER_S = 12000, 10
GRANT = "M52 P1\nM64 P3\n"
LONG_CUT = "G1 X5000 F600\n"
PAUSE = "M66 P0 L3 Q999\n"
NO_STATUS, NO_DAEMON, NOT_GRANTED, OVERRIDES_DISABLED, NO_ADAPTIVE_FEED = 1, 2, 3, 6, 7
SURFACE_SPEED, BAD_REQUEST, CALMING = 8, 11, 12


@pytest.fixture(scope="module")
def network():
    with private_network():
        yield


@pytest.fixture(scope="module")
def running(network, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linuxcnc")
    process = launch(folder, GRANT_OUTPUT=3, ACCELERATION_RPM_PER_S=9000)
    try:
        cnc = LinuxCnc(folder, process)
        cnc.shipped_timeout_s = cnc.pin("chatterd.timeout-s")
        yield cnc
        cnc.close()
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def cnc(running):
    running.reset()
    yield running
    print((running.folder / "log").read_text(), running.rows[-1])


def is_cutting_at(rpm, velocity):
    return lambda row: (row.commanded == approx(rpm) and row.actual == approx(rpm) and
                        row.velocity == approx(velocity))


def is_slowed_alike(feed_knob):
    return lambda row: (row.commanded < RPM and is_cutting_at(
        row.commanded, feed_knob * FEED_MM_PER_S * row.commanded / RPM)(row))


# The real daemon, listening to the simulated mill


class Mill(Looper):
    """Cuts too deep for RPM. Its override registers are the wires from LinuxCNC to its drives."""

    def __init__(self, build, tool, fifo, cnc):
        self.cnc, self.lines, self.beat = cnc, [], 0
        self.process = subprocess.Popen(
            [build / "chatterctl", "mill", "--tool", tool, "--rpm", str(RPM), "--depth", "1:1.5x",
             "--seconds", "1000", "--output", fifo, "--modbus", "server", "--port", str(MILL_PORT),
             "--heartbeat-timeout", "1000"], stderr=subprocess.PIPE, text=True)
        threading.Thread(target=self.read, daemon=True).start()
        self.drives = ModbusTcpClient("127.0.0.1", MILL_PORT, timeout=30)
        until(lambda: self.lines, "the mill")
        self.begin()

    def read(self):
        for line in self.process.stderr:
            print(line, end="")
            self.lines.append(line)

    def step(self):
        row = self.cnc.rows[-1]
        self.beat = (self.beat + 1) % 65536
        feed = round(1000 * row.velocity / FEED_MM_PER_S)
        speed = round(1000 * row.commanded / RPM) or 1000
        with contextlib.suppress(ModbusException, OSError):  # the mill ends with its listener
            self.drives.write_registers(SPINDLE, [speed, feed or speed, 0, self.beat], slave=1)

    def vibration(self):
        """The model's own word for it."""
        return (["quiet"] + re.findall(r"s: (chatter|quiet):", "".join(self.lines)))[-1]

    def close(self):
        super().close()
        self.drives.close()
        self.process.kill()
        self.process.wait()


class Shop:
    """The daemon, set up from the shipped file, and the mill."""

    def __init__(self, cnc, daemon, tool):
        self.cnc, self.daemon, self.tool, self.mill = cnc, daemon, tool, None
        shipped = (GLUE / "chatterd.ini").read_text()
        keys = dict(re.findall(r"^(\w+) = (.*)", shipped, re.MULTILINE))
        # The times are as patient as a busy computer needs.
        daemon.configure(
            modbus={"role": keys["role"], "port": keys["port"], "heartbeat_s": 10},
            control={"mode": "auto", "min_percent": keys["min_percent"],
                     "max_percent": keys["max_percent"], "reaction_s": 10},
            paths={"tools": tool.parent})

    def start(self):
        self.daemon.start().expect("the CNC is there")
        self.mill = Mill(self.daemon.build, self.tool, self.daemon.folder / "sound.wav", self.cnc)

    def stop_mill(self):
        if self.mill:
            self.mill.close()
        self.mill = None

    def cut(self, program):
        self.cnc.run(f"T7 M6\nM3 S{RPM}\n{program}")
        self.cnc.await_row(lambda row: row.actual == approx(RPM), "the spindle")
        self.start()

    def await_cure(self):
        def cured():
            self.cnc.watch(0.1)
            override = self.daemon.status()["override"]
            rpm = RPM * override["spindle_percent"] / 100
            return (override["state"] == "keeping" and self.mill.vibration() == "quiet" and
                    self.cnc.rows[-1].commanded == approx(rpm) and rpm)
        assert 0.7 * RPM <= until(cured, "the cure") < RPM


@pytest.fixture
def shop(cnc, daemon, examples):
    made = Shop(cnc, daemon, examples / "tools" / "t7-endmill-12.ini")
    yield made
    made.stop_mill()


def test_a_cut_is_cured_once_the_program_grants_it(cnc, shop):
    start = cnc.mark()
    shop.cut("M52 P1\nG1 X1 F600\n" + PAUSE + GRANT + LONG_CUT)
    shop.daemon.expect("T7 chatter at .*does not permit")
    until(lambda: shop.mill.vibration() == "chatter")
    assert not any(row.permit for row in cnc.rows[start:])
    assert {row.commanded for row in cnc.rows[start:]} <= {0, RPM}

    cnc.proceed()
    shop.await_cure()
    cnc.await_row(is_slowed_alike(1), "the feed to follow")
    assert cnc.call("state")["knobs"] == (1, 1)
    until(lambda: cnc.pin("chatterd-link.healthy") and not cnc.pin("chatterd-link.chatter"))


def test_the_operator_grants_it_and_keeps_both_knobs(cnc, shop):
    cnc.set_pin("chatterd.grant", 1)
    shop.cut("M52 P1\n" + LONG_CUT)
    shop.await_cure()
    cnc.send("feedrate", 0.5)
    cnc.await_row(is_slowed_alike(0.5), "the feed knob")

    shop.stop_mill()  # or the new speed might be overridden in its turn
    cnc.send("spindleoverride", 0.6)
    cnc.await_row(is_cutting_at(0.6 * RPM, FEED_MM_PER_S / 2), "the spindle knob")
    until(lambda: shop.daemon.status()["cnc"]["programmed_rpm"] == 0.6 * RPM)
    assert cnc.call("state")["knobs"] == (0.6, 0.5)


def test_tool_changes_arrive(cnc, shop):
    shop.daemon.start()
    for number in 9, 7:
        cnc.run(f"T{number} M6")
        cnc.finish()
        until(lambda: shop.daemon.status().get("tool", {}).get("number") == number, "the tool")


def test_a_killed_daemon_is_dropped_within_a_second_and_picked_up_again(cnc, shop):
    shop.cut(GRANT + LONG_CUT)
    for how in signal.SIGKILL, signal.SIGSTOP:  # the second leaves its connection open
        shop.await_cure()
        start = cnc.mark()
        cnc.set_pin("chatterd.timeout-s", cnc.shipped_timeout_s)
        shop.daemon.process.send_signal(how)
        cnc.await_row(lambda row: row.refusal == NO_DAEMON and
                      is_cutting_at(RPM, FEED_MM_PER_S)(row), "100 %")
        rows = cnc.rows[max(start - 2000, 0):]
        last_beat = max(row.cycle for before, row in zip(rows, rows[1:])
                        if row.heartbeat != before.heartbeat)
        last_off = max(row.cycle for row in rows if not is_cutting_at(RPM, FEED_MM_PER_S)(row))
        print(f"back at 100 % {(last_off - last_beat) * PERIOD_S:.3f} s after the last heartbeat")
        assert (last_off - last_beat) * PERIOD_S < 1

        shop.stop_mill()
        shop.daemon.process.kill()
        shop.daemon.wait()
        cnc.set_pin("chatterd.timeout-s", 30)
        shop.start()
    shop.await_cure()


def test_a_cure_ends_before_a_thread_is_cut(cnc, shop):
    shop.cut(GRANT + "G1 X1 F600\n" + PAUSE + "G33 Z-20 K0.1")
    shop.await_cure()
    check_synchronised(cnc, RPM)


# A daemon that overrides whenever it may


class Eager(ServerPlc):
    def __init__(self):
        self.permille, self.flags, self.obeys = 800, 0, True
        super().__init__(DAEMON_PORT)

    def step(self):
        may = self[FLAGS] & PERMIT or not self.obeys
        self.registers[SPINDLE:STATE + 1] = ([self.permille, self.permille, self.flags] if may
                                             else [1000, 1000, 0])
        self[BEAT] = (self[BEAT] + self.beating) % 65536


@pytest.fixture
def eager(cnc):
    made = Eager()
    yield made
    made.close()


def check_synchronised(cnc, rpm):
    """Lets the program go on. From the first 0.01 mm of Z to its last feed, all is at 100 %."""
    start = cnc.mark()
    top = cnc.rows[-1].z
    cnc.proceed()
    cnc.finish()
    rows = cnc.rows[start - 1:cnc.mark()]
    below = [n for n, row in enumerate(rows) if row.z < top - 0.01 and row.motion != RAPID]
    during = rows[below[0]:below[-1] + 1]
    assert min(row.z for row in during) < top - 4.9
    assert abs(during[0].actual) == approx(rpm)
    assert {abs(row.commanded) for row in during} <= {0, rpm}
    assert not any(row.permit for row in during)
    assert {row.adaptive for row in during} == {1}


@pytest.mark.parametrize("obeys", [True, False], ids=["obedient", "stubborn"])
@pytest.mark.parametrize("direction, move", [
    ("M3", "G33 Z-5 K0.5"),
    ("M3", "G33.1 Z-5 K0.5"),
    ("M3", "G90 G76 P0.5 Z[#<_z> - 5] I-1 J0.3 K0.6"),
    ("M3", "G84 Z-5 R0 F1500"),
    ("M4", "G74 Z-5 R0 F1500"),
    ("M3", "G0 Z2\nG84 Z-5 R-2 F1500"),
    ("M3", "M49\nG1 Z-5 F1500"),
], ids=["G33", "G33.1", "G76", "G84", "G74", "G84 after a rapid", "by hand"])
def test_tapping_and_threading_wait_for_100_percent(cnc, eager, direction, move, obeys):
    cnc.run(f"{direction} S3000\n{GRANT}G1 X1 F600\n{PAUSE}G1 X0.1\n{move}\nG80\nG4 P0.01")
    cnc.await_row(lambda row: abs(row.actual) == approx(2400) == abs(row.commanded),
                  "the override")
    assert cnc.pin("commanded-rps-abs") == approx(2400 / 60)
    eager.obeys = obeys
    check_synchronised(cnc, 3000)


def overridden(cnc, program):
    cnc.run(f"M3 S3000\n{GRANT}G1 X1 F600\n{PAUSE}{program}")
    cnc.await_row(lambda row: row.permit and row.commanded != 3000 and
                  row.actual == approx(row.commanded), "the override")
    start = cnc.mark()
    cnc.proceed()
    return start


def test_an_override_lasts_through_a_tool_path_and_spares_its_rapids(cnc, eager):
    zigzag = "X0.05 Y0.02\nX0.05 Y-0.02\n" * 10
    start = overridden(cnc, f"G1 X3\nY3\nG2 X2 I1\nG0 Z40\nG0 Z-40\nG1 X1\nG4 P0.1\nG61.1\n{zigzag}"
                       f"G64\n{zigzag}G93 X3 F200\nG94 G1 Z-1 F600\n{LONG_CUT}")
    cnc.await_row(lambda row: row.z < cnc.rows[start - 1].z - 0.99 and row.velocity == approx(8),
                  "the last move")
    cnc.send("auto", "AUTO_PAUSE")
    cnc.await_row(lambda row: row.velocity == 0, "the pause")
    rows = cnc.rows[start:]
    assert {(row.commanded, row.permit) for row in rows} == {(2400, True)}
    assert max(row.velocity for row in rows if row.motion == RAPID) == approx(RAPID_MM_PER_S)
    assert max(row.velocity for row in rows if row.motion > RAPID) == approx(8, rel=0.02)


def test_feed_per_revolution_is_not_scaled_twice(cnc, eager):
    overridden(cnc, "G95 G1 X5000 F0.1")
    cnc.await_row(is_cutting_at(2400, 2400 / 60 * 0.1), "0.1 mm a revolution")
    assert all(row.velocity == approx(4) for row in cnc.watch(0.2))


@pytest.mark.parametrize("words, refusal", [
    ("M65 P3", NOT_GRANTED), ("M51 P0", OVERRIDES_DISABLED), ("M50 P0", OVERRIDES_DISABLED),
    ("M52 P0", NO_ADAPTIVE_FEED), ("G96 D3000 S1000000 M3", SURFACE_SPEED)])
def test_the_program_takes_the_permit_away(cnc, eager, words, refusal):
    overridden(cnc, f"{words}\n{LONG_CUT}")
    cnc.await_row(lambda row: row.refusal == refusal and is_cutting_at(3000, 10)(row), "100 %")


def test_a_new_speed_is_never_overridden_with_the_old_request(cnc, eager):
    overridden(cnc, LONG_CUT)
    eager.obeys = False
    start = cnc.mark()
    cnc.send("spindleoverride", 0.5)
    cnc.await_row(lambda row: row.refusal == CALMING, "the refusal")
    cnc.watch(0.5)
    assert {row.commanded for row in cnc.rows[start:]} <= {2400, 1500}
    assert cnc.rows[-1].commanded == 1500


def test_the_chip_is_never_thickened_on_the_way_back(cnc, eager):
    overridden(cnc, LONG_CUT)
    cnc.await_row(is_cutting_at(2400, 8), "the cut")
    start = cnc.mark()
    eager.permille = 1000
    cnc.await_row(is_cutting_at(3000, 10), "100 %")
    assert max(row.velocity / row.actual for row in cnc.rows[start:]) < 1.001 * 10 / 3000


@pytest.mark.parametrize("permille", [0, 499, 1501, 65535])
def test_a_wild_request_is_refused(cnc, eager, permille):
    start = overridden(cnc, LONG_CUT)
    eager.obeys, eager.permille = False, permille
    cnc.await_row(lambda row: row.refusal == BAD_REQUEST, "the refusal")
    assert {row.commanded for row in cnc.rows[start:]} <= {2400, 3000}


def test_the_spindles_top_speed_holds(cnc, eager):
    eager.permille = 1200
    cnc.run(f"M3 S{RPM}\n{GRANT}{LONG_CUT}")
    cnc.await_row(is_cutting_at(TOP_RPM, FEED_MM_PER_S), "the top speed")


def test_a_feed_hold_and_the_machines_own_adaptive_feed(cnc, eager):
    overridden(cnc, LONG_CUT)
    cnc.set_pin("load-limit.in", 0.5)
    cnc.await_row(is_cutting_at(2400, 4), "both factors")
    eager.flags = HOLD
    cnc.await_row(lambda row: row.velocity == 0 and cnc.pin("chatterd.holding"), "the hold")
    eager.flags = 0
    cnc.await_row(is_cutting_at(2400, 4), "the feed")


def test_a_status_that_disagrees_with_the_pins_is_not_believed(cnc, eager):
    overridden(cnc, LONG_CUT)
    cnc.call("halcmd", "unlinkp", "chatterd.speed-in")
    try:
        cnc.set_pin("chatterd.speed-in", 2000)
        cnc.await_row(lambda row: row.refusal == NO_STATUS and is_cutting_at(2000, 10)(row),
                      "the machine's own signals")
    finally:
        cnc.call("halcmd", "net", "chatterd-programmed-rpm", "chatterd.speed-in")


def test_overhang_and_depth_are_passed_on(cnc, eager):
    cnc.set_pin("chatterd-link.overhang-mm", 48.25)
    cnc.set_pin("chatterd-link.depth-mm", 700)
    try:
        until(lambda: (eager[OVERHANG], eager[DEPTH]) == (4825, 0), "the registers")
    finally:
        cnc.set_pin("chatterd-link.overhang-mm", 0)
        cnc.set_pin("chatterd-link.depth-mm", 0)


@pytest.mark.parametrize("keys, words", [
    ({"GRANT_OUPTUT": 3}, "has no key GRANT_OUPTUT"), ({"PORT": "x"}, 'PORT is "x"')])
def test_a_mistake_in_the_ini_file_stops_linuxcnc_with_its_cause(tmp_path, keys, words):
    with private_network():
        process = launch(tmp_path, **keys)
    try:
        assert process.wait(STARTUP_S) != 0
    finally:
        process.kill()
    assert words in (tmp_path / "log").read_text()
