"""A study's sums as tables, bars and a workbook."""

from decimal import Decimal
from typing import NamedTuple

from django.http import FileResponse
from django.utils.translation import gettext as _

from accounts.models import Office
from analysis.effect.lighting_effect import CLASS as LIGHTING
from analysis.effect.studies import Question
from analysis.rules.effect import BAND_TOPS, Effect, Sums
from faifa.office.downloads import workbook_response

BAR_WIDTH = 200  # the view box in effect.html
OFFICES_SHOWN = 15


class Bar(NamedTuple):
    name: str
    sums: Sums
    x: int
    width: int
    axis: int


class Breakdown(NamedTuple):
    title: str
    bars: list[Bar]
    left_out: int


def _band(index: int) -> str:
    if index == len(BAND_TOPS):
        return f"> {BAND_TOPS[-1]:,}"
    return f"{BAND_TOPS[index - 1] + 1 if index else 0:,}–{BAND_TOPS[index]:,}"


def _class(key: str) -> str:
    return _("Public lighting") if key == LIGHTING else _("Class %(class)s") % {"class": key}


def _tables(effect: Effect) -> dict[str, list[tuple[str, Sums]]]:
    offices = {o.code: str(o) for o in Office.objects.filter(code__among=effect.by_office)}
    largest_first = sorted(effect.by_office.items(), key=lambda o: (-abs(o[1].difference), o[0]))
    classes = sorted(effect.by_class.items())
    return {
        _("By class"): [(_class(key), sums) for key, sums in classes],
        _("By use (kWh a month)"): [(_band(key), s) for key, s in sorted(effect.by_band.items())],
        _("By office"): [(offices.get(code, code), sums) for code, sums in largest_first],
    }


def _bars(rows: list[tuple[str, Sums]]) -> list[Bar]:
    """Each row's change in percent, to the left or right of an axis."""
    percents = [sums.percent or Decimal(0) for _name, sums in rows]
    low, high = min([*percents, Decimal(0)]), max([*percents, Decimal(0)])
    scale = BAR_WIDTH / (high - low) if high != low else Decimal(0)
    axis = round(-low * scale)
    return [
        Bar(name, sums, axis + min(length := round(percent * scale), 0), abs(length), axis)
        for (name, sums), percent in zip(rows, percents, strict=True)
    ]


def breakdowns(effect: Effect) -> list[Breakdown]:
    return [
        Breakdown(title, _bars(rows[:OFFICES_SHOWN]), len(rows[OFFICES_SHOWN:]))
        for title, rows in _tables(effect).items()
    ]


def workbook(study: Question) -> FileResponse:
    header = (
        *(_("Breakdown"), _("Group"), _("Bills"), _("Bills that change")),
        *(_("Without it (baht)"), _("With it (baht)"), _("Difference")),
    )
    tables = _tables(study.effect) | {_("Total"): [("", study.effect.total)]}
    rows = (
        (title, name, sums.bills, sums.changed, sums.before, sums.after, sums.difference)
        for title, table in tables.items()
        for name, sums in table
    )
    return workbook_response(f"effect-{study.first_month}-{study.last_month}", header, rows)
