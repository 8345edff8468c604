"""`make deb` on Debian 12, on Debian 13, and for arm64."""
import json
import re

import pytest

import debs
from roots import PROJECT, run, trixie


@pytest.fixture
def package(tmp_path_factory):
    return debs.for_bookworm(tmp_path_factory).package


def test_lintian_finds_nothing_and_nothing_is_overridden(package):
    assert run("lintian", "--allow-root", "--no-cfg", "--no-override", "--fail-on=error,warning",
               package) == ""


def test_the_configuration_survives_upgrades(package):
    assert run("dpkg-deb", "--info", package, "conffiles") == "/etc/chatterd/chatterd.ini\n"


def test_every_unit_test_passes_on_debian_13(tmp_path_factory):
    built = debs.for_trixie(tmp_path_factory)
    assert "libgpiod3" in run("dpkg-deb", "--field", built.package, "Depends")
    programs = list((PROJECT / "tests/unit").rglob("test_*.c"))
    assert len(re.findall(r"^\[  PASSED  \]", built.log, re.MULTILINE)) >= len(programs) > 0


def test_the_arm64_package_hears_what_this_machine_hears(tmp_path_factory, tmp_path, chatterctl,
                                                         examples):
    package = debs.for_arm64(tmp_path_factory).package
    tree = debs.unpack(package, tmp_path / "tree")
    assert run("dpkg-deb", "--field", package, "Architecture") == "arm64\n"
    assert "analyze" in run("zcat", tree / "usr/share/man/man1/chatterctl.1.gz")

    chatterctl("mill", "--tool", examples / "tools/t3-modes.ini", "--rpm", 12000, "--depth",
               "0.5:1.6x", "--seconds", 2, "--unpaced", "--output", tmp_path / "cut.wav")
    analyze = ("analyze", tmp_path / "cut.wav", "--tach-channel", 2, "--json")
    here = json.loads(chatterctl(*analyze).stdout)
    libraries = trixie() / "usr/lib/aarch64-linux-gnu"
    there = json.loads(run("qemu-aarch64", "-L", trixie(), "-E",
                           f"LD_LIBRARY_PATH={libraries}/openblas-serial:{libraries}",
                           tree / "usr/bin/chatterctl", *analyze))
    assert there["verdict"] == here["verdict"] == "chatter"
    assert there["episodes"][0]["frequency_hz"] == pytest.approx(
        here["episodes"][0]["frequency_hz"], abs=1)
