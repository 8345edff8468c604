"""The docs against the programs, the source and themselves."""
import re

import pytest

from conftest import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
FOLDERS = ("acquisition", "config", "daemon", "docs", "ipc", "packaging", "rcsa", "tests", ".ci")
FILES = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file()]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@each_page
def test_every_command_shown_has_those_flags(page, chatterctl):
    text = page.read_text().replace("\\\n", " ")
    calls = re.findall(r"(?:^ *|`|/|sudo )chatterctl ([a-z-]+)([^`|#\n]*)", text, re.M)
    for command, rest in calls:
        known = re.findall(r"--[a-z-]+", chatterctl(command, "--help").stdout) + ["--help"]
        assert set(re.findall(r"--[a-z-]+", rest)) <= set(known), command + rest


@each_page
def test_every_source_path_named_exists(page):
    """A word in capitals, such as NAME, stands for any name."""
    text = page.read_text()
    tops = "|".join(map(re.escape, FOLDERS))
    for path in re.findall(rf"(?<![\w/.-])(?:build/)?((?:{tops})/[\w./-]*)", text):
        pattern = re.sub(r"[A-Z]{4,}(?!\.md)", "*", path).rstrip("./")
        assert any(ROOT.glob(pattern)) or any(ROOT.glob(pattern + ".c")), path
    for name in re.findall(r"`([a-z0-9_/]+\.(?:c|h|py))`", text):
        assert any(path.match(name) for path in FILES), name


def test_every_function_named_exists():
    headers = "".join(path.read_text() for path in FILES if path.suffix == ".h")
    for page in PAGES:
        for name in re.findall(r"`(\w+)\(\)`", page.read_text()):
            assert re.search(rf"\b{name}\(", headers), f"{page.name}: {name}"


def test_each_step_of_the_code_map_is_in_its_file():
    steps = re.findall(r"^\| \d+ \| `(\w+)\(\)` \| `(\S+)`",
                       (DOCS / "code-map.md").read_text(), re.M)
    assert steps
    for name, path in steps:
        assert re.search(rf"^\w.*\b{name}\(", (ROOT / path).read_text(), re.M), name


def test_every_page_named_in_the_source_exists():
    for path in [ROOT / "Makefile", *FILES]:
        for page in re.findall(rb"\bdocs/([\w/-]+\.md)", path.read_bytes()):
            assert (DOCS / page.decode()).exists(), f"{path}: {page}"


def test_the_readme_lists_every_page_of_the_manual():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", PAGES[0].read_text()))
    assert listed == {page.name for page in DOCS.glob("*.md")}


def test_the_index_of_methods_lists_every_page():
    index = DOCS / "methods" / "README.md"
    listed = set(re.findall(r"\(([\w-]+\.md)", index.read_text()))
    assert listed | {index.name} == {page.name for page in index.parent.glob("*.md")}


def test_the_journals_events_are_those_of_the_daemon():
    source = (ROOT / "daemon" / "chatterd" / "messages.c").read_text()
    kinds = re.findall(r'"([a-z-]+)",\s+LOG_(\w+),\s+"(\w{32})"', source)
    rows = re.findall(r"^\| `([a-z-]+)` \| (\w+) \| `(\w{32})`",
                      (DOCS / "journal.md").read_text(), re.M)
    assert rows == [(name, priority.lower(), id) for name, priority, id in kinds] != []
