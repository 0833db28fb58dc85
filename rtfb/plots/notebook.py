"""A bank as a notebook shows it. It takes the notebook's own font and colours, light or dark."""

from html import escape
from itertools import pairwise

from rtfb.banks import Bank
from rtfb.figures import measure
from rtfb.plots import wording
from rtfb.units import printable

_MOST_STRIPES = 128


def design_html(bank: Bank) -> str:
    """A bank's kind, the layout of its bands and its figures, as a fragment of HTML."""
    rows = wording.figure_rows(measure(bank))
    if method := bank.origin.get("method"):
        rows["Designed by"] = printable(str(method)[:80])
    cells = "".join(
        f'<tr><th style="text-align:left;font-weight:normal">{label}</th>'
        f'<td style="text-align:right">{escape(value)}</td></tr>'
        for label, value in rows.items()
    )
    return (
        f'<div style="max-width:30em"><strong>{wording.headline(bank)}</strong>{_stripes(bank)}'
        f'<table style="width:100%;margin:0">{cells}</table></div>'
    )


def _stripes(bank: Bank) -> str:
    """The bands from 0 to Nyquist, each as wide as it is."""
    if bank.bands > _MOST_STRIPES:
        return ""
    stripes = "".join(
        f'<div style="width:{high - low:.3%};background:{"#8fb3ee" if band % 2 else "#2563c9"}"></div>'
        for band, (low, high) in enumerate(pairwise(bank.edges))
    )
    return f'<div title="The bands, from 0 to Nyquist" style="display:flex;height:12px;margin:6px 0">{stripes}</div>'
