"""What a bill's concessions cost the utility, read from its lines (D, P1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from billing.rules import concessions
from billing.rules.bill import Line
from billing.rules.pricing import FT, VAT
from formats.money import ZERO, hundredths
from formats.reasons import gettext_noop as _

NAMES = {
    concessions.FREE.code: _("Free electricity"),
    concessions.VETERAN.code: _("Veterans"),
    concessions.ARMY.code: _("Army housing"),
    concessions.ESTATE.code: _("Industrial estates"),
    concessions.RELIEF.code: _("Government relief"),
    concessions.FREE_ROAD_LIGHTING.code: _("Government road lighting"),
    concessions.FREE_SUPPLY.code: _("Temporary supply given free"),
}
_WITH_KWH_GIVEN = (concessions.VETERAN.code, concessions.ARMY.code)


class Cost(NamedTuple):
    concession: str  # the code of its line
    measure: str  # a relief measure's name
    given: Decimal  # the line's amount, before VAT
    ft_forgone: Decimal  # on kWh that were given, which no line shows (B2)
    vat: Decimal  # on both of these


def costs_of(lines: Sequence[Line], kwh: Decimal) -> Iterator[Cost]:
    by_code = {line.code: line for line in lines}
    ft, vat_rate = by_code[FT.code], by_code[VAT.code].rate
    for line in lines:
        if line.code not in NAMES:
            continue
        if line.kind.column == "free":  # given after VAT, so it includes it
            before_vat = hundredths(line.amount / (1 + vat_rate))
            yield Cost(line.code, "", before_vat, ZERO, line.amount - before_vat)
        else:
            forgone = (
                hundredths(kwh * ft.rate) - ft.amount if line.code in _WITH_KWH_GIVEN else ZERO
            )
            vat = hundredths((line.amount + forgone) * vat_rate)
            yield Cost(
                line.code, str((line.figures or {}).get("name", "")), line.amount, forgone, vat
            )
