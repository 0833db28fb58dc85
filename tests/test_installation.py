"""The wheel works away from the checkout: read-only, with no PortAudio and nowhere to keep a cache."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import soundfile
from hatchling.builders.wheel import WheelBuilder
from samples import noise

ROOT = Path(__file__).parents[1]


def test_the_wheel_is_typed_and_runs_on_its_own(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert (site / "rtfb" / "py.typed").exists()
    assert all((site / "rtfb" / "designs" / design.name).exists() for design in (ROOT / "designs").iterdir())
    (site / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    (tmp_path / "not-a-folder").touch()
    soundfile.write(tmp_path / "in.wav", noise(5000, 2), 8000)
    installed = sorted(site.rglob("*"))

    def python(*arguments):
        settings = {"PYTHONPATH": site, "PYTHONDONTWRITEBYTECODE": 1, "NUMBA_CACHE_DIR": tmp_path / "not-a-folder"}
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert Path(python("-c", "import rtfb; print(rtfb.__file__)").stdout.strip()).is_relative_to(site)
    assert json.loads(python("-m", "rtfb", "run", "in.wav", "out.wav", "--json").stdout)["snr_db"] > 100
    assert "cosine-32" in python("-m", "rtfb", "designs").stdout
    live = python("-m", "rtfb", "live")
    assert live.returncode
    assert "PortAudio" in live.stderr
    assert "Traceback" not in live.stderr
    assert sorted(site.rglob("*")) == installed
