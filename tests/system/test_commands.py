"""What holds for every command: help, examples, inches, progress, and any locale."""
import os
import pathlib
import pty
import re
import shlex
import shutil
import subprocess

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[2]
COMMANDS = sorted(path.stem.removeprefix("cmd_").replace("_", "-")
                  for path in ROOT.glob("daemon/chatterctl/cmd_*.c"))

# Each command is in one of these two. The second has a small call of each that can take long.
INSTANT = {"history", "init", "machine", "mode", "shrink", "status", "watch"}
LONG = {
    "analyze": "cut.wav --tach-channel 2",
    "best-speeds": "cut.wav --tach-channel 2 --teeth 4",
    "doctor": "--config recorded.ini",
    "fit": "--tool t7-endmill-12.ini --tap 85:taps/simulated-t7.csv",
    "frf": "--tool t3-modes.ini",
    "import": "taps/simulated-t7.csv",
    "lobes": "--tool t3-modes.ini --rpm 9000:9100:50",
    "map": "--tool t3-modes.ini --rpm 9000:9100:100 --depth 0.5:1.5:1",
    "mill": "--tool t3-modes.ini --rpm 9000 --depth 0.5 --seconds 0.2 --unpaced --output out.wav",
    "modes": "--tool t7-endmill-12.ini --model 3d --order 2",
    "tune": "--tool t3-modes.ini --rpm 9000:9100:50",
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory, examples, chatterctl):
    """The example tools, with a recording and a configuration beside them."""
    folder = shutil.copytree(examples / "tools", tmp_path_factory.mktemp("shop") / "tools")
    chatterctl("mill", "--tool", folder / "t3-modes.ini", "--rpm", 9000, "--depth", 0.5,
               "--seconds", 1, "--unpaced", "--output", folder / "cut.wav")
    (folder / "recorded.ini").write_text(
        "[audio]\nfile = cut.wav\n[tach]\nsource = audio\n[detect]\nsensitivity = 1,5\n")
    return folder


@pytest.fixture
def run(build):
    def call(folder, words, program="chatterctl", **more):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.run([build / program, *words], cwd=folder, text=True, timeout=300,
                              **streams | more)
    return call


def example_of(text):
    line = re.search(r"\nExample:\n  chatterctl (.*)\n", text)[1]
    words = shlex.split(line.split(" >")[0])
    if "--config" in text and "--config" not in words:  # or it would reach the installed daemon
        words += ["--config", "chatterd.ini"]
    return words


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_has_an_example_that_parses(chatterctl, run, tmp_path, name):
    text = chatterctl(name, "--help").stdout
    words = example_of(text)
    assert f"\n  {name} " in chatterctl("--help").stdout and words[0] == name
    assert "(null)" not in text
    assert all((ROOT / word).exists() for word in words if word.startswith("config/"))
    done = run(tmp_path, words)  # where the files that it names are missing
    assert done.returncode in (0, 1), done.stderr
    assert f"did you mean {name}?" in chatterctl(name + name[-1], status=2).stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_for_a_length_takes_inches(chatterctl, run, tmp_path, name):
    text = chatterctl(name, "--help").stdout
    for flag, form in re.findall(r"^  (--\S+) (\S+)", text, re.M):
        if "MM" not in form and flag not in ("--overhang", "--depth"):
            continue
        words = example_of(text)
        while flag in words:
            del words[words.index(flag):words.index(flag) + 2]
        length = "3in" if flag in ("--overhang", "--tap") else "0.02in"
        value = re.sub("MM|FROM|TO|STEP", length, re.sub(r"\[.*\]", "", form))
        done = run(tmp_path, words + [flag, value])
        assert done.returncode in (0, 1), done.stderr


def numbers(done):
    assert done.returncode == 0, done.stderr
    return [float(each) for each in re.findall(r"-?\d+\.?\d*(?:e[-+]\d+)?", done.stdout)]


@pytest.mark.parametrize("call", [
    "frf --tool t7-endmill-12.ini --overhang {3}",
    "map --tool t3-modes.ini --rpm 9000:9000:1 --depth {0.02}:{0.04}:{0.02} --csv",
    "tune --tool t3-modes.ini --rpm 9000:9100:50 --feed-per-tooth {0.004} --max-depth {0.03} --csv",
])
def test_inches_in_flags_give_the_same_result(run, shop, call):
    inches = re.sub(r"{(.*?)}", r"\1in", call)
    metric = re.sub(r"{(.*?)}", lambda match: f"{float(match[1]) * 25.4:.6g}", call)
    assert numbers(run(shop, inches.split())) == pytest.approx(numbers(run(shop, metric.split())))


def test_inches_in_files_give_the_same_result(run, shop, tmp_path):
    copy = shutil.copytree(shop, tmp_path / "copy")
    for path in copy.glob("*.ini"):
        path.write_text(re.sub(r"(?m)_mm = ([\d.]+)$",
                               lambda match: f"_in = {float(match[1]) / 25.4!r}", path.read_text()))
    call = "frf --tool t7-endmill-12.ini --csv --hz 500:3000:100".split()
    assert "_mm =" not in (copy / "t7-endmill-12.ini").read_text()
    assert numbers(run(copy, call)) == pytest.approx(numbers(run(shop, call)), rel=1e-4, abs=0)


@pytest.fixture(scope="module")
def turkish(tmp_path_factory):
    """It has a decimal comma, and I is not the capital of i."""
    folder = tmp_path_factory.mktemp("locale")
    subprocess.run(["localedef", "-i", "tr_TR", "-f", "ISO-8859-9", folder / "tr_TR"], check=True)
    environment = os.environ | {"LOCPATH": str(folder), "LC_ALL": "tr_TR"}
    assert subprocess.check_output(["locale", "decimal_point"], env=environment) == b",\n"
    return environment


def on_terminal(run, folder, words, **more):
    ours, theirs = pty.openpty()
    done = run(folder, words, stderr=theirs, **more)
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)
    return done, shown.decode()


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - INSTANT))
def test_progress_shows_on_a_terminal_and_the_locale_changes_nothing(run, shop, turkish, name):
    words = [name, *LONG[name].split()]
    plain = run(shop, words, env=os.environ | {"LC_ALL": "C"})
    done, shown = on_terminal(run, shop, words, env=turkish)
    assert "\033" not in plain.stderr + plain.stdout
    assert re.search(r"\r\033\[K[a-z][\w -]*: \d+ %", shown), plain.stderr
    assert not re.search(r"\r\033\[K[a-z][\w -]*: \d+ %(?!\r)", shown), "it was not cleared"
    assert (done.returncode, done.stdout) == (plain.returncode, plain.stdout)


def test_files_read_the_same_in_any_locale(run, shop, turkish, tmp_path):
    done = run(shop, ["-c", "recorded.ini", "--check"], "chatterd", env=turkish)
    assert "sensitivity = 1.5" in done.stdout
    text = (shop / "t3-modes.ini").read_text()
    (tmp_path / "t3-modes.ini").write_text(text.upper().replace(".", ","))
    call = "frf --tool t3-modes.ini --csv --hz 1000.5:1200.5:50".split()
    assert numbers(run(tmp_path, call, env=turkish)) == numbers(run(shop, call))


def test_the_manual_names_every_option():
    source = (ROOT / "config/service/option_keys.c").read_text()
    manual = dict(re.findall(r"^## \[(\w+)\]\n(.*?)(?=^## |\Z)",
                             (ROOT / "docs/configuration.md").read_text(), re.M | re.S))
    sections = re.findall(r'{ "(\w+)", (\w+_keys) }', source)
    assert {name for name, _ in sections} == set(manual)
    for name, table in sections:
        keys = re.findall(r'{ "(\w+)", KEY_', source.split(f" {table}[] = ")[1].split("\n};")[0])
        first_cells = "".join(re.findall(r"^\|(.*?)\|", manual[name], re.M))
        assert keys and set(keys) == set(re.findall(r"`(\w+)`", first_cells)), name
