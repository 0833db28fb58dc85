"""Files made of named chunks: WAV and its relatives, AIFF and CAF. They differ only in how a chunk is headed."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from rtfb.formats.audio.span import Span
from rtfb.formats.audio.tags import id3
from rtfb.formats.audio.tags.model import MAX_BYTES, Extra, Tags

_MAX_CHUNKS = 10_000
_KEY = re.compile(rb"[ -~]{4}")
_ANOTHER_FILE = re.compile(rb"RIFF|RIFX|RF64|BW64|riff|FORM|caff|fLaC|OggS|\.snd|ID3[\2-\4]|TAG|APET")
# Padding, and what describes the old file's samples, such as their peaks or their checksum.
_NOT_COPIED = re.compile(rb"(?i)junk|pad |fllr|free|fact|ds64|peak|levl|md5 |ovwf|ovvw|bmrk|minf|elm1|dgda|regn|resu")
_LABELS = dict.fromkeys((b"cue ", b"adtl", b"MARK", b"mark"), "cue points")


@dataclass(frozen=True)
class Dialect:
    """How one family of containers heads its chunks."""

    family: str
    size_format: str
    first: int  # the position of the first chunk
    audio: bytes  # the key of the chunk with the samples
    alignment: int = 2
    key_tail: bytes = b""  # W64 makes each key a GUID, and counts the heading in the size

    @property
    def heading(self) -> int:
        return 4 + len(self.key_tail) + struct.calcsize(self.size_format)

    def chunk(self, key: bytes, body: bytes) -> bytes:
        size = struct.pack(self.size_format, len(body) + self.heading * bool(self.key_tail))
        return key + self.key_tail + size + body + bytes(-len(body) % self.alignment)

    def chunks(self, span: Span, audio_bytes: int | None = None) -> Iterator[tuple[bytes, Span]]:
        """Each key and body, up to damage or the start of another file. `audio_bytes` overrules the audio's size."""
        places = [self.first]
        for _ in range(_MAX_CHUNKS):
            if not (found := next(filter(None, (self._chunk_at(span, at, audio_bytes) for at in places)), None)):
                return
            yield found
            end = found[1].end - span.start
            places = [end + -len(found[1]) % self.alignment, end]  # some writers forget the padding

    def _chunk_at(self, span: Span, at: int, audio_bytes: int | None) -> tuple[bytes, Span] | None:
        head = span.read(at, self.heading)
        if len(head) < self.heading or not _KEY.match(head) or _ANOTHER_FILE.match(head):
            return None
        key, rest = head[:4], span[at + self.heading :]
        (size,) = struct.unpack_from(self.size_format, head, 4 + len(self.key_tail))
        size -= self.heading * bool(self.key_tail)
        if key == self.audio:
            return key, rest[: audio_bytes if audio_bytes is not None else size if size > 0 else None]
        return (key, rest[:size]) if 0 <= size <= len(rest) else None

    def other_chunk(self, key: bytes, body: Span) -> Tags:
        """The tags in a chunk that means nothing special to its container."""
        label = (
            _LABELS.get(key) or _LABELS.get(body.read(0, 4) * (key == b"LIST")) or f"the {key.decode().strip()} chunk"
        )
        if _NOT_COPIED.fullmatch(key):
            return Tags()
        if len(body) > MAX_BYTES:
            return Tags.lost(label)
        if key.upper() == b"ID3 ":
            return id3.parse(body.read())
        return Tags(extras=(Extra(label, self.family, key, body.read()),))

    def insert(self, file: Span, chunks: list[tuple[bytes, bytes]]) -> None:
        """Put chunks before the audio, where a program that reads a pipe can use them."""
        at = dict(self.chunks(file))[self.audio].start - self.heading
        file[at:at].replace(b"".join(self.chunk(key, body) for key, body in chunks))
        if self.family != "CAF":  # the others are themselves one large chunk
            size = len(Span.whole(file.file)) - self.heading * (not self.key_tail)
            file[4 + len(self.key_tail) : self.heading].replace(struct.pack(self.size_format, size))
