"""The rule that is read from the built objects: pure code never reaches the operating system."""
import re
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from layout import EXCEPTIONS, PURE, PURE_SYMBOLS, is_under

UNDEFINED = "*UND*"
# Constants that hold addresses are in .data.rel.ro, which only the loader writes.
WRITABLE = re.compile(r"\*COM\*|\.[ts]?bss|\.[ts]?data(?!\.rel\.ro)")


class Symbol(NamedTuple):
    name: str
    exported: bool
    section: str


def nm(*words: str | Path) -> str:
    return subprocess.run(["nm", *words], check=True, stdout=subprocess.PIPE, text=True).stdout


def read_symbols(built: Path) -> list[Symbol]:
    rows = [[cell.strip() for cell in line.split("|")]
            for line in nm("--format=sysv", built).splitlines() if "|" in line]
    return [Symbol(row[0], row[2].isupper() and row[6] != UNDEFINED, row[6]) for row in rows]


def locate(source: str, built: Path, name: str) -> str:
    """Returns FILE:LINE of a symbol's definition or first use, from the debugging information."""
    found = re.search(rf" {re.escape(name)}\t(?:.*/)?{re.escape(source)}:(\d+)",
                      nm("--line-numbers", built))
    return f"{source}:{found[1] if found else 1}"


def is_allowed(source: str, name: str) -> bool:
    return any(re.fullmatch(pattern, name)
               for pattern in (*PURE_SYMBOLS, EXCEPTIONS.get(source, "")))


def check_purity(objects: Mapping[str, Path]) -> Iterator[str]:
    """Takes the product's objects by their source files.

    The linker takes an object whole, so a file that pure code uses must be pure as a whole.
    """
    symbols = {source: read_symbols(built) for source, built in objects.items()}
    homes = {symbol.name: source for source in symbols for symbol in symbols[source]
             if symbol.exported}
    reasons = {source: "its folder is pure" for source in symbols if is_under(source, *PURE)}
    waiting = list(reasons)
    while waiting:
        source = waiting.pop(0)
        for name, _, section in symbols[source]:
            fault = None
            if WRITABLE.match(section):
                fault = (f"{name} is a mutable global, but {reasons[source]}; make it const, or "
                         "keep it in a struct that the caller owns")
            elif section == UNDEFINED and name in homes:
                if homes[name] not in reasons:
                    reasons[homes[name]] = f"{source} uses this file's {name} and must be pure"
                    waiting.append(homes[name])
            elif section == UNDEFINED and not is_allowed(source, name):
                fault = (f"uses {name}, but {reasons[source]}; move that use to a file that pure "
                         "code does not need, or, if it only computes, add it to PURE_SYMBOLS in "
                         "tests/lint/layout.py")
            if fault:
                yield f"{locate(source, objects[source], name)}: {fault}"
