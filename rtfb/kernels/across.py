"""A whole modulated stage in one step, with a vector's lanes across a frame, so that one frame fills them all.

    analysis:   u_m[r] = sum_t w[2Mt + r] x[mH + 2Mt + r]            r < 2M, and then the transform
    synthesis:  y[mH + r] = sum_t w[tH + r] v_(m-t)[(tH + r) mod 2M]     r < H, after the transposed transform

Each channel keeps its x, or its v, in one straight buffer. Where a block lands in it follows from the time alone, and
once a lap the newest part slides back to the start.
"""

from collections.abc import Iterator
from typing import Any

from rtfb.kernels import across_transform as transform
from rtfb.kernels.across_shape import Shape
from rtfb.kernels.compiler import Kernel, RowTable, Samples, Words
from rtfb.kernels.host import host
from rtfb.kernels.loops import each, least
from rtfb.kernels.shuffles import deinterleave, interleave
from rtfb.kernels.vector import Value, advanced, items, load, move, store, unrolled

_SPARE_REGISTERS = 4


def analysis(*sizes: int) -> Kernel:
    """Lines to frames. The first frame starts `lead` samples before the lines do."""
    shape = Shape(*sizes)
    ways, hop, period, lap = shape.ways, shape.hop, 2 * shape.bands, shape.lap * shape.hop
    kept = shape.depth * period - hop
    line_pitch, folds_pitch, last = shape.line_pitch(kept), shape.folds_pitch(0), shape.ways - 1

    @unrolled
    def take(buffer: Any, first: Any, second: Any, stride: Any, count: Any, whole: Any) -> None:
        _copy(shape, _apart(buffer, line_pitch, ways), [first, second][:ways], stride, count, whole, inwards=True)

    @unrolled
    def analyze(
        bands: Any, pitches: Any, folds: Any, buffer: Any, frames: Any, tables: Any, twiddles: Any, leaves: Any
    ) -> None:
        own, offsets = _apart(folds, folds_pitch, ways), [period * term for term in range(shape.depth)]
        _window(
            shape.width, own, period, shape.fold_pitch, _apart(buffer, line_pitch, ways), hop, offsets, tables, frames
        )
        for frame in each(folds, 0, frames):
            transform.passes(shape, [fold + frame * shape.fold_pitch for fold in own], twiddles, transposed=False)
        for two_folds, two_frames in _in_twos(shape, own, bands, pitches, frames):
            transform.to_bands(shape, two_folds, two_frames, pitches[2], leaves)

    def kernel(
        begin: int, count: int, lines: RowTable, frames: Samples, counts: Words,
        weights: Samples, twiddles: Samples, leaves: Samples, histories: Samples, folds: Samples,
    ) -> None:  # fmt: skip
        pitches, (groups, stride, lead) = items(counts, 3), items(advanced(counts, 3), 3)
        for channel in range(0, groups * ways, ways):
            history, bands = advanced(histories, channel * line_pitch), advanced(frames, channel * pitches[1])
            first = advanced(lines[channel], counts[6 + channel])
            second = advanced(lines[channel + last], counts[6 + channel + last])
            done, at = 0, (begin + lead) % lap
            while done < count:
                piece, start = min(count - done, lap - at), at // hop
                new = (at + piece) // hop - start
                sources = advanced(first, done * stride), advanced(second, done * stride)
                take(advanced(history, kept + at), sources[0], sources[1], stride, piece, piece & -shape_lanes)
                analyze(bands, pitches, folds, advanced(history, start * hop), new, weights, twiddles, leaves)
                if at + piece == lap:
                    for way in range(ways):
                        move(history, way * line_pitch, history, way * line_pitch + lap, kept)
                done, at, bands = done + piece, 0, advanced(bands, new * pitches[0])

    shape_lanes = shape.lanes
    return kernel


def synthesis(*sizes: int) -> Kernel:
    """Frames to lines. What is left of the last frame waits in `outputs`."""
    shape = Shape(*sizes)
    ways, hop, pitch, lap = shape.ways, shape.hop, shape.fold_pitch, shape.lap * shape.hop
    kept, slide = (shape.terms - 1) * pitch, shape.lap * pitch
    line_pitch, folds_pitch, last = shape.line_pitch(0), shape.folds_pitch(shape.terms - 1), shape.ways - 1

    @unrolled
    def give(buffer: Any, first: Any, second: Any, stride: Any, count: Any, whole: Any) -> None:
        _copy(shape, _apart(buffer, line_pitch, ways), [first, second][:ways], stride, count, whole, inwards=False)

    @unrolled
    def synthesize(
        bands: Any, pitches: Any, folds: Any, buffer: Any, frames: Any, tables: Any, twiddles: Any, leaves: Any
    ) -> None:
        own = _apart(folds, folds_pitch, ways)
        for two_folds, two_frames in _in_twos(shape, own, bands, pitches, frames):
            transform.from_bands(shape, two_folds, two_frames, pitches[2], leaves)
        for frame in each(folds, 0, frames):
            transform.passes(shape, [fold + frame * pitch for fold in own], twiddles, transposed=True)
        offsets = [term * hop % (2 * shape.bands) - term * pitch for term in reversed(range(shape.terms))]
        _window(shape.hop_width, _apart(buffer, line_pitch, ways), hop, hop, own, pitch, offsets, tables, frames)

    def kernel(
        begin: int, count: int, lines: RowTable, frames: Samples, counts: Words,
        weights: Samples, twiddles: Samples, leaves: Samples, histories: Samples, outputs: Samples,
    ) -> None:  # fmt: skip
        pitches, (groups, stride) = items(counts, 3), items(advanced(counts, 3), 2)
        for channel in range(0, groups * ways, ways):
            history, bands = advanced(histories, channel * folds_pitch), advanced(frames, channel * pitches[1])
            output = advanced(outputs, channel * line_pitch)
            first = advanced(lines[channel], counts[6 + channel])
            second = advanced(lines[channel + last], counts[6 + channel + last])
            done, at = 0, begin % lap
            while done < count:
                piece, start = min(count - done, lap - at), (at + hop - 1) // hop
                new = (at + piece + hop - 1) // hop - start
                synthesize(
                    bands,
                    pitches,
                    advanced(history, kept + start * pitch),
                    advanced(output, start * hop),
                    new,
                    weights,
                    twiddles,
                    leaves,
                )
                give(
                    advanced(output, at),
                    advanced(first, done * stride),
                    advanced(second, done * stride),
                    stride,
                    piece,
                    piece & -shape_lanes,
                )
                if at + piece == lap:
                    for way in range(ways):
                        move(history, way * folds_pitch, history, way * folds_pitch + slide, kept)
                done, at, bands = done + piece, 0, advanced(bands, new * pitches[0])

    shape_lanes = shape.lanes
    return kernel


def _apart(first: Value, pitch: Any, count: int) -> list[Value]:
    return [first + pitch * way for way in range(count)]


def _window(
    width: int, targets: list[Value], size: int, target_step: int,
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
                sums = [load(place, 0, width) if sweep else None for place in places]
                for term, weight in zip(terms, own, strict=True):
                    samples = [
                        load(source + (frame * source_step + column), offsets[term], width) for source in sources
                    ]
                    sums = [transform.dot([weight], [x], total) for x, total in zip(samples, sums, strict=True)]
                for place, total in zip(places, sums, strict=True):
                    store(place, 0, total)


def _in_twos(
    shape: Shape, folds: list[Value], bands: Value, pitches: list[Value], frames: Value
) -> Iterator[tuple[list[Value], list[Value]]]:
    """Both channels of each frame, or a lone channel's frames two by two, with the last one twice if need be."""
    for frame in each(bands, 0, frames, 2 // shape.ways):
        two = [(frame, 0), (frame, 1) if shape.ways == 2 else (least(frame + 1, frames - 1), 0)]
        yield (
            [folds[way] + at * shape.fold_pitch for at, way in two],
            [bands + (at * pitches[0] + pitches[1] * way) for at, way in two],
        )


def _copy(
    shape: Shape, buffers: list[Value], lines: list[Value], stride: Value, count: Value, whole: Value, inwards: bool
) -> None:
    """Between the channels' buffers and their lines, which may end where the caller's memory does."""
    lanes, paired = shape.lanes, shape.stride == 2
    for at in each(stride, 0, whole, lanes) if shape.stride else ():
        own = [buffer + at for buffer in buffers]
        theirs = _apart(lines[0] + 2 * at, lanes, 2) if paired else [line + at for line in lines]
        vectors = [load(place, 0, lanes) for place in (theirs if inwards else own)]
        if paired:
            vectors = deinterleave(vectors) if inwards else interleave(vectors)
        for place, vector in zip(own if inwards else theirs, vectors, strict=True):
            store(place, 0, vector)
    for at in each(stride, whole if shape.stride else 0, count):
        for buffer, line in zip(buffers, lines, strict=True):
            source, target = (line + at * stride, buffer + at)[:: 1 if inwards else -1]
            store(target, 0, load(source, 0, 1))
