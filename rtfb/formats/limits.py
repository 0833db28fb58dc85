"""How large a file may be. Each limit is far above real use, and is checked before the memory is spent."""

MAX_FILE_BYTES = 16 * 2**20  # a design file, a manifest or a table; for a compressed table, also once unpacked
MAX_NUMBERS = 600_000  # values in one such file, or lines in a text table
MAX_TEXT_CELLS = 400_000  # numbers and words in a text table, which is far slower to parse
MAX_TEXT_WORDS = 70_000  # those of them that are not plain numbers: room for a remark on 16 taps of 4096 bands
MAX_CONTAINERS = 50_000  # lists, objects or pairs of brackets in one file
MAX_NESTING = 32  # lists, objects or brackets inside one another
MAX_WORD = 1000  # characters in a table between one separator and the next
MAX_ARRAYS = 256  # arrays or columns in one table
