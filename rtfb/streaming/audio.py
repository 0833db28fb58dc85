"""Users' arrays as the kernels need them: contiguous frames of one float type."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rtfb.errors import InputError, warn

Audio = NDArray[Any]

FLOAT32: np.dtype[Any] = np.dtype(np.float32)
FLOAT64: np.dtype[Any] = np.dtype(np.float64)


def float_type(dtype: DTypeLike) -> np.dtype[Any]:
    try:
        return {"float32": FLOAT32, "float64": FLOAT64}[np.dtype(dtype).name]
    except (KeyError, TypeError):
        raise InputError(f'dtype must be "float32" or "float64", not {dtype!r:.40}') from None


def as_audio(given: ArrayLike, dtype: np.dtype[Any] | None = None, channels: int | None = None) -> Audio:
    """Contiguous audio of `dtype`, or of the type that holds it exactly. Integer PCM is scaled to full scale."""
    if isinstance(given, bytes | bytearray):
        raise InputError(
            'bytes do not say what samples they hold; read them with np.frombuffer(data, "<i2") or the like'
        )
    try:
        audio = np.asarray(given)
    except (TypeError, ValueError):
        raise InputError("audio must be an array of numbers, with as many in every frame") from None
    if audio.dtype.kind not in "iuf":
        raise InputError(f"audio must be real numbers, not {audio.dtype}")
    if audio.ndim not in (1, 2):
        raise InputError(f"audio must have the shape (frames,) or (frames, channels), not {audio.shape}")
    if channels is not None and channels_of(audio) != channels:
        raise InputError(f"a block for {channels} channel(s) has the shape (frames, {channels}), not {audio.shape}")

    typed = hasattr(given, "dtype") or isinstance(given, memoryview)  # a list of Python numbers is not PCM
    exact = FLOAT32 if audio.itemsize <= (4 if audio.dtype.kind == "f" else 2) else FLOAT64
    if dtype is None:
        dtype = exact
    elif typed and audio.dtype.kind == "f" and exact.itemsize > dtype.itemsize:
        warn('float64 audio is rounded to this stream\'s float32; ask for dtype="float64" to keep its precision')
    if typed and audio.dtype.kind in "iu":
        full_scale = 2.0 ** (8 * audio.itemsize - 1)
        audio = audio.astype(exact) / full_scale - (audio.dtype.kind == "u")
    return np.require(audio, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def channels_of(audio: Audio) -> int:
    return audio.shape[1] if audio.ndim == 2 else 1


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray) or out.shape != shape or out.dtype != dtype:
        found = f"{out.dtype} of shape {out.shape}" if isinstance(out, np.ndarray) else f"a {type(out).__name__}"
        raise InputError(f"out must be a {dtype} array of shape {shape}, not {found}")
    if not out.flags.writeable:
        raise InputError("out is read-only")
