"""The meter reader's page for a phone. Its scripts are in `static/faifa/reader/`."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.menu import Entry
from faifa.office.phone.pages import service_worker
from faifa.office.reader import page, receiving, routes

urlpatterns = [
    path("reader/", page.reader_page, name="reader"),
    path("reader/worker.js", service_worker, {"name": "reader"}, name="reader_worker"),
    path("reader/routes/", routes.my_routes, name="reader_my_routes"),
    path("reader/routes/<int:pk>/<str:month>/", routes.route_sheet, name="reader_sheet"),
    path("reader/entries/", receiving.receive, name="reader_entry"),
]
MENU = [Entry(_("Read meters"), "office:reader", "work", shown=lambda reach: bool(reach.reads_for))]
