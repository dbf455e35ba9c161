"""The areas of the back office, in the menu's order."""

from importlib import import_module
from importlib.util import find_spec

AREAS = [
    import_module(name)
    for area in ("frame", "requests", "month", "bills", "setup", "trust")
    if find_spec(name := f"faifa.office.{area}")
]

urlpatterns = [url for area in AREAS for url in getattr(area, "urlpatterns", ())]
MENU = [entry for area in AREAS for entry in getattr(area, "MENU", ())]
