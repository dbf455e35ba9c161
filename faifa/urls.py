from importlib.util import find_spec

from django.urls import URLPattern, URLResolver, include, path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from faifa.office import areas
from faifa.office.site import site
from faifa.office.vocabulary import load_every_message

load_every_message()


def _exists(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:
        return False


urlpatterns: list[URLPattern | URLResolver] = [
    path("", RedirectView.as_view(pattern_name="office:home"), name="root"),
    path("language/", set_language, name="set_language"),
    # Ours come first, so that our home page answers for the admin's index.
    path("admin/", include((areas.urlpatterns, "office"))),
    path("admin/", site.urls),
]
for prefix, name in (("api/", "faifa.api.urls"), ("", "faifa.health.urls")):
    if _exists(name):
        urlpatterns.append(path(prefix, include(name)))
