"""Reading routes: an office's list, one route's walking order, and its sheet."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.menu import Entry
from faifa.office.routes import pages

urlpatterns = [
    path("routes/", pages.route_list, name="routes"),
    path("routes/<int:pk>/", pages.route_page, name="route"),
    path("routes/<int:pk>/sheet/<str:month>/", pages.route_sheet, name="route_sheet"),
]
MENU = [Entry(_("Reading routes"), "office:routes", "month")]
