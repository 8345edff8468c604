"""The 3-D model as a user meets it: in chatterctl, in tool files, and in the daemon."""
import csv
import math
import shutil

import pytest

from machine import OVERHANG, TOOL_NUMBER

TOOL = """[tool]
number = 7
teeth = 4
diameter_mm = 12
helix_deg = 30
material = carbide
length_mm = 100
flute_length_mm = 30
overhang_mm = 70
spindle = rigid
model = 3d
[cut]
material = aluminium
[flutes]
order = 3
"""
CORE = "core_diameter_mm = 7\n"
TAKES_OVER = "T7 3-D model takes over from the beam, "


def rows_of(done):
    return list(csv.DictReader(done.stdout.splitlines()))


@pytest.fixture
def write(tmp_path):
    def make(text, name="tool.ini"):
        (tmp_path / name).write_text(text)
        return tmp_path / name
    return make


def peak_hz(done):
    return float(min(rows_of(done), key=lambda row: float(row["x_imag"]))["frequency_hz"])


def lobed(scale):
    polar = [(scale * (5 + math.cos(math.tau * i / 24)), math.tau * i / 96) for i in range(96)]
    return [(radius * math.cos(angle), radius * math.sin(angle)) for radius, angle in polar]


def test_modes_lists_both_planes_and_knows_its_own_shapes(chatterctl, write, tmp_path):
    words = "modes", "--tool", write(TOOL + CORE), "--csv"
    rows = rows_of(chatterctl(*words, "--shapes", tmp_path / "shapes.csv"))
    beam = rows_of(chatterctl(*words, "--model", "beam"))
    hz = [float(row["frequency_hz"]) for row in rows]
    assert list(rows[0]) == ["kind", "frequency_hz"] and len(rows) >= 10 and hz == sorted(hz)
    assert {row["kind"] for row in rows} == {"bending", "torsion", "axial"}
    assert hz[0] == hz[1] == pytest.approx(float(beam[0]["frequency_hz"]), rel=0.03)
    lines = (tmp_path / "shapes.csv").read_text().splitlines(keepends=True)
    matches = rows_of(chatterctl(*words, "--compare", write("".join(lines[::37]), "few.csv")))
    assert [(row["kind"], row["frequency_hz"], row["mac"]) for row in matches] == [
        (row["kind"], row["frequency_hz"], "1.0000") for row in rows]
    only_y = "".join("{0},{1},{2},{3},,{5},\n".format(*line.split(","))
                     for line in lines[1::37] if line.startswith("3,"))
    match, = rows_of(chatterctl(*words, "--compare", write(lines[0] + only_y, "y.csv")))
    assert (match["mode"], match["mac"]) == ("3", "1.0000")


def test_an_outline_reads_the_same_as_people_save_it(chatterctl, write):
    words = "modes", "--tool", write(TOOL + "outline = section.csv\n"), "--csv", "--order", 2
    write("".join(f"{x:.6f},{y:.6f}\n" for x, y in lobed(1)), "section.csv")
    plain = rows_of(chatterctl(*words))
    rows = "".join(f"{x + 2:.7f};{y:.7f}\r\n" for x, y in lobed(1 / 25.4)[::-1])
    write("Section A\nX_in;Y_in\n" + rows.replace(".", ","), "section.csv")
    for row, other in zip(plain, rows_of(chatterctl(*words)), strict=True):
        assert float(other["frequency_hz"]) == pytest.approx(float(row["frequency_hz"]), rel=0.002)


@pytest.mark.parametrize("old, new, points, words", [
    ("order = 3", "order = 40", None, "MB of memory"),
    ("teeth = 4", "teeth = 8", None, "2 to 6 flutes"),
    ("order = 3", "core_diameter_mm = 13", None, "has a core of"),
    ("order = 3", "transition_mm = 31", None, "part of the flutes' length"),
    ("order = 3", "outline = section.csv", lobed(1)[:50] + lobed(1)[:49:-1], "crosses itself"),
    ("order = 3", "outline = section.csv", lobed(1000), "mm across"),
    ("order = 3", "outline = section.csv", [], "2 columns of numbers"),
    ("order = 3", "outline = absent.csv", None, "absent.csv"),
])
def test_refusals_name_the_line_and_the_reason(chatterctl, write, old, new, points, words):
    write("".join(f"{x:.4f},{y:.4f}\n" for x, y in points or []), "section.csv")
    done = chatterctl("frf", "--tool", write(TOOL.replace(old, new)), "--csv", status=1)
    assert words in done.stderr and "tool.ini:1" in done.stderr and not done.stdout


def test_shapes_need_the_solid(chatterctl, write):
    done = chatterctl("modes", "--tool", write(TOOL), "--model", "beam", "--order", 3, status=2)
    assert "--model 3d" in done.stderr


def test_coupling_uses_the_solid(chatterctl, examples, tmp_path):
    """A joint fitted to a response predicted in 3-D is the joint that predicted it."""
    shutil.copytree(examples / "tools", tmp_path / "tools")
    tool = tmp_path / "tools" / "t7-endmill-12.ini"
    beam = chatterctl("frf", "--tool", tool, "--csv")
    tool.write_text(tool.read_text().replace("[tool]", "[flutes]\norder = 2\n[tool]\nmodel = 3d"))
    solid = chatterctl("frf", "--tool", tool, "--csv")
    assert 0.001 < abs(peak_hz(solid) / peak_hz(beam) - 1) < 0.03
    (tmp_path / "tap.csv").write_text("frequency_hz,real_m_per_n,imag_m_per_n\n" + "".join(
        f"{row['frequency_hz']},{row['x_real']},{row['x_imag']}\n" for row in rows_of(solid)))
    fitted = chatterctl("fit", "--tool", tool, "--tap", f"85:{tmp_path / 'tap.csv'}").stdout
    tool.write_text(tool.read_text() + fitted)
    refitted = chatterctl("frf", "--tool", tool, "--csv")
    assert peak_hz(refitted) == pytest.approx(peak_hz(solid), abs=1)
    assert len(rows_of(chatterctl("lobes", "--tool", tool, "--rpm", "9000:9500:500", "--csv"))) == 2


@pytest.mark.threads
def test_the_daemon_starts_on_the_beam_and_keeps_the_model(make_shop, chatterctl):
    shop = make_shop()
    daemon = shop.daemon
    daemon.write_tool(TOOL + CORE)
    daemon.start()
    daemon.expect(TAKES_OVER + "computed")
    daemon.expect("with 3-D flutes at 70.0 mm overhang")
    shop.plc[OVERHANG] = 8000
    logged = daemon.expect(r"with 3-D flutes at 80.0 mm overhang: main mode (\d+) Hz")
    assert int(logged[1]) == pytest.approx(peak_hz(chatterctl(
        "frf", "--tool", daemon.folder / "tools/t7.ini", "--overhang", 80, "--csv")), abs=1)
    assert len(daemon.said(TAKES_OVER)) == 1 and daemon.stop() == 0

    daemon.start().expect(TAKES_OVER + "as kept")
    assert daemon.stop() == 0
    kept, = (daemon.folder / "state/flutes").iterdir()
    sound = kept.read_bytes()
    kept.write_bytes(sound[:100] + bytes(8) + sound[108:])
    daemon.start().expect(TAKES_OVER + "computed")
    assert kept.read_bytes() == sound


@pytest.mark.threads
def test_a_slow_model_holds_up_neither_lobes_nor_a_stop(make_shop):
    shop = make_shop()
    daemon = shop.daemon
    daemon.write_tool(TOOL.replace("order = 3", "order = 6") + CORE)
    daemon.write_tool(TOOL.replace("= 7\n", "= 8\n").replace("= 3d", "= beam"), "t8.ini")
    daemon.start().expect("T7 lobes .* from receptance coupling at 70.0 mm")
    shop.plc[TOOL_NUMBER] = 8
    daemon.expect("T8 lobes .* from receptance coupling at 70.0 mm")
    assert daemon.stop() == 0
    assert not daemon.said("3-D")


def test_a_folder_that_takes_no_file_is_harmless(make_shop):
    daemon = make_shop().daemon
    daemon.write_tool(TOOL.replace("order = 3", "order = 2"))
    (daemon.folder / "state").mkdir()
    (daemon.folder / "state/flutes").write_text("in the way")
    daemon.start().expect("will be computed again after a restart: cannot write")
    daemon.expect("with 3-D flutes")
