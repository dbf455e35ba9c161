"""The page itself, and what its scripts say."""

from django.http import HttpResponse
from django.utils.translation import gettext as _

from faifa.office.phone.pages import phone_page
from faifa.office.views import OfficeRequest, signed_in_view


@signed_in_view
def crew_page(request: OfficeRequest) -> HttpResponse:
    texts = {
        "orders": _("My work orders"),
        "timeLeft": _("{hours} h {minutes} min left"),
        "timeOver": _("{hours} h {minutes} min late"),
        "onHold": _("Not to be started"),
        "withdrawn": _("No longer to be done"),
        "gone": _("This order is no longer on your list."),
        "doNotStart": _("Do not start"),
        "doNotCut": _("Do not cut"),
        "askFirst": _("Do not cut yet"),
        "askAtMeter": _("Ask when you are at the meter. The customer may have just paid."),
        "asking": _("Asking the office…"),
        "mayCut": _("You may cut now"),
        "goodFor": _("This holds for {time}. After that, ask again."),
        "stale": _("The go-ahead is too old. If you have not cut yet, ask again."),
        "askNoSignal": _("There is no signal, so the office cannot be asked."),
        "askSignedOut": _("Your sign-in has ended, so the office cannot be asked."),
        "askFailed": _("The server is in trouble, so the office cannot be asked."),
        "alreadyCut": _("We have already cut"),
        "alreadyDone": _("We have already done it"),
        "done": _("Work done"),
        "failed": _("Could not be done"),
        "sure": _("{work}: tell the office that this is done?"),
        "photo": _("Photo"),
        "photoLost": _("The photo is no longer on this phone."),
        "photoFailed": _("The photo could not be kept. Take it again, or go on without one."),
        "unread": _("No reading is keyed. The office cannot bill this month without one."),
        "sameMeter": _("The new meter's number is that of the old one."),
        "needsReason": _("Choose or write why it could not be done."),
        "badDay": _("The work must be dated between the day it was ordered and today."),
    }
    return phone_page(request, "crew", _("My work orders"), texts)
