"""Tables that once gave a wrong bank in silence, or none: one test for each kind of fault."""

import csv
import io
import json
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import pywt
import soundfile
from scipy import signal

import rtfb
from rtfb import InputError, RtfbWarning
from rtfb.formats.tables.arrays.table import Array
from rtfb.formats.tables.readings import prototypes

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parents[1] / "fixtures" / "tables"
EVEN, ODD = rtfb.load("cosine-8").prototype, signal.firwin(127, 0.0705, window=("kaiser", 9))
WHOLE = np.rint(EVEN * 2**18).astype(int)
QMF = np.array([3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876]).astype(float)
QMF = np.r_[QMF, QMF[::-1]]


@pytest.fixture
def load(tmp_path):
    def call(content, bands=8, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rtfb.import_table(path, bands, **options)

    return call


def listed(values, template="{}", separator="\n"):
    return separator.join(template.format(value, n=n) for n, value in enumerate(np.asarray(values).tolist()))


def in_c(values, name="h"):
    return f"const double {name}[] = {str(np.asarray(values).tolist()).replace('[', '{').replace(']', '}')};\n"


def assert_is(bank, taps, note=""):
    np.testing.assert_allclose(bank.prototype, rtfb.CosineBank(taps, bank.bands).prototype, rtol=1e-6, atol=1e-9)
    assert note in " ".join(bank.origin["notes"])


@pytest.mark.parametrize(
    "case", [*csv.DictReader((CASES / "right.csv").read_text().split())], ids=lambda row: row["file"]
)
def test_each_stored_case(case):
    bank = rtfb.import_table(CASES / case["file"], int(case["bands"]) if case["kind"] == "cosine" else None)
    figures = rtfb.measure(bank)
    assert (bank.kind, bank.bands, bank.delay) == (case["kind"], int(case["bands"]), int(case["delay"]))
    assert figures.snr_db >= float(case["least_snr_db"])
    assert not case["least_stopband_db"] or figures.stopband_db >= float(case["least_stopband_db"])


@pytest.mark.parametrize(("bands", "overlap"), [(4, 5), (8, 4), (16, 7), (6, 8)])
@pytest.mark.parametrize("half", [False, True])
def test_a_signed_window_of_any_length(load, bands, overlap, half):
    taps = rtfb.design.kaiser(bands, 2 * bands * overlap).prototype
    signed = taps * (-1) ** (np.arange(len(taps)) // (2 * bands))
    assert_is(load(listed(signed[: len(taps) // 2] if half else signed), bands), taps, "signed window")


ORDERS = {
    "a row a phase": EVEN.reshape(-1, 8).T,
    "the last phase first": EVEN.reshape(-1, 8).T[::-1],
    "twice the rows": EVEN.reshape(-1, 16).T,
    "each phase reversed": EVEN.reshape(-1, 8).T[:, ::-1],
    "each block reversed": EVEN.reshape(-1, 8)[:, ::-1],
    "phase after phase": EVEN.reshape(-1, 8).T.ravel(),
    "twice the phases, in one list": EVEN.reshape(-1, 16).T.ravel(),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("select", [(), "h"])
def test_polyphase_components_in_any_order(load, order, select):
    assert_is(load(in_c([1, 2, 3], "other") + in_c(ORDERS[order]), select=select), EVEN)


@pytest.mark.parametrize(
    "content",
    [
        in_c(QMF.reshape(-1, 2).T),
        in_c(QMF.reshape(-1, 2).T[::-1]),
        in_c(QMF[::2], "even") + in_c(QMF[1::2], "odd"),
        in_c(QMF[::2]),
        listed(QMF[:12]),
        listed(QMF[12:]),
        listed(QMF.astype(int) % 2**14),
        in_c(QMF[:12], "a") + in_c(QMF[:12] * (-1) ** np.arange(12), "b"),
    ],
    ids=["rows", "rows swapped", "two arrays", "one phase", "first half", "second half", "unsigned", "two halves"],
)
def test_a_mirror_pair_however_it_is_stored(load, content):
    bank = load(content, None)
    np.testing.assert_array_equal(bank.lowpass, QMF / 8192)
    np.testing.assert_array_equal(np.abs(bank.highpass), np.abs(bank.lowpass))


@pytest.mark.parametrize("taps", [EVEN, ODD], ids=["even", "odd"])
@pytest.mark.parametrize("part", ["first", "second"])
@pytest.mark.parametrize("template", ["{}", "{n} {}", "h[{n}] = {};", "\u00b1{n}\t{}"])
def test_either_half_with_or_without_a_middle_tap(load, taps, part, template):
    half = taps[:64] if part == "first" else taps[-64:]
    assert_is(load(listed(half, template)), taps, "mirrored")


@pytest.mark.parametrize(
    "template", ["h({n}) = h({m}) = {v}", "h[{n}], h[{m}] = {v}", "{n},{m},{v}", "{m} {n} {v}", "{n}/{m} {v}"]
)
@pytest.mark.parametrize("taps", [EVEN, ODD], ids=["even", "odd"])
def test_half_with_both_indices(load, taps, template):
    assert_is(load("\n".join(template.format(n=n, m=len(taps) - 1 - n, v=taps[n]) for n in range(64))), taps)


def test_half_that_counts_from_the_middle(load):
    assert_is(load("\n".join(f"h({n}) = {EVEN[n]}" for n in range(64, 128))), EVEN)


@pytest.mark.parametrize(
    "rows",
    [
        "0 0.75 1\n\u00b11 0.25 -0.5\n\u00b12 -0.125 0",
        "0 0.75 1\n+/-1 0.25 -0.5\n+/-2 -0.125",
        "-0.125 0.25 0.75\n-0.5 1",
    ],
)
def test_half_of_a_pair(load, rows):
    bank = load(rows, None)
    assert (bank.lowpass.tolist(), bank.highpass.tolist()) == ([-0.125, 0.25, 0.75, 0.25, -0.125], [-0.5, 1, -0.5])


def words(bits, form, separator=",\n"):
    return listed(WHOLE % 2**bits, f"{{:0{bits // (4 if form in 'xX' else 1)}{form}}}", separator)


WORDS = {
    "18 bits in hexadecimal": f"radix=16;\ncoefdata=\n{words(18, 'x')};",
    "MATLAB's header": "; filter coefficient (.COE) File\n; 16 bits\n; Generated on: 01-Dec-2020 10:00\n;\n"
    + f"Radix = 16; \nCoefficient_Width = 16; \nCoefData = {words(16, 'x')};\n",
    "a header on the same line": f"RADIX = 16; COEFFICIENT_WIDTH = 16; COEFDATA = {words(16, 'X', ',')};",
    "17 bits in binary": f"; a comment\nradix = 2;\ncoefdata = {words(17, 'b')};",
    "a memory": f"memory_initialization_radix=16;\nmemory_initialization_vector=\n{words(16, 'x', ' ')};",
    "spaces": f"radix=10;\ncoefdata={listed(WHOLE, separator=' ')};",
    "a line each": f"radix=10;\ncoefdata={listed(WHOLE)};",
    "a MIF": "WIDTH=16;\nDEPTH=128;\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n"
    + listed(WHOLE % 2**16, "  {n} : {:04X};")
    + "\nEND;",
    "bare hexadecimal": words(16, "x", "\n"),
    "bare binary": "// taps\n" + words(16, "b", "\n"),
    "an FCF in binary": "% Coefficient Format: Binary\n\nNumerator:\n" + words(16, "b", "\n"),
    "unsigned": listed(WHOLE % 2**16),
    "C, 20 bits": "int h[] = {" + listed(WHOLE % 2**20, "{:#x}", ",") + "};",
    "C, 32 bits": "int h[] = {" + listed(WHOLE % 2**32, "(int32_t){:#x}u", ",") + "};",
    "C, 64 bits": "long h[] = {" + listed(WHOLE.astype(np.uint64), "{:#x}", ",") + "};",
    "C, binary": "short h[] = {" + listed(WHOLE % 2**16, "{:#b}", ",") + "};",
    "C, signed": "int h[] = {" + listed(WHOLE * 2, "{:#x}", ",") + "};",
    "Verilog": listed(WHOLE % 2**16, "assign c[{n}] = 16'h{:04X};"),
    "signed and unsigned together": listed(np.where(np.arange(128) % 2, WHOLE % 2**16, WHOLE)),
    "singles": "\n".join(struct.pack(">f", tap / 2**18).hex() for tap in WHOLE),
    "doubles": "\n".join(struct.pack(">d", tap / 2**18).hex() for tap in WHOLE),
}


@pytest.mark.parametrize("form", WORDS)
def test_words_of_any_radix_and_width(load, form):
    assert_is(load(WORDS[form]), WHOLE)


@pytest.mark.parametrize("label", ["h=", "h = ", "taps=", "taps:", "Numerator: ", "b0=", "filter.taps = "])
@pytest.mark.parametrize("separator", [",", " ", ",\n", "\n", ";"])
def test_a_name_never_takes_the_first_tap_with_it(load, label, separator):
    assert_is(load(label + listed(EVEN, separator=separator)), EVEN)


@pytest.mark.parametrize("taps", [EVEN, WHOLE], ids=["decimals", "integers"])
def test_a_name_that_touches_the_first_tap_is_refused(load, taps):
    with pytest.raises(InputError, match="line 1: 'h-"):
        load("h" + listed(taps, separator=","))


def test_two_phases_of_a_prototype_are_not_taken_for_a_pair(load):
    taps = rtfb.load("cosine-2").prototype
    assert_is(load(in_c(taps.reshape(-1, 2).T), 2), taps, "interleaved")


def test_a_number_that_is_left_out_is_told(load):
    assert_is(load("gain = 0.5\n" + listed(EVEN) + "\nsum of all 1.0"), EVEN, "line 1, 'gain = 0.5'")
    assert_is(load(f"h = np.array({EVEN.tolist()}) / 32768"), EVEN, "left out the factor")


@pytest.mark.parametrize(
    ("first_row", "message"), [(",0.5", "first row has no index"), ("about 0,0.5", "line 2: 'about'")]
)
def test_a_spoilt_first_index_does_not_cost_its_tap(load, first_row, message):
    with pytest.raises(InputError, match=message):
        load(f"n,h\n{first_row}\n" + listed(EVEN, "{n},{}").partition("\n")[2])


def test_a_leading_tab_is_an_empty_cell(load):
    bank = load("-0.5\t-0.125\n1\t0.25\n-0.5\t0.75\n\t0.25\n\t-0.125", None)
    assert (len(bank.lowpass), len(bank.highpass)) == (5, 3)


TAPS = listed(EVEN, separator=", ")
PROGRAMS = {
    "C": "int f(int a) { if (!a) { printf(\"%d }// [\", a % 2); b[0] = 1; b[1] = a; b[2] = x; } return '('; }\n" * 40
    + f"int odd = 7 % 2; const float h[] = {{{TAPS}}};",
    "C with a broken neighbour": f"int sizes[] = {{1, 2, 4, 8, N}};\nfloat h[] = {{{TAPS}}};",
    "C, negated": f"float h[] = {{{listed(-EVEN, '- FIX({}f, 30)', ', ')}}};",
    "C, in parentheses": f"float h[] = {{{listed(-EVEN, '-({})', ', ')}}};",
    "C, a factor": f"short h[] = {{{listed(EVEN, '(short)({} * GAIN)', ', ')}}};",
    "C, a struct": f"static const struct fir h = {{128, {{{TAPS}}}}};",
    "C, a macro": f"#define TAPS {{ \\\n{TAPS} \\\n}}",
    "C++": f"constexpr std::array<float, 128> h{{{listed(EVEN, 'static_cast<float>({})', ', ')}}};",
    "Java": "int f(int a) {\n  radix = 2;\n  if (!b) { return (a % 2); }\n}\n" * 40
    + f"h = {{\n{listed(np.rint(EVEN * 2**40).astype(int), '{},')}\n}};",
    "Rust": f"#![allow(x)]\nassert!(a % 2);\nconst H: [f32; 128] = [{listed(EVEN, '{}f32', ', ')}];",
    "Python": "import numpy\n" + "x = f(n // 2, (a % 3), '#') # ]\n" * 40 + f"n = 7 // 2; h = [{TAPS}]",
    "MATLAB": "a = 1; b = 2;\n" * 99 + f"h = [{TAPS}]; % old = [1 2 3]",
    "JSON": json.dumps({"note": "50% overlap // [1]", "a": 1, "b": 2, "c": 3, "d": 4, "h": EVEN.tolist()}),
}


@pytest.mark.parametrize("form", PROGRAMS)
def test_each_language_keeps_its_own_syntax(load, form):
    assert_is(load(PROGRAMS[form]), EVEN)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (f"{TAPS} * GAIN", r"'\S+\*GAIN'"),
        (listed(EVEN, "SCALE({}, BITS)", ", "), "'SCALE'"),
        (f"P(1), N(2), {TAPS}", r"'N\(2\)'"),
        (f"0.5 - 0.25, {TAPS}", "'-'"),
        (f"0.123_456, {TAPS}", "'0.123_456'"),
        (f"\n#if WIDE\n{TAPS},\n#else\n{TAPS}\n#endif\n", "'#if'"),
        (f"{{{TAPS}}}, {{{TAPS}, oops}}", "'oops'"),
    ],
    ids=["product", "call", "two macros", "difference", "underscore", "condition", "a row"],
)
def test_an_array_that_cannot_be_read_is_named_as_the_cause(load, body, cause):
    with pytest.raises(InputError, match=rf"line \d: {cause} is not"):
        load(f"int other[] = {{1, 2, 3}};\ndouble h[] = {{{body}}};", select="h" if "oops" in body else ())


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_workbook_of_several_sheets(load):
    rows = [["Prototype; 8 bands, by hand"], [], [None, "n", "h"], *([None, n, tap] for n, tap in enumerate(EVEN))]
    assert_is(load(workbook(about=[[1], ["text"], [2]], taps=rows)), EVEN, "in sheet 'about'")
    with pytest.raises(InputError, match="never calculated"):
        load(workbook(taps=[[tap] for tap in EVEN] + [["=A1"]]))


@pytest.mark.parametrize(
    ("form", "subtype", "channels"), [("WAV", "PCM_32", 2), ("AIFF", "FLOAT", 1), ("W64", "DOUBLE", 1)]
)
def test_an_impulse_response(load, form, subtype, channels):
    soundfile.write(file := io.BytesIO(), np.column_stack([EVEN * 8] * channels), 48000, subtype, format=form)
    assert_is(load(file.getvalue()), EVEN)


@pytest.mark.parametrize("name", pywt.wavelist(kind="discrete"))
def test_every_wavelet_imports(load, name):
    wavelet = pywt.Wavelet(name)
    expected = rtfb.TwoBandBank(wavelet.dec_lo, wavelet.dec_hi)
    named = json.dumps(dict(zip(["dec_lo", "dec_hi", "rec_lo", "rec_hi"], wavelet.filter_bank, strict=True)))
    columns = "\n".join(map("{},{}".format, wavelet.dec_lo, wavelet.dec_hi))
    forms = [named, f"{wavelet.dec_hi}\n{wavelet.dec_lo}", columns]
    for content in forms + [listed(wavelet.dec_lo)] * (wavelet.orthogonal and wavelet.dec_len > 2):
        bank = load(content, None)
        assert (bank.lowpass.tolist(), bank.highpass.tolist()) == (
            expected.lowpass.tolist(),
            expected.highpass.tolist(),
        )


def test_a_bank_that_separates_nothing_draws_a_warning(load):
    with pytest.warns(RtfbWarning, match="hardly separates"):
        load(listed(np.ones(16)))
    with pytest.warns(RtfbWarning, match="hardly separates"):
        load("a = [1, 0]\nb = [0, 1]", None)
    with pytest.warns(RtfbWarning, match="hardly separates"):
        rtfb.import_table(CASES / "signed_window.txt", 16, reading="as-given")


def test_candidates_are_listed_and_can_be_chosen(load):
    both = in_c(EVEN, "even") + in_c(ODD[:64], "odd") + in_c(ODD, "whole")
    with pytest.raises(InputError, match=r"'even' as-given \(SNR 10\d dB.*'whole' as-given.*--select"):
        load(both)
    assert_is(load(both, select="odd"), ODD)
    with pytest.warns(RtfbWarning, match="reconstructs badly"):
        assert load(both, select="odd", reading="mirrored").delay == 127
    with pytest.raises(InputError, match="no reading called 'upside-down'"):
        load(both, reading="upside-down")


@pytest.mark.parametrize("content", [listed(EVEN[:64]), words(16, "x", "\n"), in_c(ORDERS["a row a phase"])], ids=len)
def test_the_band_count_is_found_through_any_reading(load, content):
    with pytest.raises(InputError, match="give --bands 8, which fits"):
        load(content, None)


def test_a_lowpass_with_the_wrong_cutoff_is_still_decoded(load):
    taps = np.rint(signal.firwin(512, 1 / 64) * 2**20).astype(int)
    with pytest.warns(RtfbWarning, match="reconstructs badly"):
        bank = load(listed(taps % 2**16, "{:#x}"), 32)
    np.testing.assert_allclose(bank.prototype / bank.prototype.max(), taps / taps.max())


NOTATIONS = {
    "a name and a tab": "x\t" + listed(WHOLE),
    "a slice": "b(1:128)=" + listed(WHOLE),
    "hexadecimal addresses": "ADDRESS_RADIX=HEX;\nDATA_RADIX=DEC;\nCONTENT BEGIN\n" + listed(WHOLE, "{n:X} : {};"),
    "VHDL": "constant C : taps := (\n" + listed(WHOLE % 2**16, 'x"{:04X}"', ", -- a tap\n") + ");",
    "JavaScript": f"function odd(n){{return n % 2}} const h = {WHOLE.tolist()};",
    "MATLAB's continuation": "h = [" + listed(WHOLE, separator=" ... a tap\n") + "];",
    "Fortran's continuation": "h = (/ " + listed(WHOLE, separator=", & ! a tap\n") + " /)",
    "Fortran's DATA": "      DATA H /" + listed(WHOLE, separator=",\n     & ") + "/",
    "hexadecimal floats": "double h[] = {" + ", ".join(map(float.hex, WHOLE / 2**18)) + "};",
    "assembler": "taps:\n" + listed(WHOLE, "  .word {}"),
}


@pytest.mark.parametrize("notation", NOTATIONS)
def test_further_notations(load, notation):
    assert_is(load(NOTATIONS[notation]), WHOLE)


def test_a_named_first_tap_is_kept_without_symmetry_to_show_it(load):
    assert_is(load("h=" + listed(EVEN[:64])), EVEN)


def test_a_setting_that_ends_as_the_taps_do_is_no_tap(load):
    taps = np.pad(WHOLE, 2)
    assert_is(load("rate=48000\n" + listed(taps)), taps, "left out line 1")


def test_haars_four_filters_are_columns(load):
    rows = (",".join(map(str, row)) for row in zip(*pywt.Wavelet("haar").filter_bank, strict=True))
    bank = load("\n".join(["dec_lo,dec_hi,rec_lo,rec_hi", *rows]), None)
    np.testing.assert_array_equal(bank.highpass, pywt.Wavelet("haar").dec_hi)


def test_noise_is_not_measured_as_a_prototype():
    noise = np.random.default_rng(0).integers(0, 60_000, (64, 32)).astype(float)
    assert not list(prototypes(Array("noise", noise), 32))
