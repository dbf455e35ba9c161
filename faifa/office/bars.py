"""Bar charts, laid out here and drawn as SVG by `office/bars.html`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from common.texts import say_date
from formats.money import ZERO
from formats.months import Month
from formats.thai import show_number

LEFT, WIDTH = 66, 624  # of the plot; the template's viewBox is 700 wide
BASE, HEIGHT = 96, 86
MOST_LABELS, WIDEST_BAR, MILLION = 16, 60, 1_000_000

Label = tuple[int, str, str]  # x, and its two lines


class Bar(NamedTuple):
    name: str
    value: Decimal | None
    style: str = ""


@dataclass
class Panel:
    title: str
    line_title: str
    ticks: list[tuple[int, str]]
    bars: list[dict[str, object]] = field(default_factory=list)
    line: str = ""
    labels: list[Label] = field(default_factory=list)


def panel_of(
    title: str,
    bars: Sequence[Bar],
    line_title: str = "",
    line: Sequence[Decimal | None] = (),
) -> Panel:
    top = _round_top(max(value or ZERO for value in (*(bar.value for bar in bars), *line)))
    slot = WIDTH // len(bars)
    width = min(slot * 2 // 3, WIDEST_BAR)

    def height(value: Decimal) -> int:
        return round(max(value, ZERO) / top * HEIGHT)

    ticks = [(BASE - height(value), _tick(value)) for value in (ZERO, top / 2, top)]
    panel = Panel(title, line_title, ticks)
    for at, bar in enumerate(bars):
        x = LEFT + at * slot
        if bar.value is not None:
            tall = max(1, height(bar.value))
            box = {"x": x + (slot - width) // 2, "y": BASE - tall, "width": width, "height": tall}
            panel.bars.append(box | bar._asdict())
        if line and (level := line[at]):
            joined = at and line[at - 1]
            panel.line += f"{'L' if joined else 'M'}{x} {BASE - height(level)}h{slot}"
    return panel


def name_labels(names: Sequence[str]) -> list[Label]:
    return [(_middle(at, len(names)), name, "") for at, name in enumerate(names)]


def month_labels(months: Sequence[Month]) -> list[Label]:
    """Each with its year where that changes."""
    every = -(-len(months) // MOST_LABELS)
    labels, last_year = [], ""
    for at in range((len(months) - 1) % every, len(months), every):
        _day, name, year = say_date(months[at].day(1)).split()
        labels.append((_middle(at, len(months)), name, "" if year == last_year else year))
        last_year = year
    return labels


def _middle(at: int, count: int) -> int:
    slot = WIDTH // count
    return LEFT + at * slot + slot // 2


def _tick(value: Decimal) -> str:
    if value < MILLION:
        return show_number(value)
    return _("%(millions)sM") % {"millions": show_number(value / MILLION)}


def _round_top(highest: Decimal) -> Decimal:
    """A round figure at or above it, whose half is round too."""
    unit = Decimal(10) ** max(highest.adjusted(), 0)
    steps = map(Decimal, ("1", "1.2", "1.6", "2", "3", "4", "5", "6", "8", "10"))
    return next(step * unit for step in steps if step * unit >= highest)
