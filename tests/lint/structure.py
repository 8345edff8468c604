"""Checks the project in the current folder against tests/lint/layout.py."""
import argparse
import sys
from pathlib import Path

from purity import check_purity
from sources import check_includes, check_structs, read_sources


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the objects are built, such as build/obj")
    parser.add_argument("compiled", nargs="*", help="the product's source files that are built")
    given = parser.parse_args()
    objects = {source: (given.folder / source).with_suffix(".o") for source in given.compiled}
    sources = read_sources(Path.cwd())
    faults = [*check_includes(sources), *check_structs(sources), *check_purity(objects)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
