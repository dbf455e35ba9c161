"""The areas of the back office, in the menu's order."""

from faifa.office import bills, frame, month, requests, setup, tokens, trust

AREAS = (frame, requests, month, bills, setup, trust, tokens)

urlpatterns = [url for area in AREAS for url in area.urlpatterns]
MENU = [entry for area in AREAS for entry in area.MENU]
