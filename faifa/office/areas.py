"""The areas of the back office, in the menu's order."""

from faifa.office import (
    accounts,
    analysis,
    arrears,
    bills,
    crew,
    district,
    findings,
    jobs,
    lists,
    money,
    month,
    orders,
    reader,
    requests,
    routes,
    second_factor,
    setup,
    takings,
    tokens,
)

AREAS = (
    accounts,
    requests,
    orders,
    money,
    arrears,
    reader,
    crew,
    findings,
    month,
    routes,
    jobs,
    bills,
    takings,
    district,
    lists,
    setup,
    analysis,
    tokens,
    second_factor,
)

urlpatterns = [url for area in AREAS for url in area.urlpatterns]
MENU = [entry for area in AREAS for entry in area.MENU]
