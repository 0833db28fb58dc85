"""`rtfb.PQMF` on arrays, beside the two convolutions that neural vocoders use, on one core."""

from collections.abc import Iterator

import rtfb
from benchmarks.peers import _imported
from benchmarks.race import Row, check, noise, race, timer

_TARGET = 5
_SHAPES = ((1, 8192), (16, 8192), (256, 512), (4, 65536))


def pqmf() -> Iterator[Row]:
    for name, preset in (("ParallelWaveGAN", rtfb.PQMF.parallel_wavegan()), ("RAVE", rtfb.PQMF.rave())):
        for batch, length in _SHAPES:
            ratios = _times_torch(preset, batch, length)
            measured = "{:.1f} and {:.1f} times conv1d and conv_transpose1d".format(*ratios)
            yield Row(
                f"{name}'s PQMF, {batch} x {length} samples", measured, f"{_TARGET} times", min(ratios) >= _TARGET
            )


def _times_torch(preset: rtfb.PQMF, batch: int, length: int) -> tuple[float, float]:
    """Torch is timed on the bare strided convolution, without the padding and the signs that it also needs."""
    torch = _imported("torch")
    torch.set_num_threads(1)
    module, functional, bands = preset.torch(), torch.nn.functional, preset.bands
    audio = noise(samples=batch * length).reshape(batch, 1, length)
    subbands = preset.analysis(audio)
    signal, frames = torch.from_numpy(audio), torch.from_numpy(subbands)
    check("the PQMF's analysis", subbands, module.analysis(signal).numpy())
    check("the PQMF's synthesis", preset.synthesis(subbands), module.synthesis(frames).numpy())
    padded = functional.pad(signal, [module.analysis_weight.shape[-1] - 1, 0])
    works = (
        lambda: functional.conv1d(padded, module.analysis_weight, stride=bands),
        lambda: preset.analysis(audio),
        lambda: functional.conv_transpose1d(frames, module.synthesis_weight, stride=bands),
        lambda: preset.synthesis(subbands),
    )
    seconds = race(dict(enumerate(map(timer, works))), rounds=60, calls=4)
    return seconds[0] / seconds[1], seconds[2] / seconds[3]
