"""The month's work: readings, files, the trial and the close."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.menu import Entry
from faifa.office.month import at_once, closing, grid, importing, lists, profiles, today

urlpatterns = [
    path("today/", today.today_page, name="today"),
    path("accounts/<int:pk>/bill-now/", at_once.bill_now, name="bill_now"),
    path("month/", closing.month_page, name="month"),
    path("month/start/", closing.start, name="start_run"),
    path("month/runs/<int:pk>/", closing.run_page, name="run"),
    path("month/reclassified/", lists.reclassified, name="reclassified"),
    path("holds/", lists.holds, name="holds"),
    path("readings/", grid.reading_grid, name="reading_grid"),
    path("readings/<int:pk>/confirm/", grid.confirm_reading, name="confirm_reading"),
    path("readings/account/<int:pk>/", grid.new_reading, name="new_reading"),
    path("readings/account/<int:pk>/check/", grid.check_reading, name="check_reading"),
    path("readings/account/<int:pk>/profiles/", profiles.account_profiles, name="profiles"),
    path("readings/profiles/checked/<int:pk>/", profiles.checked_profile, name="checked_profile"),
    path("imports/", importing.imports, name="imports"),
    path("imports/<int:pk>/undo/", importing.undo_import, name="undo_import"),
    path("imports/checked/<int:pk>/", importing.verdict, name="upload_verdict"),
    path("imports/<slug:kind>/", importing.upload, name="upload"),
    path("imports/<slug:kind>/template/", importing.template, name="import_template"),
]
MENU = [
    Entry(_("Today's routes"), "office:today", "month"),
    Entry(_("Close the month"), "office:month", "month"),
    Entry(_("Key in readings"), "office:reading_grid", "month"),
    Entry(_("Import files"), "office:imports", "month"),
    Entry(_("Held accounts"), "office:holds", "month"),
]
