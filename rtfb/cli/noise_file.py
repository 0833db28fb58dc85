"""`--gate-noise FILE`: a gate that learns its floor from a recording."""

from typing import Any

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.audio.reader import open_reader
from rtfb.streaming.processors import Gate, Processor
from rtfb.streaming.processors.base import Site

_MOST_SAMPLES = 1 << 21  # seconds of audio, and more would teach nothing


class GateFromFile(Processor):
    """The stream's rate and channels, which the recording must fit, are known only once it is being planned."""

    def __init__(self, path: str, settings: dict[str, Any]) -> None:
        self._settings = settings
        with open_reader(path) as reader:
            self._name, self._info = reader.name, reader.info
            self._noise = reader.read(np.empty((_MOST_SAMPLES // self._info.channels, self._info.channels)))

    def _plan(self, site: Site) -> None:
        if self._info.samplerate != site.samplerate:
            raise InputError(
                f"the noise in {self._name} is at {self._info.samplerate} Hz, and the audio at {site.samplerate:g} Hz; "
                "record it at the audio's rate"
            )
        gate = Gate.from_noise(site.bank, self._noise, **self._settings)
        if gate.floor_db is not None and self._info.channels != site.layout.channels:
            gate.floor_db = gate.floor_db.max(axis=1)
        gate._plan(site)
