"""WAV and RF64 headers, for integer and float samples.

rtfb handles these itself because libsndfile cannot write WAV to a pipe, stops reading a pipe at the length that
the sender made up, misreads 24 bits in 4-byte slots, and must choose between WAV and RF64 before the first sample.
"""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rtfb.errors import InputError
from rtfb.formats.audio.info import FLOAT_BITS, INTEGER_BITS, AudioInfo

RIFF_LIMIT = 2**32 - 1  # bytes that a 32-bit size can count; as a size, it means "unknown" or "see ds64"

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_GUID_TAIL = bytes.fromhex("00001000800000aa00389b71")
_SUBTYPES = {
    (_PCM, 1): "PCM_U8",
    (_PCM, 2): "PCM_16",
    (_PCM, 3): "PCM_24",
    (_PCM, 4): "PCM_32",
    (_FLOAT, 4): "FLOAT",
    (_FLOAT, 8): "DOUBLE",
}
_LARGEST_PLAIN_FILE = RIFF_LIMIT - 2**12  # any larger size could pass for a made-up one
_MAX_HEADER_BYTES = 2**26
_MAX_CHUNKS = 10_000


@dataclass(frozen=True)
class WavLayout:
    """How the samples after a header are stored."""

    info: AudioInfo
    order: str  # "<" or ">"
    width: int  # bytes in a sample's slot
    padded: bool  # 24 bits in a 4-byte slot
    data_bytes: int | None  # None when the writer could not know

    def held(self, left: int) -> int:
        """The bytes of samples among the `left` that follow the header. Past 4 GiB, a plain WAV's size wraps around."""
        return left if self.data_bytes is None or self.data_bytes > left else left - (left - self.data_bytes) % 2**32


def parse_header(read: Callable[[int], bytes], name: str) -> WavLayout | None:
    """Read up to the first sample. Returns None for another container, or for samples that need a codec."""
    start = read(12)
    if start[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or start[8:] != b"WAVE":
        return None
    order = ">" if start[:4] == b"RIFX" else "<"
    chunks: dict[bytes, bytes] = {}
    position = len(start)
    for _ in range(_MAX_CHUNKS):
        head = read(8)
        if len(head) < 8:
            raise InputError(f"{name} holds no audio data: it ends inside its header; copy or export it again")
        tag, size = struct.unpack(f"{order}4sI", head)
        position += 8
        if tag == b"data":
            break
        if position + size > _MAX_HEADER_BYTES or not tag.isascii() or not tag.decode().isprintable():
            return None  # libsndfile knows how to step over more kinds of damage
        body = read(size + size % 2)
        position += len(body)
        if tag in (b"fmt ", b"ds64"):
            chunks[tag] = body
    if tag != b"data" or b"fmt " not in chunks:
        return None

    (riff_size,) = struct.unpack(f"{order}I", start[4:8])
    large = len(chunks.get(b"ds64", b"")) >= 16
    if large:
        riff_size, size = struct.unpack_from("<QQ", chunks[b"ds64"])
    # A writer that cannot go back to its header leaves 0, or a number near 2 or 4 GiB.
    unfinished = size == 0 and not position < riff_size + 8 < 2**31
    made_up = not large and (size > _LARGEST_PLAIN_FILE or 2**31 - 2**13 <= size <= 2**31)
    return layout_of(chunks[b"fmt "], order, "RF64" if large else "WAV", None if unfinished or made_up else size, name)


def layout_of(fmt: bytes, order: str, container: str, data_bytes: int | None, name: str) -> WavLayout | None:
    """What a fmt chunk says, unless the samples need a codec."""
    if len(fmt) < 16:
        return None
    tag, channels, samplerate, _, frame_bytes, bits = struct.unpack_from(f"{order}HHIIHH", fmt)
    valid_bits, mask = bits, channel_mask(fmt, order)
    if mask is not None:
        valid_bits, _, tag = struct.unpack_from(f"{order}HII", fmt, 18)
    if tag not in (_PCM, _FLOAT):
        return None
    if channels == 0 or not 0 < samplerate < 2**31:
        raise InputError(f"{name} has a damaged header: {channels} channels at {samplerate} Hz; export it again")
    width = -(-bits // 8)
    if (tag, width) not in _SUBTYPES:
        raise InputError(
            f"{name} has an unsupported sample format: {bits}-bit {'integer' if tag == _PCM else 'float'}; "
            "convert it to integers of up to 32 bits, or to 32- or 64-bit floats"
        )
    container = "WAVEX" if container == "WAV" and mask is not None else container
    info = AudioInfo(samplerate, channels, _SUBTYPES[tag, width], container, channel_mask=mask)
    padded = tag == _PCM and valid_bits == 24 and width >= 3 and frame_bytes == 4 * channels
    return WavLayout(info, order, 4 if padded else width, padded, data_bytes)


def channel_mask(fmt: bytes, order: str) -> int | None:
    """The loudspeakers in a fmt chunk, if it is an extensible one."""
    is_extensible = len(fmt) >= 28 and struct.unpack_from(f"{order}H", fmt)[0] == _EXTENSIBLE
    return struct.unpack_from(f"{order}I", fmt, 20)[0] if is_extensible else None


def extensible(fmt: bytes, mask: int) -> bytes:
    """A plain fmt chunk, with loudspeakers."""
    tag, bits = struct.unpack_from("<H12xH", fmt)
    return struct.pack("<H", _EXTENSIBLE) + fmt[2:16] + struct.pack("<HHII", 22, bits, mask, tag) + _GUID_TAIL


def sample_bytes(subtype: str) -> int:
    """The width of one sample."""
    return (FLOAT_BITS.get(subtype) or INTEGER_BITS[subtype]) // 8


def build_header(
    info: AudioInfo, frames: int | None, *, room_to_grow: bool, more: Sequence[tuple[bytes, bytes]] = ()
) -> bytes:
    """The bytes before the first sample, with `more` chunks among them.

    With `room_to_grow` a JUNK chunk keeps the place of RF64's sizes (EBU Tech 3306), so that the header has the
    same length for any number of frames, and turns into RF64 when they need it.
    """
    width = sample_bytes(info.subtype)
    frame_bytes = width * info.channels
    tag = _FLOAT if info.subtype in FLOAT_BITS else _PCM
    byte_rate = min(info.samplerate * frame_bytes, RIFF_LIMIT)
    fmt = struct.pack("<HHIIHH", tag, info.channels, info.samplerate, byte_rate, frame_bytes, 8 * width)
    fmt += bytes(2) if tag == _FLOAT else b""
    chunks = _chunk(b"fmt ", fmt if info.channel_mask is None else extensible(fmt, info.channel_mask))
    if tag == _FLOAT and frames is not None:
        chunks += _chunk(b"fact", struct.pack("<I", min(frames, RIFF_LIMIT)))
    elif tag == _FLOAT:
        chunks += _chunk(b"JUNK", bytes(4))
    data_size = RIFF_LIMIT if frames is None else frames * frame_bytes
    may_be_rf64 = info.format == "RF64" or (frames is not None and data_size > 2**31)
    for key, body in more:  # in RF64, libsndfile does not step over the byte that pads a chunk to an even size
        chunks += _chunk(key, body + bytes(len(body) % 2 * may_be_rf64))

    magic, sizes = b"RIFF", _chunk(b"JUNK", bytes(28)) if room_to_grow else b""
    riff_size = RIFF_LIMIT
    if frames is not None:
        riff_size = 4 + len(sizes) + len(chunks) + 8 + data_size + data_size % 2
        if riff_size > _LARGEST_PLAIN_FILE or info.format == "RF64":
            magic, sizes = b"RF64", _chunk(b"ds64", struct.pack("<QQQI", riff_size, data_size, frames, 0))
            riff_size = data_size = RIFF_LIMIT
    return magic + struct.pack("<I", riff_size) + b"WAVE" + sizes + chunks + b"data" + struct.pack("<I", data_size)


def _chunk(tag: bytes, body: bytes) -> bytes:
    return tag + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)
