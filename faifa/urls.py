from django.urls import include, path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from faifa.message_loading import load_every_message
from faifa.office import areas
from faifa.office.site import site

load_every_message()

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="office:home"), name="root"),
    path("language/", set_language, name="set_language"),
    # Ours come first, so that our home page answers for the admin's index.
    path("admin/", include((areas.urlpatterns, "office"))),
    path("admin/", site.urls),
    path("api/", include("faifa.api.urls")),
    path("", include("faifa.health.urls")),
]
