"""Bills and letters, batches for the cashiers, public lighting, and reports."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.bills import (
    batches,
    bill,
    letters,
    lighting,
    lighting_facts,
    listing,
    printing,
    reports,
    statement,
)
from faifa.office.menu import Entry

MENU = [
    Entry(_("Bills"), "office:bills", "counter"),
    Entry(_("Batches for the cashiers"), "office:batches", "month"),
    Entry(_("Public lighting"), "office:lighting", "reports"),
    Entry(_("Reports"), "office:sales", "reports"),
]

urlpatterns = [
    path("bills/", listing.bills, name="bills"),
    path("bills/print/", printing.route_pdf, name="route_pdf"),
    path("printing/", printing.print_routes, name="print_routes"),
    path("printing/<int:pk>/", printing.printout, name="printout"),
    path("bills/<int:pk>/", bill.page, name="bill"),
    path("bills/<int:pk>/pdf/", bill.pdf, name="bill_pdf"),
    path("bills/<int:pk>/letter/", letters.of_correction, name="correction_letter"),
    path("statements/<int:pk>/", statement.page, name="statement"),
    path("letters/<int:pk>/", letters.of_task, name="letter"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/<int:pk>/", batches.download, name="batch"),
    path("batches/shares/<int:pk>/", batches.share, name="batch_share"),
    path("lighting/", lighting.authorities, name="lighting"),
    path("lighting/new/", lighting_facts.new_authority, name="new_authority"),
    path("lighting/<int:pk>/", lighting.year_page, name="authority"),
    path("lighting/<int:pk>/statement/<int:year>/", lighting.statement, name="lighting_statement"),
    path("lighting/<int:pk>/facts/<slug:record>/", lighting_facts.page, name="lighting_facts"),
    path("lighting/bills/<int:pk>/pdf/", lighting.pdf, name="lighting_pdf"),
    path("lighting/bills/<int:pk>/standing/", lighting.standing, name="lighting_standing"),
    path("reports/", reports.concessions, name="reports"),
    path("reports/breakdown/", reports.breakdown, name="breakdown"),
]
