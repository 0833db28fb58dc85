"""Tables pasted from programs or printed as equations. They are scanned, never evaluated."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from rtfb.errors import InputError
from rtfb.formats.limits import MAX_ARRAYS, MAX_CONTAINERS, MAX_NESTING
from rtfb.formats.tables.arrays.notation import LANGUAGES, not_a_number, number, uncommented
from rtfb.formats.tables.arrays.table import Table, past_limit

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TYPE = r"(?:const |unsigned |signed )?(?:float|double|short|long|int|\w{1,20}_t|[A-Z][A-Z_\d]{1,20})"
_CAST = re.compile(rf"\({_TYPE}\)|\bdtype ?= ?[\w.']+")
_TOKEN = re.compile(  # a number in a macro, such as -Q(0.5, 15); any other element; a mark
    r"(?P<sign>[-+]?+)(?:(?P<macro>[A-Za-z_][\w.<>]{0,30}+) ?)?\( *+(?P<inner>[-+]?[\d.][\w.+*/-]*+) *+"
    r"(?P<format>(?(macro)(?:, ?\d\d?)?))\)(?=[\s,;)\]}])|[^\s,;()\[\]{}]++|[;()\[\]{}]"
)
_DATA = re.compile(r"^ *+data ++(\w++) *+/([^/]*+)/", re.I | re.M)  # Fortran's
_FACTOR = re.compile(r"((?:\*|/(?=[A-Za-z]))[\w.]++)$")
_NAME = re.compile(r"([^\W\d]\w*)'?\s*(?:\[[^\[\]]*\]\s*|\([^()]*\)\s*|[A-Z_]+\s*)*+(?::.*?=|=|:|<-)[\w\s.(*/&+-]*$")

# h[3] = 0.5, as in the MPEG standard; h(3) = h(28) = 0.5; H(3) = 0.5 = -H(30), as Parks and McClellan print it.
_TAP = r"(-? ?)\b([A-Za-z_]\w{0,30}+) ?[\[(] *+(-?\d{1,7}) *+[\])]"
_EQUATION = re.compile(
    rf"(?:{_TAP} *+[=,] *+)?{_TAP} *+= *+(?P<value>[-+]? ?[^\s,;=]++(?:,\d\S*+| [-+*/] \S++)?)(?: *+= *+{_TAP})?"
)
_LABELLED = re.compile(  # h3,0.5 or "tap 3: 0.5" or "3) 0.5"
    r"^[ \t\"]*+(?:([A-Za-z_]{1,30}+) ?[\[(]? *+(\d{1,7})[\])]?\"?[ \t]*+[:=,; \t]|(\d{1,7}) *+[:)])"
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
    macros: dict[str, re.Match[str]] = field(default_factory=dict)  # the first number in each form, such as Q(x)
    strays: list[re.Match[str]] = field(default_factory=list)  # whatever is not a number
    inner: list["_Group"] = field(default_factory=list)


def read_code(text: str, table: Table) -> bool:
    """Add the arrays in `text` to `table`, unless it is not code."""
    text = _DATA.sub(r"\1 = [\2]", text) if "/" in text else text
    if not any(mark in text for mark in "([{:)") and not _LABELLED.search(text, 0, 100_000):
        return False
    code = uncommented(text, next(comments for sign, comments in LANGUAGES.items() if re.search(sign, text, re.M)))
    code = _CAST.sub("", code).replace("(/", "[").replace("/)", "]").replace(" / ", "/").replace(" * ", "*")
    code = re.sub(r"([,;{\[(]\s*+[-+]) ++", r"\1", code)  # anywhere else, a detached sign is arithmetic
    if sum(map(code.count, _CLOSERS)) > MAX_CONTAINERS:
        raise past_limit(f"{MAX_CONTAINERS:,} brackets")
    has_equations, root = _read_equations(code, table), _nest(code)
    found = _arrays_in(root)
    found = [group for group in found if group.opener != "(" or _name(group, code, "=")] or found  # not calls
    # A title such as "window (32, 512)" above a plain column is not an array.
    loose = len(root.values) - len(re.findall(r"= ?-?\d|#define", code))
    if sum(len(group.values) + len(group.strays) + len(group.inner) for group in found) <= max(loose, 0):
        return has_equations
    if len(found) > MAX_ARRAYS:
        raise past_limit(f"{MAX_ARRAYS} arrays")
    table.notes += ["left out the factor on a whole array"] * bool(re.search(r"[\s,][-\d.e]++\]\)?'? *+\.?[*/]", code))
    for group in found:
        _add(group, code, table)
    return True


def _read_equations(code: str, table: Table) -> bool:
    """Add the taps that each stand with their own index."""
    taps = [
        match.group(first, first + 1, first + 2, "value")
        for match in _EQUATION.finditer(code if "=" in code else "")
        for first in (1, 4, 8)
        if match[first + 1]
    ]
    if len(taps) < 3:
        taps = [("", match[1] or "", match[2] or match[3], match[4]) for match in _LABELLED.finditer(code)]
    if len(taps) < 3 or 2 * len(taps) < len(re.findall(r"^[ \t]*+[-+]?\.?\d", code, re.M)):
        return False
    arrays: dict[str, dict[int, float]] = defaultdict(dict)
    for sign, name, index, cell in taps:
        value = number(cell.replace(",", ".").replace(" ", "", 1))
        value = math.nan if value is None else -value if "-" in sign else value
        if arrays[name].setdefault(int(index), value) not in (value, -value):  # the middle tap is its own mirror
            arrays[name][int(index)] = math.nan
    arrays = {name: values for name, values in arrays.items() if np.isfinite([*values.values()]).sum() > 1}
    for name, values in arrays.items():
        first = min(values)
        ordered = np.array([values.get(first + place, math.nan) for place in range(len(values))])
        if not (finite := np.isfinite(ordered)).all():
            missing = f"tap {first + finite.argmin()} of {name or 'the table'}"
            table.faults[name] = f"{missing} is missing, has two values or is not a number; correct it"
        else:
            table.add(name, ordered)
            table.notes += [f"{name or 'the table'} starts at index {first}"] * (first > 1)
    return bool(arrays)


def _nest(code: str) -> _Group:
    stack = [_Group("", 0)]
    for token in _TOKEN.finditer(code + "\n"):
        text, group = token[0], stack[-1]
        digits, factor, *_ = *_FACTOR.split(token["inner"] or text), ""
        if text in _CLOSERS:
            if len(stack) > MAX_NESTING:
                raise past_limit(f"{MAX_NESTING} levels of nesting")
            stack.append(_Group(text, token.start()))
            group.inner.append(stack[-1])
        elif text == _CLOSERS.get(group.opener):
            stack.pop()
        elif text == ";":
            group.rows.append(len(group.values))
        elif (value := number(digits)) is not None and math.isfinite(value):
            group.values.append(-value if token["sign"] == "-" else value)
            if value:
                form = f"{token['macro']}(x{factor}{token['format']})" if token["macro"] else f"x{factor}"
                group.macros.setdefault(form, token)
        else:
            group.strays.append(token)
    for group in stack[1:]:
        if group.opener != "(" and len(group.values) > max(2, 2 * len(group.strays)):
            line = code.count("\n", 0, group.start) + 1
            raise InputError(f"the {group.opener} on line {line} is never closed; paste the whole array")
    return stack[0]


def _arrays_in(group: _Group) -> list[_Group]:
    """The outermost groups that are lists of numbers, sound or not. Inner ones are merged in as rows."""
    inner = [array for each in group.inner for array in _arrays_in(each)]
    if not group.opener or (group.opener == "{" and any(group.rows or ":" in stray[0] for stray in group.strays)):
        return inner  # statements, or a mapping
    spoilt_rows = [each for each in group.inner if each.strays or each.inner]
    if not group.strays and not group.values and any(each is array for each in spoilt_rows[:1] for array in inner):
        return [replace(spoilt_rows[0], start=group.start)]
    if group.strays or (group.inner and group.values) or spoilt_rows:
        numbers = len(group.values) + sum(bool(re.search(r"\b\d", stray[0])) for stray in group.strays)
        numbers += sum(bool(each.values or each.strays) for each in group.inner if each.opener == "(")
        return [group] if numbers > 3 and all(each.opener == "(" for each in inner) else inner
    for each in group.inner:
        group.values += each.values
        group.macros |= each.macros
        group.rows.append(len(group.values))
    group.inner = []
    return [group] if len(group.values) > 1 or (group.opener == "{" and group.values) else inner


def _name(group: _Group, code: str, after: str = "") -> str:
    before = code[max(0, group.start - 120) : group.start].rstrip()
    match = before.endswith(after) and _NAME.search(before)
    return match[1][-40:] if match else ""


def _add(group: _Group, code: str, table: Table) -> None:
    name = _name(group, code)
    # One macro or factor for all is a change of scale. Two may stand for anything.
    odd = [(token.end(), token[0].strip()) for token in (*group.strays, *list(group.macros.values())[1:])]
    odd += [(each.start, code[each.start :][:20].partition("\n")[0]) for each in group.inner]
    if odd:
        table.faults[name] = str(not_a_number(code.count("\n", 0, odd[0][0]) + 1, odd[0][1]))
        return
    table.notes += [f"read {macro} as x" for macro in group.macros if macro != "x"]
    rows = [row for row in np.split(np.array(group.values), group.rows) if len(row)]
    if len(rows) == 2 and len(rows[0]) != len(rows[1]):
        table.add_grid(name, np.array([*zip_longest(*rows, fillvalue=np.nan)]).T)
    else:
        table.add(name, np.array(rows if len(set(map(len, rows))) == 1 else group.values))
