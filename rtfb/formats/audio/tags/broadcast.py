"""A Broadcast WAV's bext chunk (EBU Tech 3285), as text for the containers that have no such chunk."""

import struct

from rtfb.formats.audio.tags.model import Tags, decode, encode

_WORDS = ("DESCRIPTION", "ORIGINATOR", "ORIGINATOR_REFERENCE", "ORIGINATION_DATE", "ORIGINATION_TIME")
_FIELDS = struct.Struct("<256s32s32s10s8sQH254x")  # the words, the time reference and the version; the history follows
_LOUDNESS = slice(412, 422)
_UNMEASURED = b"\xff\x7f" * 5


def as_text(chunk: bytes) -> Tags:
    *words, time_reference, _ = _FIELDS.unpack_from(chunk.ljust(_FIELDS.size, b"\0"))
    fields = zip((*_WORDS, "CODING_HISTORY"), (*words, chunk[_FIELDS.size :]), strict=True)
    text = [(name, decode(value.split(b"\0")[0])) for name, value in fields]
    return Tags.of([*text, ("TIME_REFERENCE", str(time_reference))])


def from_text(tags: Tags) -> bytes | None:
    """The chunk, if the text has a time reference."""
    samples = tags.first("TIME_REFERENCE")
    if not (samples.isdecimal() and len(samples) < 20):
        return None
    words = [tags.first(name) for name in _WORDS]
    words[0] = words[0] or tags.first("COMMENT")
    return _FIELDS.pack(*map(encode, words), int(samples), 1) + encode(tags.first("CODING_HISTORY"))


def without_loudness(chunk: bytes) -> bytes:
    if len(chunk) < _FIELDS.size or _FIELDS.unpack_from(chunk)[-1] < 2:
        return chunk
    return chunk[: _LOUDNESS.start] + _UNMEASURED + chunk[_LOUDNESS.stop :]
