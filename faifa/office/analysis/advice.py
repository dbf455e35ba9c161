"""Advice for one account."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import Account
from analysis.advice.loading import life_of, requests_under_way
from analysis.advice.power_factor import advise_on_power_factor
from analysis.advice.stop import LONGEST_STOP, advise_on_stop, earliest_start, has_minimum
from analysis.advice.tou import advise_on_tou
from events.readings.profiles import stored_profiles
from faifa.office.forms import OfficeForm
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.columns import Column

USUAL_STOP = 3
_STOP = (
    Column("first", gettext_noop("First month of the stop"), "month"),
    Column("months", gettext_noop("Months of the stop"), "whole", minimum=1, maximum=LONGEST_STOP),
)


@staff_view
def advice(request: OfficeRequest, pk: int) -> HttpResponse:
    account = get_in_reach(request, Account.objects.select_related("customer"), pk=pk)
    life = life_of(account)
    plan = {"first": earliest_start(life, request.today), "months": USUAL_STOP}
    form = OfficeForm(request.GET or None, initial=plan)
    form.add_columns(_STOP, required=True)
    stop = None
    if form.is_valid() or not form.is_bound:
        asked = form.cleaned_data if form.is_bound else plan
        stop = advise_on_stop(life, today=request.today, **asked)
    under_way = requests_under_way(account, life)
    context = {
        "title": _("Advice"),
        "account": account,
        "hold": life.results[life.number].hold,
        "tou": advise_on_tou(life, stored_profiles(account)),
        "form": form if has_minimum(life) or form.is_bound else None,
        "stop": stop,
        "under_way": under_way,
        "kinds_under_way": {event.kind for event in under_way},
        "power_factor": advise_on_power_factor(life),
    }
    return render(request, "office/analysis/advice.html", context)
