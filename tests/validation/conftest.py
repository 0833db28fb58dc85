import numpy as np
import pytest
import soundfile
from samples import noise


@pytest.fixture
def library(tmp_path, monkeypatch):
    """A folder of audio as people have it, named by a path relative to the working folder."""
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "library"
    (folder / "sub" / ".hidden").mkdir(parents=True)
    soundfile.write(folder / "a.wav", noise(3000, 2), 44100)
    soundfile.write(folder / "sub" / "B.FLAC", 0.5 * np.sin(0.3 * np.arange(5000)), 16000, "PCM_24", format="FLAC")
    soundfile.write(folder / "silent.wav", np.zeros(500), 8000)
    for ignored in ("notes.txt", "._a.wav", "sub/.hidden/c.wav"):
        (folder / ignored).write_text("not audio")
    return folder.relative_to(tmp_path)


@pytest.fixture
def damaged_library(library):
    (library / "broken.wav").write_text("not audio at all, whatever its name")
    (library / "cut.wav").write_bytes((library / "a.wav").read_bytes()[:5044])
    soundfile.write(library / "nan.wav", [0.1, np.nan], 8000, "FLOAT")
    return library
