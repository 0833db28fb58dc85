import io
import json

import numpy as np
import pytest
import scipy.io
import scipy.signal

import rtfb
from rtfb import InputError, RtfbWarning

pytestmark = pytest.mark.filterwarnings("error")

TAPS = np.round(scipy.signal.firwin(63, 0.142, window=("kaiser", 9)), 10)
CELLS = [f"{tap:.10f}" for tap in TAPS]
COMMAS = [cell.replace(".", ",") for cell in CELLS]
INTEGERS = np.round(TAPS * 2**17).astype(int)
LOWPASS, HIGHPASS = [-0.125, 0.25, 0.75, 0.25, -0.125], [-0.5, 1.0, -0.5]


def lines(template, cells=CELLS, start=0):
    return "".join(template.format(cell, n=n) + "\n" for n, cell in enumerate(cells, start))


def wrapped(width, separator, end="", cells=CELLS):
    return "".join(separator.join(cells[start : start + width]) + end + "\n" for start in range(0, len(cells), width))


def with_line(number, text):
    return lines("{}", [*CELLS[: number - 1], text, *CELLS[number:]])


@pytest.fixture
def load(tmp_path):
    def call(content, bands=4, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rtfb.import_table(path, bands, **options)

    return call


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


FORMS = {
    "column": lines("{}"),
    "row": ",".join(CELLS),
    "row of spaces": " ".join(CELLS),
    "row with a label": "h," + ",".join(CELLS),
    "row under its index": ",".join(map(str, range(63))) + "\n" + ",".join(CELLS),
    "title and header": "Table 2: prototype (4, 63), beta 9.0\n\nn,h(n)\n" + lines("{n},{}"),
    "a ruled title": "Window (4, 63)\n" + "=" * 80 + "\n" + lines("{}"),
    "comments": "# a\n% b\n// c\n! d\n/* 1.5\n2.5 */\n" + lines("{}  # tap {n}"),
    "blank lines": lines("{}\n"),
    "footer": lines("{}") + "\nSource: a textbook, page 12\n",
    "count first": "63\n" + lines("{}"),
    "index from 1": lines("{n}\t{}", start=1),
    "index about the centre": lines("{n} {}", start=-31),
    "index last": lines("{};{n}"),
    "pandas": ",0\n" + lines("{n},{}"),
    "empty columns": ",,,\n" + lines(",{n},{},"),
    "quoted": lines('"{n}","{}"'),
    "markdown": "| n | h |\n|---|---|\n" + lines("| {n} | {} |"),
    "remarks": "n;h;remark\n" + lines('{n};{};"tap {n}; fine"', COMMAS),
    "a column of names": lines("lowpass,{}"),
    "settings above": "bands,4\ntaps,63\n" + lines("{n},{}"),
    "a time column": "t,h\n" + lines("{n}e-3,{}"),
    "decimal commas": lines("{}", COMMAS),
    "semicolons": "sep=;\nn;Wert\n" + lines("{n};{}", COMMAS),
    "semicolons in a row": ";".join(COMMAS),
    "quoted decimal commas": lines('{n},"{}"', COMMAS),
    "tabs and decimal commas": lines("{n}\t{}", COMMAS),
    "Fortran exponents": lines("{}", [f"{tap:.10E}".replace("E", "D") for tap in TAPS]),
    "powers of ten": lines("{}", [f"{tap:.10e}".replace("e", " \u00d7 10^") for tap in TAPS]),
    "typographic minus": lines("{}").replace("-", "\u2212"),
    "detached minus": lines("{n} {}").replace("-", "\u2013\u00a0"),
    "UTF-8 mark": lines("{}").encode("utf-8-sig"),
    "UTF-16": lines("{}\r").encode("utf-16"),
    "UTF-16 unmarked": lines("{}").encode("utf-16-be"),
    "Windows-1252": ("Ma\u00dfe\r\n" + lines("{}\r").replace("-", "\u2013")).encode("cp1252"),
    "old Mac": lines("{}").replace("\n", "\r"),
    "wrapped": wrapped(8, " "),
    "wrapped with commas": wrapped(5, ", ", ","),
    "down the columns": "".join(" ".join(CELLS[row::9]) + "\n" for row in range(9)),
    "two indexed columns": "".join(f"{n} {CELLS[n]} {n + 32} {CELLS[n + 32]}\n" for n in range(31)) + f"31 {CELLS[31]}",
    "subscripts": lines("h[{n:2}] = {};"),
    "subscripts, four to a line": wrapped(4, "  ", cells=[f"C[{n:3}]={tap: .10f}" for n, tap in enumerate(TAPS)]),
    "a title with brackets": "Window [4 bands], see (3): v1.0\n" + lines("{}"),
    "labels": lines("h{n},{}"),
    "numbered": lines("{n}: {}", start=1),
    "Parks-McClellan": "".join(f"H({n + 1:2}) = {CELLS[n]} = H({63 - n})\n" for n in range(32)),
    "C": "#define N 63\n/* {1, 2} */\nstatic const float h[63] = {\n"
    + wrapped(4, "f, ", "f, // x")
    + "};\nint n = 63;",
    "C macros": "const int h[] = {" + ", ".join(f"Q15({cell})" for cell in CELLS) + "};",
    "C casts": "real h[] = {" + ", ".join(f"(float){cell}" for cell in CELLS) + "};",
    "C rows": "double h[9][7] = {\n{" + wrapped(7, ",").strip().replace("\n", "},\n{") + "}};",
    "C with other arrays": "int rates[] = {32000, 44100, 48000};\ndouble h[] = {" + ",".join(CELLS) + "};",
    "Python": f"import numpy as np\nh = np.array({TAPS.tolist()}, dtype=np.float64).reshape(1, 63)",
    "Python tuple": f"h = {tuple(TAPS.tolist())}",
    "NumPy scalars": repr(list(TAPS)),
    "NumPy print": np.array2string(TAPS, precision=12),
    "MATLAB": "% taps\nh = [ ...\n" + wrapped(6, " ", " ...") + "]';",
    "MATLAB column": "h = [" + "; ".join(CELLS) + "];",
    "MATLAB display": "h =\n\n Columns 1 through 40\n\n"
    + " ".join(CELLS[:40])
    + "\n\n Columns 41 through 63\n\n"
    + " ".join(CELLS[40:]),
    "Octave": "# name: fs\n# type: scalar\n48000\n\n# name: h\n# type: matrix\n# rows: 1\n " + " ".join(CELLS),
    "Fortran": "real(8) :: h(63) = (/ &\n" + wrapped(3, "d0, ", "d0, &") + "/)",
    "JSON": json.dumps({"bands": 4, "taps": TAPS.tolist()}),
    "npy": saved(np.save, TAPS),
    "npy, a big-endian column": saved(np.save, TAPS[:, None].astype(">f8")),
    "npy, in Fortran order": saved(np.save, np.asfortranarray(TAPS.reshape(9, 7))),
    "npz": saved(np.savez_compressed, h=TAPS, fs=48_000, note="text"),
    "mat": saved(scipy.io.savemat, {"fs": 48_000, "h": TAPS, "note": "text"}),
    "mat, in a struct": saved(scipy.io.savemat, {"f": {"order": 62, "Numerator": TAPS}}, do_compression=True),
    "mat, version 4": saved(scipy.io.savemat, {"h": TAPS}, format="4"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_bank(load, form):
    bank = load(FORMS[form])
    np.testing.assert_array_equal(bank.prototype, rtfb.CosineBank(TAPS, 4).prototype)
    assert bank.delay == 62


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(lines("{}", INTEGERS), id="column"),
        pytest.param(lines("{n},{}", INTEGERS), id="indexed"),
        pytest.param(",".join(map(str, INTEGERS)), id="row"),
        pytest.param(
            "int16_t h[] = {" + ",".join(f"0x{tap & 0xFFFF:04X}" for tap in INTEGERS) + "};", id="hexadecimal"
        ),
        pytest.param("h = [" + ", ".join(f"{tap}/131072" for tap in INTEGERS) + "]", id="fractions"),
        pytest.param(saved(np.save, INTEGERS.astype(np.int16)), id="npy"),
    ],
)
def test_integers(load, content):
    np.testing.assert_allclose(load(content).prototype, rtfb.CosineBank(INTEGERS, 4).prototype, rtol=1e-14)


REFUSALS = {
    "line 20: 'oops' is not": with_line(20, "oops"),
    "line 1: '0.0O12' is not": with_line(1, "0.0O12"),
    "line 63: '\\?0.001' is not": with_line(63, "?0.001"),
    "line 2: 'n/a' is not": "h\n" + with_line(1, "n/a"),
    "line 1: 'about' is not": with_line(1, f"about {CELLS[0]}"),
    "line 63: 'oops' is not": lines("{n},{}", [*CELLS[:-1], "oops"]),
    "an index and no taps": lines("{n},"),
    "line 9: 'NaN' is not": with_line(9, "NaN"),
    "line 9: '1e999' is not": with_line(9, "1e999"),
    "line 5: '#N/A' is not": with_line(5, "#N/A"),
    "line 7 has 2 numbers": with_line(7, "0,25"),
    "line 1: 'n/a' is not": ",".join(CELLS).replace(CELLS[31], "n/a"),
    "line 1: 'M_PI' is not": "{" + ",".join([*CELLS, "M_PI"]) + "}",
    "value 32 is empty": lines("{n},{}").replace(CELLS[31], ""),
    "index goes from 30 to 32": lines("{n},{}").replace(f"31,{CELLS[31]}\n", ""),
    "tap 31 of h is missing": lines("h[{n}] = {}").replace(CELLS[31], "x"),
    "never closed": "h = [" + ",".join(CELLS),
    "in place of some numbers": np.array2string(TAPS, threshold=10, separator=", "),
    "'3,14' is ambiguous.*--decimal comma": "3,14\n2,71\n3,14\n",
    "'3,876' is ambiguous.*thousands": "-53\n951\n3,876\n951\n-53\n",
    "ambiguous which prototype.*'a'.*'b'.*--select": saved(np.savez, a=TAPS, b=TAPS[1:-1]),
    "no numbers": "just words\n",
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "pickled": saved(np.save, np.array([{}], object)),
    "complex": saved(np.save, TAPS * 1j),
    "value 2 of the array is not a finite": saved(np.save, [1, np.nan, 1]),
    "incomplete .npy": saved(np.save, TAPS)[:-8],
    "incomplete MAT-file": saved(scipy.io.savemat, {"h": TAPS})[:-8],
    "save it with '-v7'": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM",
    "design file already": '{"format": "rtfb-design"}',
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_is_wrong_or_ambiguous_is_named(load, message):
    with pytest.raises(InputError, match=message):
        load(REFUSALS[message])


@pytest.mark.parametrize("select", ["short", "SHORT", "2", 2])
def test_select_chooses_an_array(load, select):
    assert load(saved(np.savez, long=TAPS, short=TAPS[1:-1]), select=select).delay == 60


def test_decimal_settles_an_ambiguous_comma(load):
    cells = [f"{1000 * tap + 100:.1f}" for tap in np.abs(TAPS)]
    with pytest.warns(RtfbWarning):
        taps = load(lines("{}", cells).replace(".", ","), decimal="comma").prototype
    np.testing.assert_allclose(taps / taps[0], np.array(cells, float) / 100)


def test_the_band_count_is_asked_for_and_a_wrong_one_draws_a_warning(load):
    with pytest.raises(InputError, match="give --bands 4, which fits"):
        load(lines("{}"), None)
    with pytest.warns(RtfbWarning, match="fits 4 bands"):
        load(lines("{}"), 8)


def test_both_traps_are_spotted_and_told(load):
    padded = np.r_[0, TAPS]
    bank = load(lines("{}", padded * (-1) ** (np.arange(64) // 8)))
    np.testing.assert_array_equal(bank.prototype, rtfb.CosineBank(padded, 4, 64).prototype)
    assert bank.delay == 64
    signs, zero = bank.origin["notes"]
    assert "signed window" in signs
    assert "leading zero" in zero


@pytest.mark.parametrize(
    ("names", "bands", "snr_db"),
    [
        (["mpeg1_prototype_512"], 32, 84.4),
        (["mpeg1_analysis_window_C_512"], 32, 84.4),
        (["sbc8_prototype_80"], 8, 66.0),
        (["g722_qmf_24"], None, 64.0),
        (["g722_qmf_24_int"], 2, 64.0),
        (["cdf97_h0_9", "cdf97_h1_7"], None, 240),
    ],
)
def test_published_tables_give_their_figures(material, names, bands, snr_db):
    table, highpass, *_ = [material / "filters" / f"{name}.txt" for name in names] + [None]
    measured = rtfb.measure(rtfb.import_table(table, bands, highpass=highpass)).snr_db
    assert measured >= snr_db if highpass else measured == pytest.approx(snr_db, abs=0.25)


PAIRS = {
    "columns": "h0,h1\n-0.125,-0.5\n0.25,1\n0.75,-0.5\n0.25,\n-0.125,\n",
    "centred columns": "-2;-0,125;\n-1;0,25;-0,5\n0;0,75;1\n1;0,25;-0,5\n2;-0,125;\n",
    "rows": "-1/8 1/4 3/4 1/4 -1/8\n-1/2 1 -1/2\n",
    "labelled rows, swapped": "high: -0.5 1 -0.5\nlow: -0.125 0.25 0.75 0.25 -0.125\n",
    "blocks": lines("{}", LOWPASS) + "\n" + lines("{}", HIGHPASS),
    "titled blocks": "lowpass\n" + lines("{}", LOWPASS) + "highpass\n" + lines("{}", HIGHPASS),
    "C integers": "int lo[] = {-1, 2, 6, 2, -1};\nfloat hi[] = {-.5, 1., -.5};",
    "nested lists": str([LOWPASS, HIGHPASS]),
    "npz": saved(np.savez, h1=HIGHPASS, h0=LOWPASS),
}


@pytest.mark.parametrize("form", PAIRS)
@pytest.mark.parametrize("bands", [None, 2])
def test_pairs(load, form, bands):
    bank = load(PAIRS[form], bands)
    assert (bank.lowpass.tolist(), bank.highpass.tolist()) == (LOWPASS, HIGHPASS)


def test_a_pair_among_more_arrays_is_selected(load):
    content = f"a = {LOWPASS}\nb = {HIGHPASS}\nc = [1, 2, 1]"
    with pytest.raises(InputError, match="--select twice"):
        load(content, None)
    assert load(content, None, select=["a", "b"]).highpass.tolist() == HIGHPASS


def test_a_pair_takes_a_stopband_edge_but_no_delay_of_the_users(load):
    assert load(PAIRS["rows"], None, stopband_edge=0.75).stopband_edge == 0.75
    with pytest.raises(InputError, match="leave out --delay"):
        load(PAIRS["rows"], None, delay=5)


def test_a_pair_that_breaks_a_rule_is_told_which(load):
    with pytest.raises(InputError, match="add up to a multiple of 4"):
        load("lo = [1, 2, 3, 2, 1]\nhi = [1, -2, 3, -2, 1]", None)


def test_the_commands(cli, tmp_path):
    table, design = tmp_path / "[red].csv", tmp_path / "a.json"
    table.write_text("n;h\n" + lines("{n};{}", ["0", *COMMAS]))
    result = cli("import", table, "--bands", 4, "-o", design)
    assert result.returncode == 0
    assert "leading zero" in result.stdout
    assert json.loads(cli("import", table, "--bands", 4, "-o", design, "--json").stdout)["delay"] == 64
    assert json.loads(cli("export", design, "-o", tmp_path / "a.h", "--json").stdout)["arrays"] == {"prototype": 64}
    assert cli("import", tmp_path / "a.h", "-o", tmp_path / "b.json").returncode == 0
    assert (tmp_path / "b.json").read_bytes() == design.read_bytes()
    assert cli("import", table, "--bands", 4, "-o", table).returncode == 2
    assert cli("export", design, "-o", tmp_path / "a.xlsx").returncode == 2
