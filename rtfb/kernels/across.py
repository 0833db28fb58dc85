"""A whole modulated stage in one step, with a vector's lanes across a frame, so that one frame fills them all.

    analysis:   u_m[r] = sum_t w[2Mt + r] x[mH + 2Mt + r]            r < 2M, and then the transform
    synthesis:  y[mH + r] = sum_t w[tH + r] v_(m-t)[(tH + r) mod 2M]     r < H, after the transposed transform

Each channel keeps its x, or its v, in one straight buffer. Where a block lands in it follows from the time alone, and
once a lap the newest part slides back to the start.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rtfb.kernels import across_transform as transform
from rtfb.kernels.across_shape import Shape
from rtfb.kernels.across_transform import Tables
from rtfb.kernels.compiler import Kernel, RowTable, Samples, Words
from rtfb.kernels.host import host
from rtfb.kernels.loops import each, least, quotient
from rtfb.kernels.shuffles import deinterleave, interleave
from rtfb.kernels.vector import Value, items, load, move, shuffle, store, unrolled

_SPARE_REGISTERS = 4


class _Counts(NamedTuple):
    """A step's whole numbers. After them comes each channel's place in its line's first sample."""

    frame_pitch: Any  # these three are the strides of the bands' array
    channel_pitch: Any
    part_pitch: Any
    channels: Any
    stride: Any  # of the lines
    lead: Any  # the first frame starts so many samples before the lines do


class _Piece(NamedTuple):
    """As much of a block as lies in one lap, for one or two channels."""

    channel: Value
    lines: list[Value]
    bands: Value
    start: Value  # in samples from the start of the lap
    stop: Value
    first_frame: Value  # likewise in frames
    frames: Value


def analysis(*sizes: int) -> Kernel:
    shape = Shape(*sizes)
    period, pitch, kept = 2 * shape.bands, shape.fold_pitch, shape.depth * 2 * shape.bands - shape.hop
    offsets = [period * term for term in range(shape.depth)]

    def run(piece: _Piece, counts: _Counts, weights: Value, tables: Tables, histories: Value, scratch: Value) -> None:
        x = _apart(histories + piece.channel * shape.line_pitch(kept), shape.line_pitch(kept), shape.ways)
        u = _apart(scratch, shape.folds_pitch(0), shape.ways)
        _copy(shape, [own + kept for own in x], piece, counts.stride, inwards=True)
        oldest = [own + piece.first_frame * shape.hop for own in x]
        _window(shape.width, period, u, pitch, oldest, shape.hop, offsets, weights, piece.frames)
        for frame in each(weights, 0, piece.frames):
            transform.passes(shape, [own + frame * pitch for own in u], tables, transposed=False)
        for folds, bands in _in_twos(shape, u, piece, counts):
            transform.to_bands(shape, folds, bands, counts.part_pitch, tables)
        _slide(shape, piece, x, shape.lap * shape.hop, kept)

    return _in_pieces(shape, run, due=0)


def synthesis(*sizes: int) -> Kernel:
    shape = Shape(*sizes)
    hop, pitch, kept = shape.hop, shape.fold_pitch, shape.terms - 1
    offsets = [term * hop % (2 * shape.bands) - term * pitch for term in reversed(range(shape.terms))]

    def run(piece: _Piece, counts: _Counts, weights: Value, tables: Tables, histories: Value, outputs: Value) -> None:
        v = _apart(histories + piece.channel * shape.folds_pitch(kept), shape.folds_pitch(kept), shape.ways)
        y = _apart(outputs + piece.channel * shape.line_pitch(0), shape.line_pitch(0), shape.ways)
        new = [own + (piece.first_frame + kept) * pitch for own in v]
        for folds, bands in _in_twos(shape, new, piece, counts):
            transform.from_bands(shape, folds, bands, counts.part_pitch, tables)
        for frame in each(weights, 0, piece.frames):
            transform.passes(shape, [own + frame * pitch for own in new], tables, transposed=True)
        targets = [own + piece.first_frame * hop for own in y]
        _window(shape.hop_width, hop, targets, hop, new, pitch, offsets, weights, piece.frames)
        _copy(shape, y, piece, counts.stride, inwards=False)
        _slide(shape, piece, v, shape.lap * pitch, kept * pitch)

    return _in_pieces(shape, run, due=hop - 1)


def _in_pieces(shape: Shape, run: Callable[..., None], due: int) -> Kernel:
    """The kernel that calls `run` on each piece. A frame is due once all but `due` of its samples are in the piece."""
    lap, words = shape.lap * shape.hop, len(_Counts._fields)

    @unrolled
    def pieces(begin: Any, count: Any, lines: Any, frames: Any, numbers: Any, weights: Any, *memory: Any) -> None:
        counts = _Counts(*items(numbers, words))
        opening = begin + counts.lead - quotient(begin + counts.lead, lap) * lap
        for channel in each(lines, 0, counts.channels, shape.ways):
            own = [lines[channel + way] + numbers[channel + (words + way)] for way in range(shape.ways)]
            for lap_start in each(lines, 0, opening + count, lap):
                start, stop = opening - least(opening, lap_start), least(opening + count - lap_start, lap)
                before, first, last = (quotient(at + due, shape.hop) for at in (opening, start, stop))
                samples_done, frames_done = lap_start + start - opening, quotient(lap_start, shape.hop) + first - before
                bands = frames + (channel * counts.channel_pitch + frames_done * counts.frame_pitch)
                places = [line + samples_done * counts.stride for line in own]
                piece = _Piece(channel, places, bands, start, stop, first, last - first)
                run(piece, counts, weights, Tables(*memory[:2]), *memory[2:])

    def kernel(
        begin: int, count: int, lines: RowTable, frames: Samples, numbers: Words,
        weights: Samples, outer: Samples, inner: Samples, histories: Samples, buffers: Samples,
    ) -> None:  # fmt: skip
        pieces(begin, count, lines, frames, numbers, weights, outer, inner, histories, buffers)

    return kernel


def _slide(shape: Shape, piece: _Piece, histories: list[Value], distance: int, kept: int) -> None:
    for _ in each(piece.stop, shape.lap * shape.hop - 1, piece.stop):  # once if the lap is full
        for history in histories:
            move(history, 0, history, distance, kept)


def _apart(first: Value, pitch: Any, count: int) -> list[Value]:
    return [first + pitch * way for way in range(count)]


def _window(
    width: int, size: int, targets: list[Value], target_step: int,
    sources: list[Value], source_step: int, offsets: list[int], weights: Value, frames: Value,
) -> None:  # fmt: skip
    """target[r] = sum_t weights[r, t] source[offsets[t] + r], for r below `size` in each frame of each channel.

    Loads cost more than multiplications, so a column's weights stay in registers while the frames go by. If there are
    too many, it takes several sweeps.
    """
    sweeps = -(-len(offsets) // (host().registers - _SPARE_REGISTERS))
    for column in each(weights, 0, size, width):
        for sweep in range(sweeps):
            terms = range(sweep * len(offsets) // sweeps, (sweep + 1) * len(offsets) // sweeps)
            own = [load(weights + column * len(offsets), term * width, width) for term in terms]
            for frame in each(weights, 0, frames):
                places = [target + (frame * target_step + column) for target in targets]
                sums: list[Any] = [load(place, 0, width) if sweep else None for place in places]
                for term, weight in zip(terms, own, strict=True):
                    samples = [
                        load(source + (frame * source_step + column), offsets[term], width) for source in sources
                    ]
                    sums = [transform.dot([weight], [x], total) for x, total in zip(samples, sums, strict=True)]
                for place, total in zip(places, sums, strict=True):
                    store(place, 0, total)


def _in_twos(
    shape: Shape, folds: list[Value], piece: _Piece, counts: _Counts
) -> Iterator[tuple[list[Value], list[Value]]]:
    """Both channels of each frame, or a lone channel's frames two by two, with the last one twice if need be."""
    for frame in each(piece.bands, 0, piece.frames, 2 // shape.ways):
        two = [(frame, 0), (frame, 1) if shape.ways == 2 else (least(frame + 1, piece.frames - 1), 0)]
        yield (
            [folds[way] + at * shape.fold_pitch for at, way in two],
            [piece.bands + (at * counts.frame_pitch + counts.channel_pitch * way) for at, way in two],
        )


def _copy(shape: Shape, laps: list[Value], piece: _Piece, stride: Value, inwards: bool) -> None:
    """Between the channels' buffers and their lines, which may end where the caller's memory does."""
    lanes, count = shape.lanes, piece.stop - piece.start
    buffers, whole = [own + piece.start for own in laps], quotient(count, lanes) * lanes
    sharing = shape.stride or shape.ways  # the channels that are neighbours in one line
    size = sharing * lanes if shape.stride else sharing  # the samples that lie together there
    for at in each(stride, 0, whole, lanes):
        for first in range(0, shape.ways, sharing):
            own = buffers[first : first + sharing]
            places = _apart(piece.lines[first] + at * (shape.stride or stride), stride, sharing * lanes // size)
            if inwards:
                vectors = deinterleave(_regrouped([load(place, 0, size) for place in places], lanes))
                places = [buffer + at for buffer in own]
            else:
                vectors = _regrouped(interleave([load(buffer, at, lanes) for buffer in own]), size)
            for place, vector in zip(places, vectors, strict=True):
                store(place, 0, vector)
    for at in each(stride, whole, count):
        for buffer, line in zip(buffers, piece.lines, strict=True):
            source, target = (line + at * stride, buffer + at)[:: 1 if inwards else -1]
            store(target, 0, load(source, 0, 1))


def _regrouped(vectors: list[Value], lanes: int) -> list[Value]:
    """The same numbers, in vectors of another length."""
    while len(vectors[0]) < lanes:
        vectors = [shuffle(a, b, range(2 * len(a))) for a, b in zip(vectors[::2], vectors[1::2], strict=True)]
    return [shuffle(own, own, range(at, at + lanes)) for own in vectors for at in range(0, len(own), lanes)]
