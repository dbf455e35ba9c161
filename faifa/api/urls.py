from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.generic import RedirectView
from ninja import NinjaAPI, Swagger

from common.texts import language
from faifa.api import (
    accounts,
    balances,
    batches,
    bills,
    changes,
    events,
    meters,
    orders,
    payments,
    readings,
    requests,
    routes,
)
from faifa.api.callers import Token
from faifa.api.errors import handle_failures
from faifa.api.ignored_parameters import naming_ignored_parameters
from faifa.api.inputs import ExactParser
from faifa.office.security import POLICY


class Api(NinjaAPI):
    def create_response(self, request: HttpRequest, data: Any, **options: Any) -> HttpResponse:
        response = super().create_response(request, data, **options)
        response["Content-Language"] = language()
        response["Cache-Control"] = "no-store"
        return response


class Docs(Swagger):
    # Where ninja is not an installed app it takes this template, whose own loads from another host.
    template_cdn = str(settings.NINJA_FOLDER / "templates" / Swagger.template)

    def render_page(self, request: HttpRequest, api: NinjaAPI, **kwargs: Any) -> HttpResponse:
        response = super().render_page(request, api, **kwargs)
        # Swagger UI keeps its icons inside its stylesheet.
        response["Content-Security-Policy"] = f"{POLICY}; img-src 'self' data:"
        return response


api = Api(
    title="Faifa API",
    version="1",
    description=(
        "Read accounts, readings, routes' sheets, bills, events and batches, and follow their "
        "changes; read balances and work orders; send readings, remarks, requests, payments and "
        "crews' results. A token acts as its user, within that user's offices. Money and "
        "quantities are strings. Messages are in English, or in Thai with `Accept-Language: th`."
    ),
    urls_namespace="api",
    auth=Token(),
    parser=ExactParser(),
    docs=Docs({"validatorUrl": None, "defaultModelsExpandDepth": 0}),  # asks no other host
)
handle_failures(api)
ROUTERS = [
    area.router
    for area in (
        *(accounts, meters, bills, events, batches, readings, routes, requests),
        *(balances, payments, orders, changes),
    )
]
api.add_decorator(naming_ignored_parameters(ROUTERS), mode="view")
for router in ROUTERS:
    api.add_router("", router)

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api:openapi-view"), name="api"),
    path("v1/", api.urls),
]
