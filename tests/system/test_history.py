"""chatterctl history."""
import csv
import io
import json
import time

import pytest

from pages import MARCH, Workshop

HOUR, DAY = 3600, 86400
EPISODES = [
    (MARCH + 10 * HOUR, 3, 60, 14000, 1210.44, 0.8, 16800, "16 mm rougher"),
    (MARCH + DAY + 22.5 * HOUR, 7, 85, 12000, 1031, 0.25, 10200, "finisher"),
    (MARCH + 2 * DAY, -1, 0, 9000, 800, 1.5, 0, None),
]
MOVES = [
    (MARCH + 10 * HOUR + 0.1, 3, 60, 14000, 13990, 15400, 110, 1210, "failed", 0),
    (MARCH + 10 * HOUR + 0.5, 3, 60, 14000, 15400, 16800, 120, 1250, "cured", 0.81),
    (MARCH + 3 * DAY, 3, 60, 14000, 14000, 16800, 120, 0, None, None),
]


@pytest.fixture(scope="module")
def shop(tmp_path_factory, build, examples, chatterctl):
    return Workshop(tmp_path_factory.mktemp("history"), build, examples, chatterctl)


@pytest.fixture
def history(shop, chatterctl, tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1")

    def run(*words, episodes=EPISODES, status=0):
        done = chatterctl("history", "--state", shop.history(tmp_path, episodes, MOVES), *words,
                          status=status)
        return done.stderr if status else done.stdout
    return run


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_lists_what_the_daemon_detected(shop, chatterctl):
    analyzed = json.loads(chatterctl(*shop.commands()["analyze"], "--json").stdout)["episodes"]
    listed = json.loads(chatterctl(*shop.commands()["history"], "--json").stdout)["episodes"]
    assert [(each["tool"], each["tool_name"]) for each in listed] == [(3, shop.name)]
    assert listed[0]["frequency_hz"] == pytest.approx(analyzed[0]["frequency_hz"], abs=5)


def test_people_read_moves_after_their_episode(history):
    lines = [" ".join(line.split()) for line in history().splitlines()]
    assert lines[:3] == [
        "2026-03-01 11:00:00 T3 chatter at 1210 Hz for 0.80 s, at 14000 rpm; recommended 16800 rpm"
        " (episode 1)",
        "2026-03-01 11:00:00 T3 override 110 % to 15400 rpm: failed",
        "2026-03-01 11:00:00 T3 override 120 % to 16800 rpm: cured after 0.81 s"]
    assert lines[5].endswith("from memory: no outcome")
    assert "T3 1 0.8 3 1 16 mm rougher" in lines


def test_json_has_null_for_the_unknown(history):
    listed = json.loads(history("--json"))
    assert listed["episodes"][0] == {
        "time": "2026-03-01T11:00:00+01:00", "unix_time_s": MARCH + 10 * HOUR, "tool": 3,
        "tool_name": "16 mm rougher", "overhang_mm": 60, "rpm": 14000, "frequency_hz": 1210.4,
        "duration_s": 0.8, "recommended_rpm": 16800, "sound_file": None, "id": 1,
        "outcome": None}
    assert listed["episodes"][2]["tool"] is listed["episodes"][2]["recommended_rpm"] is None
    assert [move["outcome"] for move in listed["moves"]] == ["failed", "cured", None]


def test_csv_of_moves(history):
    assert [(row["to_rpm"], row["outcome"], row["cured_after_s"])
            for row in rows(history("--csv", "--moves"))] == [
        ("15400", "failed", ""), ("16800", "cured", "0.81"), ("16800", "", "")]


@pytest.mark.parametrize("words, tools", [
    (["--tool", "7"], ["7"]),
    (["--tool", "T3"], ["3"]),
    (["--tool", "99"], []),
    (["--since", "2026-03-02"], ["7", ""]),
    (["--until", "2026-03-02"], ["3", "7"]),
    (["--until", "2026-03-02 23:29"], ["3"]),
    (["--since", "2026-03-02T23:30:00", "--until", "2026-03-02 23:30"], ["7"]),
    (["--until", "1960-01-01"], []),
])
def test_filters(history, words, tools):
    assert [row["tool"] for row in rows(history("--csv", *words))] == tools


def test_a_tool_file_chooses_its_number(history, shop):
    assert [row["tool"] for row in rows(history("--csv", "--tool", shop.tool))] == ["3"]


@pytest.mark.parametrize("since, count", [("90min", 1), ("8h", 2), ("7d", 3), ("2w", 4)])
def test_times_ago(history, since, count):
    episodes = [(time.time() - hours * HOUR, *EPISODES[0][1:]) for hours in (1, 5, 100, 200, 900)]
    assert len(rows(history("--csv", "--since", since, episodes=episodes))) == count


@pytest.mark.parametrize("words", [
    ["--since", "2026-02-30"], ["--since", "01-03-26"], ["--since", "7"], ["--since", "7m"],
    ["--since", "2026-03-01 25:00"], ["--since", "today", "--until", "yesterday"], ["--moves"],
    ["--csv", "--json"], ["--config", "other.ini"], ["--tool", "99999999999"],
])
def test_wrong_calls(history, words):
    assert words[0] in history(*words, status=2)


def test_a_name_stays_text_in_a_spreadsheet(history):
    values = ["=1+1", "+SUM(A1)", "-rougher", "@cell", " =HYPERLINK(\"x\")", "＝total", "007", "1e3",
              "1/2", "3-4", "1,5", "12:30", "5 %", "$12", "(12)", "MARCH1", "1 Okt", "2 pm", "TRUE",
              "1 février", "#N/A", "'quoted name"]
    plain = ["12 mm", "1/2\" end mill, long", "Fräser Ø12", "drill"]
    changed = {"mill;=1+1": "mill;'=1+1", "\t=mill": "\ufffd=mill", "two\nlines": "two\ufffdlines"}
    episodes = [(*EPISODES[0][:-1], name) for name in [*values, *plain, *changed]]
    found = [row["tool_name"] for row in rows(history("--csv", episodes=episodes))]
    assert found[:-2] == ["'" + name for name in values] + plain + ["mill;'=1+1"]
    assert [name.lstrip("'") for name in found[-3:]] == list(changed.values())


@pytest.mark.parametrize("words", [[], ["--json"], ["--csv"]])
def test_stray_bytes_reach_no_terminal(history, words):
    episodes = [(*EPISODES[0][:-1], b"Fr\xe4ser \x1b[2J")]
    assert "Fr\ufffdser \ufffd[2J" in history(*words, episodes=episodes)


def test_no_history_yet_is_no_error(chatterctl, tmp_path):
    assert "No episodes" in chatterctl("history", "--state", tmp_path).stdout
    assert json.loads(chatterctl("history", "--state", tmp_path, "--json").stdout) == {
        "episodes": [], "moves": []}
    assert chatterctl("history", "--state", tmp_path, "--csv").stdout.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_wrong_place_is_an_error(chatterctl, tmp_path):
    file = tmp_path / "history.db"
    file.write_bytes(b"not a database" * 100)
    (tmp_path / "c.ini").write_text("[audio]\nfile = a.wav\n[tach]\nrpm = 9000\n")
    for words, message in [(["--state", tmp_path / "typo"], "typo: No such file"),
                           (["--state", file], "not a folder"),
                           (["--state", tmp_path], "history.db: file is not a database"),
                           (["--config", tmp_path / "c.ini"], "give state in [paths]")]:
        done = chatterctl("history", *words, "--csv", status=1)
        assert message in done.stderr and not done.stdout
    assert file.read_bytes() == b"not a database" * 100
