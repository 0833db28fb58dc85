"""The examples in the README and the manual run, and their links lead somewhere."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from samples import noise

import rtfb
from rtfb.cli.app import COMMANDS
from rtfb.cli.design import METHODS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run_from_top_to_bottom(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("song.wav", noise(48000, 2) / 2, 48000, "PCM_16")
    names = {"__name__": "example"}
    for language, code in examples(page):
        if language == "python":
            if "import torch" in code:
                pytest.importorskip("torch")
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if not line.startswith("rtfb "):
                continue
            if {"|", ">", "<"} & set(shlex.split(line)):
                line = line.replace("rtfb ", f"{shlex.quote(sys.executable)} -m rtfb ")
                done = subprocess.run(line, shell=True, capture_output=True)
            else:
                done = cli(*shlex.split(line, comments=True)[1:])
            assert done.returncode == 0, (line, done.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text(encoding="utf-8")] == []


@pytest.mark.parametrize(
    "words", [[], *([name] for name in COMMANDS), *(["design", name] for name in METHODS)], ids=str
)
def test_every_help_has_an_example(cli, words):
    done = cli(*words, "--help")
    assert done.returncode == 0
    assert re.search(rf"Examples?:\s.*{' '.join(['rtfb', *words])}", done.stdout, re.DOTALL)


@pytest.mark.parametrize("module", [rtfb, rtfb.design], ids=lambda module: module.__name__)
def test_every_public_name_has_a_docstring(module):
    for name in module.__all__:
        value = getattr(module, name)
        members = [getattr(value, each) for each in vars(value) if each[0] != "_"] if isinstance(value, type) else []
        described = [value, *(member for member in members if callable(member) or isinstance(member, property))]
        assert all(map(inspect.getdoc, described)), name


def test_the_examples_and_demos_pass_strict_type_checks(tmp_path):
    for page in PAGES:
        code = "\n".join(code for language, code in examples(page) if language == "python")
        (tmp_path / f"page_{page.stem.replace('-', '_')}.py").write_text(code, encoding="utf-8")
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {ROOT}\n[mypy-rtfb.*]\nfollow_imports = silent\n"
        "[mypy-pywt.*,scipy.*,soundfile.*,torch.*]\nfollow_imports = skip\nignore_missing_imports = True\n"
    )
    files = [*tmp_path.glob("*.py"), *(ROOT / "demos").glob("*.py")]
    options = ["--strict", "--cache-dir", ROOT / ".mypy_cache" / "examples"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, *files], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("module", [rtfb, rtfb.design], ids=lambda module: module.__name__)
def test_the_docstrings_examples_run(module):
    runner = doctest.DocTestRunner()
    for name in set(module.__all__) - {"design"}:
        for example in doctest.DocTestFinder().find(getattr(module, name), globs={"rtfb": rtfb, "np": np}):
            runner.run(example)
    assert runner.failures == 0
    assert runner.tries or module is rtfb.design
