"""Stretches of a file, read a little at a time so that memory does not grow with the audio."""

import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

_STEP = 2**18
_LONGEST_MATCH = 16


@dataclass(frozen=True)
class Span:
    """The bytes of `file` from `start` up to `end`. Positions count from `start`, and a slice is another span."""

    file: io.RawIOBase | io.BytesIO
    start: int
    end: int

    @classmethod
    def of(cls, data: bytes) -> "Span":
        return cls(io.BytesIO(data), 0, len(data))

    @classmethod
    def whole(cls, file: io.RawIOBase | io.BytesIO, start: int = 0) -> "Span":
        return cls(file, start, max(start, file.seek(0, os.SEEK_END)))

    def __len__(self) -> int:
        return self.end - self.start

    def __getitem__(self, stretch: slice) -> "Span":
        start, end, _ = stretch.indices(len(self))
        return Span(self.file, self.start + start, self.start + max(start, end))

    def read(self, at: int = 0, size: int = 2**31) -> bytes:
        """Up to `size` bytes."""
        if not 0 <= at < len(self):
            return b""
        self.file.seek(self.start + at)
        return self.file.read(min(size, len(self) - at)) or b""

    def pieces(self) -> Iterator[bytes]:
        return (self.read(at, _STEP) for at in range(0, len(self), _STEP))

    def matches(self, pattern: bytes) -> Iterator[int]:
        """Each position at which a short regular expression matches."""
        for at in range(0, len(self), _STEP):
            found = re.finditer(pattern, self.read(at, _STEP + _LONGEST_MATCH), re.DOTALL)
            yield from (at + match.start() for match in found if match.start() < _STEP)

    def replace(self, data: bytes) -> None:
        """Put `data`, which is no shorter, in this span's place, and move the rest of the file along."""
        rest, growth = Span.whole(self.file)[self.end :], len(data) - len(self)
        assert growth >= 0
        for at in reversed(range(0, len(rest) if growth else 0, _STEP)):
            self._write(rest.start + at + growth, rest.read(at, _STEP))
        self._write(self.start, data)

    def _write(self, position: int, data: bytes) -> None:
        self.file.seek(position)
        while data:  # on a disk that is nearly full, only the second write raises
            data = data[self.file.write(data) :]
