"""The page itself, and what its scripts say."""

from django.http import HttpResponse
from django.utils.translation import gettext as _

from common.texts import label
from events.readings.remarks import REMARKS
from faifa.office.phone.pages import phone_page
from faifa.office.views import OfficeRequest, signed_in_view


@signed_in_view
def reader_page(request: OfficeRequest) -> HttpResponse:
    texts = {
        "routes": _("My routes"),
        "place": _("Meter {place} of {count}"),
        "progress": _("Done {done} of {count}"),
        "notFetched": _("Not on this phone yet"),
        "fetching": _("Fetching the route…"),
        "locked": _("Only the office can change this reading."),
        "nothing": _("Key the reading, choose a remark, or skip this meter."),
        "cannotEmpty": _("Key the right figure. Only the office can remove a reading."),
    }
    remarks = {code: label(code) for code in REMARKS}
    return phone_page(request, "reader", _("Read meters"), texts, remarks=remarks)
