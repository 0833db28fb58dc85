"""The sizes that the kernels of `across` are compiled for, and what both they and their planner work out from those."""

from typing import NamedTuple

from rtfb.kernels.host import host

ANY_STRIDE = 0
_LAP_SAMPLES = 512


class Shape(NamedTuple):
    lanes: int
    bands: int  # M
    hop: int
    depth: int  # the window's length, in periods of 2M
    parts: int  # of a band: 1 if it is real, 2 if it is complex
    blocks: int  # whether the transform is a block-diagonal matrix, and not the FFT
    ways: int  # the channels that go side by side: 1 or 2
    stride: int  # from a channel's sample to its next in the line: 1, 2 or ANY_STRIDE

    @property
    def width(self) -> int:
        """The lanes in use. The FFT ends in leaves of two such vectors, so those must divide the bands."""
        return min(self.lanes, (self.bands & -self.bands) // (1 if self.blocks else 2))

    @property
    def hop_width(self) -> int:
        return min(self.width, self.hop & -self.hop)

    @property
    def radices(self) -> list[int]:
        """Of the passes that come before the leaves. A prime above 5 is left whole."""
        left, radices = self.bands // (2 * self.width), list[int]()
        for radix in (5, 3, 4, 2):
            while left % radix == 0:
                left, radices = left // radix, [*radices, radix]
        return radices + [left] * (left > 1)

    @property
    def exchanges(self) -> list[list[int]]:
        """The shuffles between a leaf's stages, each of which puts a butterfly's points in one lane of its two vectors.

        They zip first whole blocks of 128 bits and then the lanes within those, since all processors have both.
        """
        width = self.width
        block = min(self.lanes * 16 // host().vector_bytes, width)

        def zipped(unit: int, span: int) -> list[int]:
            units = [(half + at, vector) for half in (0, span // 2) for base in range(0, width, span)
                     for at in range(base, base + span // 2, unit) for vector in (0, width)]  # fmt: skip
            return [vector + at + lane for at, vector in units for lane in range(unit)]

        between_blocks = [zipped(block, width) for _ in range((width // block).bit_length() - 1)]
        return between_blocks + [zipped(1, block) for _ in range(block.bit_length() - 1)]

    @property
    def terms(self) -> int:
        """The frames that an output sample is a sum over."""
        return self.depth * 2 * self.bands // self.hop

    @property
    def lap(self) -> int:
        """The frames between two slides of a history: few enough for the first cache, and enough to repay a slide."""
        return max(_LAP_SAMPLES // self.bands, self.terms)

    @property
    def fold_pitch(self) -> int:
        """From one frame's 2M sums to the next. Large powers of two would put a window's terms in one cache set."""
        return 2 * self.bands + self.lanes * 64 // host().vector_bytes * (self.bands >= 128)

    def line_pitch(self, kept: int) -> int:
        """A channel's room for a lap of samples, after `kept` older ones."""
        return _spaced(kept + self.lap * self.hop)

    def folds_pitch(self, kept: int) -> int:
        """A channel's room for a lap of frames, after `kept` older ones."""
        return _spaced((kept + self.lap) * self.fold_pitch)


def _spaced(items: int) -> int:
    return (-(-items // 16) | 1) * 16
