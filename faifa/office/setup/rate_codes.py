"""What another billing system's rate codes mean, for importing its accounts."""

from functools import partial

from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.models import RateCode
from accounts.rate_codes import RATE_CODE_COLUMNS, remove_rate_code, set_rate_code
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import OfficeForm
from faifa.office.paging import paged
from faifa.office.setup.editing import administrators_only, changes, posted, pressed, saved
from faifa.office.views import OfficeRequest, staff_view


@staff_view
def rate_codes(request: OfficeRequest) -> HttpResponseBase:
    administrators_only(request)
    author, rows = request.author, RateCode.objects.all()
    if code := request.POST.get("remove", "").replace("\0", ""):
        pressed(request, partial(remove_rate_code, code=code, author=author))
        return redirect("office:rate_codes")
    form = OfficeForm(posted(request, "set"))
    form.add_columns(RATE_CODE_COLUMNS)
    if saved(request, form, partial(set_rate_code, author=author)):
        return redirect("office:rate_codes")
    if wants_workbook(request):
        names = [column.name for column in RATE_CODE_COLUMNS]
        return workbook_response("rate_codes", names, rows.values_list(*names))
    context = {
        "title": _("Rate codes"),
        "form": form,
        "page": paged(request, rows),
        "changes": changes(RateCode.history.all()),
    }
    return render(request, "office/setup/rate_codes.html", context)
