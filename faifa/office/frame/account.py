from django.http import HttpResponse
from django.shortcuts import render

from faifa.office.views import OfficeRequest, staff_view


@staff_view
def account_page(request: OfficeRequest, pk: int = 0) -> HttpResponse:
    return render(request, "office/base.html", {"title": "Faifa"})
