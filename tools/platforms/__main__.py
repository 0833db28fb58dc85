"""Run part of the test suite as Windows and on ARM. The first run downloads about 2 GB into a private folder.

python -m tools.platforms                          # both
python -m tools.platforms windows                  # one
python -m tools.platforms windows -m rtfb demo     # whatever follows the name is given to its Python
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import platformdirs

from tools.platforms import arm, windows
from tools.platforms.packages import PROJECT

PLATFORMS = {"windows": windows, "arm": arm}

_ON_BOTH = [
    "tests/kernels/test_across.py::test_a_modulated_bank[32]",
    "tests/kernels/test_across.py::test_a_modulated_bank[64 by 32]",
    "tests/kernels/test_across.py::test_a_modulated_bank[24]",
    "tests/banks/test_cosine_bank.py::test_random_taps_match_upfirdn[0-4-float32]",
    "tests/streaming/test_stream.py::test_out_may_be_the_block_or_overlap_it_or_be_strided",
    "tests/streaming/test_stream.py::test_subnormal_numbers_are_flushed_and_the_callers_mode_is_kept",
    "tests/live/test_callback.py",
    "tests/formats/test_atomic.py",
    "tests/formats/test_joined_audio.py",
    "tests/cli/test_signals.py",
]
# Emulation makes compiling slow, so ARM gets less.
TESTS = {
    "arm": [
        *_ON_BOTH,
        "tests/cli/test_run_and_demo.py::test_pipes_carry_the_audio_and_standard_error_the_figures",
        "tests/cli/test_run_and_demo.py::test_the_summary_gives_the_figures_and_advice",
    ],
    "windows": [
        *_ON_BOTH,
        "tests/formats/test_audio_files.py",
        "tests/formats/test_stored_fixtures.py",
        "tests/cli/test_command_line.py",
        "tests/cli/test_run_and_demo.py",
        *("-k", "not symlink_to"),  # Wine 8 says that it has made a link, and has not
    ],
}


def run(name: str, arguments: list[str]) -> int:
    """The exit status of that platform's Python."""
    folder = platformdirs.user_cache_path("rtfb-platforms") / name
    if not (folder / "ready").exists():
        print(f"Setting up {folder}", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        PLATFORMS[name].set_up(folder)
        (folder / "ready").touch()
    command, environment = PLATFORMS[name].python(folder)
    # Under Wine, Python starts only if all three standard streams are pipes.
    with subprocess.Popen(
        [*command, *(arguments or ["-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS[name]])],
        env=os.environ | environment, cwd=Path.cwd() if arguments else PROJECT,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, bufsize=0,
    ) as child:  # fmt: skip
        assert child.stdout
        while printed := child.stdout.read(1 << 16):
            os.write(sys.stdout.fileno(), printed)
    return child.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("platform", nargs="?", choices=PLATFORMS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    asked = parser.parse_args()
    statuses = [run(name, asked.arguments) for name in PLATFORMS if asked.platform in (None, name)]
    return next(filter(None, statuses), 0)


if __name__ == "__main__":
    sys.exit(main())
