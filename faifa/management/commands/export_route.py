from collections.abc import Collection
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from accounts.models import Route
from accounts.searching import routes_meant
from accounts.walking_order import has_accounts
from common.output import write_table
from events.readings.sheet_files import as_table
from events.readings.sheets import sheet
from faifa.management.base import AS_MONTH, OFFICE, OUTPUT, FaifaCommand, Option


class Command(FaifaCommand):
    help = "Write a route's sheet in walking order. Filled in, it is a readings file."
    options = (
        Option("route", metavar="ROUTE"),
        Option("--month", required=True, **AS_MONTH),
        OFFICE,
        OUTPUT,
    )

    def handle(self, *args: Any, **options: Any) -> None:
        route = _route(options["route"], options["office"], self.scope.offices)
        header, rows = as_table(sheet(route, options["month"]))
        write_table(header, rows, path=options["output"], stdout=self.stdout)


def _route(code: str, office_code: str | None, under: Collection[int] | None) -> Route:
    """The office's own route of that code, or else the only one under it."""
    routes = Route.objects.filter(code__in=routes_meant(code, under))
    routes = routes.filter(office__among=under) if under else routes
    routes = routes.select_related("office").order_by("office__code")
    found = list(routes.filter(has_accounts()) or routes)
    found = [route for route in found if route.office.code == office_code] or found
    if not found:
        raise CommandError(_("There is no route %(route)s.") % {"route": code})
    if len(found) > 1:
        text = _("These offices each have a route %(route)s: %(offices)s. Choose with --office.")
        offices = ", ".join(route.office.code for route in found)
        raise CommandError(text % {"route": code, "offices": offices})
    return found[0]
