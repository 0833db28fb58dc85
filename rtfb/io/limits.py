"""How large a file may be. Each limit is far above real use, and is checked before the memory is spent."""

MAX_FILE_BYTES = 64 * 2**20  # a design file, a manifest or a table; for a compressed table, also once unpacked
MAX_NUMBERS = 2_200_000  # values in one such file
MAX_CONTAINERS = 50_000  # JSON lists and objects in one file
MAX_NESTING = 32  # lists, objects or brackets inside one another
MAX_ARRAYS = 256  # arrays or columns in one table
