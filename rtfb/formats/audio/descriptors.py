"""What an open file is. Python's own tests mislead on Windows."""

import ctypes
import os
import stat
import sys


def is_regular(descriptor: int) -> bool:
    """Whether it is on a disk. A Windows pipe claims to be seekable, and passes `isfile` in some Pythons."""
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def is_terminal(descriptor: int) -> bool:
    """Whether it is a terminal. To `isatty`, Windows' NUL is one too."""
    if sys.platform == "win32" and os.isatty(descriptor):
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return os.isatty(descriptor)
