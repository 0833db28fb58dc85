"""CPython for 64-bit ARM Linux, under QEMU."""

import os
import shlex
from pathlib import Path

from tools.platforms.packages import PROJECT, install_wheels, unpack_debian


def set_up(folder: Path) -> None:
    root = folder / "root"
    unpack_debian(folder, ["qemu-user-static"])
    unpack_debian(root, ["python3.11", "libstdc++6", "libgomp1"], "arm64")
    install_wheels(folder / "site", [f"manylinux{each}_aarch64" for each in ("_2_28", "_2_27", "2014")])
    # Python takes this script for itself, so that the programs that a test starts are emulated too.
    emulated = shlex.join(["-cpu", "cortex-a72", "-L", str(root), str(root / "usr/bin/python3.11")])
    (folder / "python").write_text(f'#!/bin/sh\nexec qemu-aarch64-static -0 "$0" {emulated} "$@"\n')
    (folder / "python").chmod(0o755)


def python(folder: Path) -> tuple[list[str | Path], dict[str, str]]:
    """The command, and what it needs in its environment."""
    return [folder / "python"], {
        "PATH": f"{folder}/usr/bin:{os.environ['PATH']}",
        "PYTHONHOME": str(folder / "root" / "usr"),
        "PYTHONPATH": f"{PROJECT}:{folder}/site",
        "OPENBLAS_CORETYPE": "ARMV8",
    }
