"""Debian's and PyPI's packages, unpacked into a folder. Nothing is installed on the system."""

import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

PROJECT = Path(__file__).parents[2]


def unpack_debian(root: Path, names: Iterable[str], architecture: str | None = None) -> None:
    """These packages and what they need: all of it for another `architecture`, or else what this system lacks."""
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder)
        for part in ("lists", "archives"):
            (state / part / "partial").mkdir(parents=True)
        options = {"Dir::State": state, "Dir::Cache": state, "Dir::State::status": "/var/lib/dpkg/status"}
        options |= {"Debug::NoLocking": "true", "APT::Sandbox::User": "root"}
        if architecture:
            options |= dict.fromkeys(("APT::Architecture", "APT::Architectures"), architecture)
            options["Dir::State::status"] = "/dev/null"
        apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
        subprocess.run([*apt, "update"], check=False)  # a source that has none of these packages may fail
        subprocess.run([*apt, "install", "--download-only", "--no-install-recommends", *names], check=True)
        for package in state.glob("archives/*.deb"):
            subprocess.run(["dpkg", "--extract", package, root], check=True)


def install_wheels(site: Path, platforms: Iterable[str], *more: str) -> None:
    """What rtfb and its tests need, for CPython 3.11 on another platform."""
    needed = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    _pip("install", "--target", site, "--no-compile", *_wheels_for(platforms), *needed, "pytest", "hypothesis", *more)


@contextmanager
def downloaded(requirement: str, platform: str | None = None) -> Iterator[Path]:
    """One package's file: its wheel for `platform`, or else its source."""
    kind = _wheels_for([platform]) if platform else ["--no-binary", requirement.partition("=")[0]]
    with tempfile.TemporaryDirectory() as folder:
        _pip("download", "--no-deps", "--dest", folder, *kind, requirement)
        yield next(Path(folder).iterdir())


def _wheels_for(platforms: Iterable[str]) -> list[str]:
    return ["--only-binary=:all:", "--python-version=3.11", *(f"--platform={each}" for each in platforms)]


def _pip(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)
