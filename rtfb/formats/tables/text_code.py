"""Tables pasted from programs: arrays in C, Python, MATLAB, Fortran or JSON. They are scanned, never evaluated."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_CONTAINERS, MAX_NESTING
from rtfb.formats.tables.notation import not_a_number, number
from rtfb.formats.tables.table import Table, past_limit

# A comment, or the mark that continues a line. NumPy's "...," for numbers left out is neither.
_IGNORED = re.compile(r"(?:#|//|%|!).*|\.\.\.[ \t]*+(?=$|%)|[\\&][ \t]*+$|^[ \t]*+&|\bdtype ?= ?[\w.'\"]+", re.M)
_CAST = re.compile(r"\((?:const |unsigned |signed )?(?:float|double|short|long|int|\w{1,20}_t|[A-Z][A-Z_\d]{1,20})\)")
_WRAPPED = re.compile(r"(?<=[\s,{\[(-])(?:[A-Za-z_][\w.]{0,30}+)?\( *+([-+]?[\d.][\w.+-]*+) *+\)")  # Q15(0.5)
_DETACHED_SIGN = re.compile(r"([,{\[]\s*+)- ")
_NAME = re.compile(r"([A-Za-z_]\w*)[\"']?\s*(?:\[[^\[\]]*\]\s*|\([^()]*\)\s*)*(?:[A-Z_]+\s*)?(?:=|:|<-)[\w\s.(*/+-]*$")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}

# h[3] = 0.5, as in the MPEG standard; H(3) = 0.5 = H(30), as the Parks-McClellan program prints; "tap 3: 0.5".
_VALUE = r"([-+]? ?[\d.][\w.+-]*+)"
_SUBSCRIPTED = re.compile(
    rf"\b([A-Za-z_]\w{{0,30}}+) ?[\[(] *+(\d{{1,7}}) *+[\])] *+= *+{_VALUE}(?!,\d)(?: *+= *+-?\w++\( *+(\d{{1,7}})\))?"
)
_LABELLED = re.compile(
    r"^[ \t\"]*+(?:([A-Za-z_]{1,30}+) ?[\[(]? *+(\d{1,7})[\])]?\"?[ \t]*+[:=,; \t]|()(\d{1,7})[:)])"
    r"[ \t\"]*+([-+]?[\d.]++(?:,\d++)?[\w+-]*+)[ \t\",;]*+$",
    re.M,
)


@dataclass
class _Group:
    """What stands between a pair of brackets."""

    opener: str
    start: int
    values: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # where, in `values`, each inner group or MATLAB row ends
    strays: list[tuple[int, str]] = field(default_factory=list)  # the position and text of whatever is not a number
    inner: list["_Group"] = field(default_factory=list)


def read_code(text: str, table: Table) -> bool:
    """Add the arrays in `text` to `table`, unless it is not code."""
    if not any(mark in text for mark in "([{:)") and not _LABELLED.search(text, 0, 100_000):
        return False
    code = _IGNORED.sub("", text)
    if sum(map(code.count, _CLOSERS)) > MAX_CONTAINERS:
        raise past_limit(f"{MAX_CONTAINERS:,} brackets")
    if _read_assignments(code, table):
        return True
    if not any(opener in code for opener in _CLOSERS):
        return False
    if "(" in code:
        code = _WRAPPED.sub(r"\1", _CAST.sub("", code.replace("(/", "[").replace("/)", "]")))
    code = code.replace(" / ", "/")
    if "- " in code:
        code = _DETACHED_SIGN.sub(r"\1-", code)
    root = _nest(code)
    found = _arrays_in(root.inner, code)
    if any(group.opener != "(" for group in found):
        found = [group for group in found if group.opener != "("]  # those are the arguments of calls
    # A title such as "window (32, 512)" above a plain column is not an array.
    if sum(len(group.values) for group in found) <= len(root.values):
        return False
    for group in found:
        name = _NAME.search(code[max(0, group.start - 120) : group.start])
        _add(group, name[1][-40:] if name else "", table)
    return True


def _read_assignments(code: str, table: Table) -> bool:
    """Taps that each stand with their own index."""
    subscripted = _SUBSCRIPTED.finditer(code) if code.count("=") >= 3 else ()
    entries = [(match, match[1], match[2], match[3]) for match in subscripted]
    entries += [(match, name, match[4], value) for match, name, _, value in entries if match[4]]
    if len(entries) < 3:
        labelled = _LABELLED.finditer(code)
        entries = [(match, match[1] or "", match[2] or match[4], match[5].replace(",", ".")) for match in labelled]
    if len(entries) < 3 or 2 * len(entries) < len(re.findall(r"^[ \t]*+[-+]?\.?\d", code, re.M)):
        return False
    arrays: dict[str, dict[int, float]] = defaultdict(dict)
    for match, name, index, cell in entries:
        value = number(cell)
        if value is None or not math.isfinite(value):
            raise not_a_number(_line(code, match.start()), cell)
        if abs(arrays[name].setdefault(int(index), value)) != abs(value):
            raise InputError(f"line {_line(code, match.start())} gives tap {index} a second value; delete one")
    for name, taps in arrays.items():
        first = min(*taps, 1)
        if missing := [index for index in range(first, first + len(taps)) if index not in taps]:
            raise InputError(f"tap {missing[0]} of {name or 'the table'} is missing or is not a number; correct it")
        table.add(name, np.array([taps[index] for index in sorted(taps)]))
    return True


def _nest(code: str) -> _Group:
    stack = [_Group("", 0)]
    for token in re.finditer(r"[^\s,;()\[\]{}]++|[;()\[\]{}]", code):
        text, group = token[0], stack[-1]
        if text in _CLOSERS:
            if len(stack) > MAX_NESTING:
                raise past_limit(f"{MAX_NESTING} levels of nesting")
            stack.append(_Group(text, token.start()))
            group.inner.append(stack[-1])
        elif text == _CLOSERS.get(group.opener):
            stack.pop()
        elif text == ";":
            group.rows.append(len(group.values))
        elif (value := number(text)) is not None and math.isfinite(value):
            group.values.append(value)
        else:
            group.strays.append((token.start(), text))
    for group in stack[1:]:
        if group.opener != "(" and len(group.values) > max(2, 2 * len(group.strays)):
            line = _line(code, group.start)
            raise InputError(f"the {group.opener} on line {line} is never closed; paste the whole array")
    return stack[0]


def _arrays_in(groups: list[_Group], code: str) -> list[_Group]:
    """The outermost groups that hold nothing but numbers, with their inner groups merged in as rows."""
    found = []
    for group in groups:
        inner = _arrays_in(group.inner, code) if group.inner else []
        if len(group.values) > max(2, 2 * len(group.strays)) and group.strays and group.opener != "(":
            position, text = group.strays[0]
            raise not_a_number(_line(code, position), text)
        if group.strays or (group.inner and group.values) or any(each.strays for each in group.inner):
            found += inner
            continue
        for each in group.inner:
            group.values += each.values
            group.rows.append(len(group.values))
        found += [group] if len(group.values) > 1 or (group.opener == "{" and group.values) else inner
    return found


def _add(group: _Group, name: str, table: Table) -> None:
    rows = [row for row in np.split(np.array(group.values), group.rows) if len(row)]
    if len({len(row) for row in rows}) == 1:
        table.add(name, np.array(rows))
    elif len(rows) == 2:
        for place, row in enumerate(rows, 1):
            table.add(f"{name} row {place}".strip(), row)
    else:
        table.add(name, np.array(group.values))


def _line(code: str, position: int) -> int:
    return code.count("\n", 0, position) + 1
