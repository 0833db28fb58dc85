"""Kernels as addresses of machine code, compiled once for each machine and kept on disk.

numba's own cache would do, but for three things: it goes stale when a function in another file changes, it fails on a
read-only install, and reading it means starting numba, which takes longer than streaming a song does.
"""

import contextlib
import ctypes
import hashlib
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from rtfb import kernels
from rtfb.kernels.host import host

log = logging.getLogger("rtfb.compile")

_DIGEST_BYTES = hashlib.sha256().digest_size
_lock = threading.Lock()
_addresses: dict[str, int] = {}


def address_of(kernel: str, dtype: str, *parameters: int) -> int:
    """The entry point of a kernel, named "module.function" within `rtfb.kernels`.

    That function takes the samples in a vector and then `parameters`, and returns the function to compile.
    """
    parameters = tuple(map(int, parameters))
    symbol = "_".join(["rtfb", *kernel.split("."), dtype, *map(str, parameters)])
    with _lock:
        if symbol not in _addresses:
            path = cache_folder() / f"{symbol}.o"
            code = _read(path)
            if code is None:
                code = _compile(kernel, dtype, parameters, symbol)
                _write(path, code)
            _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
            _engine().finalize_object()
            _addresses[symbol] = _engine().get_function_address(symbol)
        return _addresses[symbol]


@cache
def callable_of(kernel: str, dtype: str, *parameters: int, arguments: int) -> Callable[..., int]:
    """A kernel for Python to call, with that many ints and addresses. The call lets go of the GIL."""
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * arguments)(address_of(kernel, dtype, *parameters))


def cache_folder() -> Path:
    """Where this version's kernels for this processor are kept. Deleting it is safe."""
    numba_folder = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(numba_folder, "rtfb") if numba_folder else platformdirs.user_cache_path("rtfb", appauthor=False)
    # All that changes the code is in the name, so that an edit or an upgrade never runs old kernels.
    makers = host(), llvmlite.__version__, source_digest("kernels")
    return root / hashlib.sha256(repr(makers).encode()).hexdigest()[:20]


@cache
def source_digest(*packages: str) -> str:
    sources = sorted(source for name in packages for source in (Path(__file__).parents[1] / name).rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def _engine() -> llvm.ExecutionEngine:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), host().machine())


def _compile(kernel: str, dtype: str, parameters: tuple[int, ...], symbol: str) -> bytes:
    if f"{kernels.__name__}.compiler" not in sys.modules:
        log.info("Compiling the kernels for this processor. It takes a few seconds, once; they are kept for next time.")
    from rtfb.kernels.compiler import is_hobbled, object_code

    if is_hobbled():  # numba reads those settings as it starts, so only a new process can be rid of them
        code = f"import sys, {__name__} as n; sys.stdout.buffer.write(n._compile{(kernel, dtype, parameters, symbol)})"
        settings = {"NUMBA_DISABLE_JIT": "0", "NUMBA_OPT": "3", "PYTHONPATH": os.pathsep.join(sys.path)}
        return subprocess.check_output(
            [sys.executable, "-P", "-c", code], env=os.environ | settings, stdin=subprocess.DEVNULL
        )
    module, name = kernel.split(".")
    make = getattr(import_module(f"{kernels.__name__}.{module}"), name)
    return object_code(make(host().lanes({"float32": 4, "float64": 8}[dtype]), *parameters), dtype, symbol)


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else None


def _write(path: Path, code: bytes) -> None:
    # The digest makes a half-written file harmless, and without a writable folder each run compiles anew.
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(code).digest() + code)
