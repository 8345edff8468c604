"""chatterctl analyze on an accelerometer's records."""
import array
import json
import math
import random
import wave

import pytest

RATE = 1650
SPEED = ("--rpm", 3000, "--teeth", 3)


def rows(chatter=True, rate=RATE):
    """Three teeth at 3000 rpm. From 2 s, y and z chatter at 780 Hz in opposite phases."""
    rng = random.Random(1)
    for i in range(int(3.5 * rate)):
        time = i / rate
        tooth = 2 * math.pi * 150 * time
        cut = 0.004 * math.sin(tooth / 3)
        if time > 0.6:
            cut += 0.03 * math.sin(tooth) + 0.02 * math.sin(2 * tooth) + 0.02 * math.sin(4 * tooth)
        angle = 2 * math.pi * 780 * time + math.sin(9 * time)
        size = 0.2 * min(1, math.exp(20 * (time - 2.2))) * (chatter and time > 2)
        shake = size * (math.sin(angle) + 0.3 * math.sin(angle - tooth)
                        + 0.1 * math.sin(angle - 2 * tooth))
        yield time, [value + rng.gauss(0, 0.001) for value in (cut, cut + shake, cut - shake)]


def table(path, **cut):
    path.write_text("time [s],x [g],y [g],z [g],tach\n" + "".join(
        f"{time:.3f},{x:.4f},{y:.4f},{z + 1:.4f},{5 * (time * 50 % 1 < 0.2)}\n"
        for time, (x, y, z) in rows(**cut)))
    return path


def check_chatter(done):
    [episode] = json.loads(done.stdout)["episodes"]
    assert 2 < episode["detected_s"] < 2.8
    assert episode["frequency_hz"] == pytest.approx(780, abs=5)


@pytest.mark.parametrize("flags", [SPEED, ("--tach-channel", 5)])
def test_chatter_on_any_axis_is_found(chatterctl, tmp_path, flags):
    done = chatterctl("analyze", table(tmp_path / "log.csv"), *flags, "--json")
    check_chatter(done)
    record = json.loads(done.stdout)["record"]
    assert sorted(record["axes"]) == [2, 3, 4]
    assert record["rate_hz"] == pytest.approx(RATE, abs=0.1)
    assert '2 "x [g]", 3 "y [g]" and 4 "z [g]"' in done.stderr and "up to 800 Hz" in done.stderr


@pytest.mark.parametrize("chatter, flags", [
    (False, ()), (True, ("--axes", "x")), (True, ("--mic-channel", 2))])
def test_a_quiet_axis_is_stable(chatterctl, tmp_path, chatter, flags):
    path = table(tmp_path / "log.csv", chatter=chatter)
    result = json.loads(chatterctl("analyze", path, *SPEED, *flags, "--json").stdout)
    assert result["verdict"] == "stable"
    assert all(stretch["limit_share"] is None for stretch in result["timeline"])


def test_a_spreadsheet_from_germany(chatterctl, tmp_path):
    path = tmp_path / "Messung.txt"
    path.write_text("Fräsversuch\r\nAbtastrate: 1,65 kHz\r\n\r\nNr\tX\tY\tZ\r\n" + "".join(
        f"{i}\t{9810 * x:.1f}\t{9810 * y:.1f}\t{9810 * (z + 1):.1f}\r\n".replace(".", ",")
        for i, (_, (x, y, z)) in enumerate(rows())), encoding="utf-16")
    check_chatter(chatterctl("analyze", path, *SPEED, "--json"))


@pytest.mark.parametrize("rate, flags", [(2000, ()), (16000, ("--axes", "1,2,3"))])
def test_the_channels_of_a_sound_file_as_axes(chatterctl, tmp_path, rate, flags):
    with wave.open(str(tmp_path / "axes.wav"), "wb") as file:
        file.setparams((3, 2, rate, 0, "NONE", ""))
        file.writeframes(array.array("h", (round(32767 * value) for _, axes in rows(rate=rate)
                                           for value in axes)).tobytes())
    check_chatter(chatterctl("analyze", tmp_path / "axes.wav", *SPEED, *flags, "--json"))


def test_the_report_says_what_was_taken(chatterctl, tmp_path):
    chatterctl("analyze", table(tmp_path / "log.csv"), *SPEED, "--report", tmp_path / "log.html")
    page = (tmp_path / "log.html").read_text()
    assert "Chatter at 7" in page and "as axes, at 1650" in page


def test_a_slow_record_is_refused_with_the_cure(chatterctl, tmp_path):
    done = chatterctl("analyze", table(tmp_path / "log.csv", rate=500), *SPEED, status=1)
    assert "log.csv: its rate is 500 Hz" in done.stderr and "record at 1000" in done.stderr


@pytest.mark.parametrize("rpm, teeth", [(3373, 2), (4466, 3)])
def test_harmonics_that_fold_back_are_no_chatter(chatterctl, tmp_path, rpm, teeth):
    rng, path, tooth_hz = random.Random(1), tmp_path / "unfiltered.csv", rpm / 60 * teeth

    def reading(time):
        cut = sum(math.sin(2 * math.pi * order * tooth_hz * time + order ** 2) / order
                  for order in range(1, int(2400 / tooth_hz)))
        return (0.03 * math.sin(2 * math.pi * rpm / 60 * time) + rng.gauss(0, 0.02)
                + min(1, max(0, 8 * (time - 1))) * cut)
    path.write_text("".join(f"{reading(i / RATE):.4f}\n" for i in range(4 * RATE)))
    done = chatterctl("analyze", path, "--rate", RATE, "--rpm", rpm, "--teeth", teeth, "--json")
    assert json.loads(done.stdout)["verdict"] == "stable"
