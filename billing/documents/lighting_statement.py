"""The statement that each authority is sent once a year, whether or not it owes (ซ.1.4)."""

from datetime import date

from django.utils.translation import gettext as _

from billing.documents.slips import Table, slip_pdf
from billing.lighting import report, settling
from billing.lighting.area import Area
from billing.models.lighting import Authority
from billing.rules.lighting import FREE_SHARE, SMALL_BUSINESS_KWH, LightingMonth, balance
from common.texts import say, say_date, say_month
from formats.months import Month
from formats.thai import show_baht, show_number


def statement_pdf(authority: Authority, year: int, today: date) -> bytes:
    found = settling.preview(authority, year)
    complete = [month for month in found.months if not month.gaps]
    whole = balance(complete)
    first, last = found.months[0].month, found.months[-1].month
    rows = [
        (_("Name"), authority.name),
        *([(_("Address"), authority.address)] if authority.address else []),
        (_("Fiscal year"), f"{report.show_year(year)} ({say_month(first)} – {say_month(last)})"),
        (_("Date"), say_date(today)),
        (_("Free allowance (kWh)"), show_baht(whole.allowance_kwh)),
        (_("Lighting used (kWh)"), show_baht(whole.used_kwh)),
        (_("Beyond the allowance (kWh)"), show_baht(whole.excess_kwh)),
    ]
    rule = _(
        "The allowance is %(percent)s%% of the homes' kWh plus %(kwh)s kWh for each small business "
        "and month. It is rounded once, for the whole year."
    ) % {"percent": show_number(FREE_SHARE * 100), "kwh": show_number(SMALL_BUSINESS_KWH)}
    header = [name.replace(" (", "\n(") for name in report.header()[:7]]  # or they crowd the months
    lines = [_line(say_month(month.month), [month]) for month in complete]
    begun = [month.month for month in found.months if month.month <= Month.containing(today)]
    return slip_pdf(
        _("Yearly statement of public lighting"),
        authority.office,
        rows,
        [_outcome(found)],
        table=Table(header, lines, _line(_("Total"), complete)),
        closing=[rule, *map(say, Area(authority).doubts(begun))],
    )


def _line(name: str, months: list[LightingMonth]) -> list[str]:
    own = balance(months)
    return [
        name,
        show_baht(sum(month.home_kwh for month in months)),
        show_number(sum(month.small_businesses for month in months)),
        show_baht(own.allowance_kwh),
        show_baht(sum(month.metered_kwh for month in months)),
        show_baht(sum(month.lamp_kwh for month in months)),
        show_baht(own.used_kwh),
    ]


def _outcome(found: settling.Preview) -> str:
    bill = found.in_force
    if found.settlement is None:
        assert found.obstacle
        return f"{_('This statement is not final.')} {say(found.obstacle)}"
    if bill and not found.out_of_date:
        text = _("The excess is charged on bill %(number)s, for %(baht)s baht.")
        return text % {"number": bill.number, "baht": show_baht(bill.total)}
    if found.settlement.lines:
        text = _("The excess comes to %(baht)s baht. A bill will follow.")
        said = text % {"baht": show_baht(found.settlement.total)}
    else:
        said = _("The use stayed within the allowance, so nothing is owed.")
    if bill:
        said += " " + _("Bill %(number)s will be cancelled.") % {"number": bill.number}
    return said
