"""The areas of the back office, in the menu's order."""

from importlib import import_module
from importlib.util import find_spec

AREAS = [
    import_module(name)
    for area in ("frame", "requests", "month", "bills", "setup", "trust", "tokens")
    if find_spec(name := f"faifa.office.{area}")
]

urlpatterns = [url for area in AREAS for url in getattr(area, "urlpatterns", ())]
MENU = [entry for area in AREAS for entry in getattr(area, "MENU", ())]

# TEMPORARY: addresses for the pages that other areas have not delivered yet.
from django.urls import path  # noqa: E402
from django.views.defaults import page_not_found  # noqa: E402

_have = {getattr(url, "name", "") for url in urlpatterns}
for _name in (
    "new_request:2 new_customer:0 request:1 inbox:0 my_requests:0 tasks:0 task:1 hold_account:1 "
    "release_account:1 month:0 holds:0 reading_grid:0 new_reading:1 upload:1 profiles:1 bill:1 "
    "offices:0 staff:0 rates:0 proposal:1 advice:1"
).split():
    if _name[:-2] not in _have:
        _args = "".join(f"<a{n}>/" for n in range(int(_name[-1])))
        urlpatterns.append(path(f"soon/{_name[:-2]}/{_args}", lambda r, **k: page_not_found(r, None), name=_name[:-2]))
