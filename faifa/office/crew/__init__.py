"""The crew's page for a phone. Its scripts are in `static/faifa/crew/`."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.crew import orders, page, receiving
from faifa.office.menu import Entry
from faifa.office.phone.pages import service_worker

urlpatterns = [
    path("crew/", page.crew_page, name="crew"),
    path("crew/worker.js", service_worker, {"name": "crew"}, name="crew_worker"),
    path("crew/orders/", orders.my_orders, name="crew_orders"),
    path("crew/start/", receiving.ask_to_start, name="crew_start"),
    path("crew/results/", receiving.receive_result, name="crew_result"),
    path("crew/photos/", receiving.receive_photo, name="crew_photo"),
]
MENU = [
    Entry(_("My work orders"), "office:crew", "work", shown=lambda reach: bool(reach.crews_for))
]
