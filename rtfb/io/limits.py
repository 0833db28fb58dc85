"""How large a file may be. Each limit is far above real use, and is checked before the memory is spent."""

MAX_FILE_BYTES = 16 * 2**20  # a design file, a manifest or a table; for a compressed table, also once unpacked
MAX_NUMBERS = 600_000  # values in one such file: room for the longest filter and an index column
MAX_CONTAINERS = 50_000  # lists, objects or pairs of brackets in one file
MAX_NESTING = 32  # lists, objects or brackets inside one another
MAX_WORD = 1000  # characters in a table between one separator and the next
MAX_ARRAYS = 256  # arrays or columns in one table
