"""Whatever the bytes, a table gives a bank or a clear error, and one past a limit is refused in little memory."""

import io
import struct
import tracemalloc
import warnings
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import rtfb
from rtfb.formats.limits import MAX_FILE_BYTES, MAX_NUMBERS, MAX_TEXT_CELLS, MAX_TEXT_WORDS
from rtfb.formats.tables.arrays import check_size
from rtfb.limits import MAX_TAPS

seeded = settings(max_examples=100, derandomize=True, deadline=None, database=None)

FRAGMENTS = [
    *("0", "1", "-1", "2", "3", "0.5", "-0,25", "1e308", "1e-320", "1D-3", "0x7F", "1/0", "1/2", "nan"),
    *("h", "lowpass", "h[0]=", "h(1)=", "=", "...", "&", "#", "%", "//", "/*", "*/"),
    *",;\t\n\n\n  \"'|:()[]{}-\u2212\u0663",
    *("# name: a\n", "# rtfb.kind = cosine\n", "# rtfb.version = 1\n", "# rtfb.prototype = a[2]\n", "# rtfb.a.b = "),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table"


@pytest.fixture(scope="module")
def exports(path):
    bank = rtfb.TreeBank(rtfb.TwoBandBank([-0.125, 0.25, 0.75, 0.25, -0.125], [-0.5, 1, -0.5]), 2)
    contents = {}
    for extension in ("txt", "csv", "h", "npy", "npz", "mat"):
        rtfb.export_table(bank, path.with_suffix(f".{extension}"))
        contents[extension] = path.with_suffix(f".{extension}").read_bytes()
    for name, options in {"version 4": {"format": "4"}, "compressed": {"do_compression": True}, "struct": {}}.items():
        scipy.io.savemat(
            file := io.BytesIO(), {"h": {"a": [1.0, 2, 1]} if name == "struct" else [1.0, 2, 1]}, **options
        )
        contents[name] = file.getvalue()
    contents["mat"] = b" " * 116 + contents["mat"][116:]  # the date
    return contents


def check(path, data, bands):
    path.write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", rtfb.RtfbWarning)
        try:
            outcome = rtfb.import_table(path, bands)
        except rtfb.InputError as error:
            outcome = str(error)
    assert isinstance(outcome, rtfb.Bank) or (outcome.startswith(f"{path}: ") and len(outcome) < 1000)


@seeded
@given(st.binary(max_size=200), st.sampled_from([None, 2, 4]))
def test_any_bytes(path, data, bands):
    check(path, data, bands)


@settings(seeded, max_examples=300)
@given(st.lists(st.sampled_from(FRAGMENTS), min_size=3, max_size=40), st.sampled_from([None, 2, 4]))
def test_any_jumble_of_numbers_and_syntax(path, fragments, bands):
    check(path, "".join(fragments).encode(), bands)


@pytest.mark.parametrize("form", ["txt", "csv", "h", "npy", "npz", "mat", "version 4", "compressed", "struct"])
def test_any_damage_to_a_good_table(path, exports, form):
    random = np.random.default_rng(0)
    for _ in range(200):
        data = np.frombuffer(exports[form], np.uint8).copy()
        places = random.integers(len(data), size=random.integers(1, 4))
        data[places] = random.choice([0, 1, 255, random.integers(256), *random.choice(data, 3)], len(places))
        check(path, data[: random.choice([len(data), random.integers(len(data))], p=[0.9, 0.1])].tobytes(), None)


@seeded
@given(
    st.lists(st.floats(0.01, 1), min_size=4, max_size=12),
    st.sampled_from(["\n", "\r\n\r\n", ",", ", ", ";", "\t", " "]),
    st.sampled_from(["{}", "taps\n{}\n", "h = [{}];", "float h[] = {{{}}};"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_any_taps_come_through_any_layout(path, taps, separator, layout, encoding):
    path.write_bytes(layout.format(separator.join(map(repr, taps))).encode(encoding))
    with warnings.catch_warnings(action="ignore", category=rtfb.RtfbWarning):
        imported, expected = rtfb.import_table(path, 7), rtfb.CosineBank(taps, 7)
    np.testing.assert_array_equal(imported.prototype, expected.prototype)


def npy_header(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return file.getvalue()


def npz_of_zeros():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("h.npy", npy_header((MAX_FILE_BYTES // 8,)) + bytes(MAX_FILE_BYTES))
    return file.getvalue()


def mat_of_zeros():
    packed = zlib.compress(bytes(4 * MAX_FILE_BYTES), 1)
    return bytes(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def nested_mat():
    value = [1.0]
    for _ in range(40):
        value = {"a": value}
    scipy.io.savemat(file := io.BytesIO(), value)
    return file.getvalue()


PAST_A_LIMIT = {
    "bytes": lambda: b"1" * (MAX_FILE_BYTES + 1),
    "lines": lambda: b"1\n" * (MAX_NUMBERS + 1),
    "taps": lambda: b"title\n" + b"0.25\n" * MAX_TAPS + b"0.25",
    "numbers": lambda: b"0.25 " * (MAX_TEXT_CELLS + 1),
    "prose": lambda: b"no filter\n" * (MAX_TEXT_WORDS // 2 + 1),
    "separators": lambda: b"," * (4 * MAX_NUMBERS),
    "word": lambda: b"1" * 2000,
    "brackets": lambda: b"[" * 100_000,
    "nesting": lambda: b"[" * 40 + b"1, 2" + b"]" * 40,
    "arrays": lambda: b"h = [1, 2]\n" * 300,
    "npy shape": lambda: npy_header((10**12,)),
    "npz unpacked": npz_of_zeros,
    "mat unpacked": mat_of_zeros,
    "mat nesting": nested_mat,
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_table_past_a_limit_is_refused_in_little_memory(path, case):
    path.write_bytes(PAST_A_LIMIT[case]())
    tracemalloc.start()
    try:
        with pytest.raises(rtfb.InputError, match="limit of"):
            rtfb.import_table(path, 4)
        assert tracemalloc.get_traced_memory()[1] < 3 * MAX_FILE_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("line", ["-1.5e-07\n", "1.5D+00\n", "  0.5f,\n"])
def test_the_longest_filter_is_within_the_limits(line):
    assert check_size("taps\n" + line * MAX_TAPS) is None


def test_pasted_code_is_never_run(path):
    marker = path.with_name("marker")
    path.write_text(f"open({str(marker)!r}, 'w')\nh = [0.5, 0.5]\n")
    assert rtfb.import_table(path).bands == 2
    assert not marker.exists()
