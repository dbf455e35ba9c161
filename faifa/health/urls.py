from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import path, re_path
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from faifa.health.checks import OK, PARTS, Health
from faifa.health.metrics import Metrics


@never_cache
@require_safe
def health(request: HttpRequest, part: str = "") -> HttpResponse:
    """Open to all, so it says only which parts run."""
    look = Health(timezone.now())
    statuses = {name: look.status(name) for name in ([part] if part else PARTS)}
    return JsonResponse(statuses, status=200 if set(statuses.values()) == {OK} else 503)


@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    token, sent = settings.FAIFA_METRICS_TOKEN, request.headers.get("Authorization", "")
    if not (constant_time_compare(sent, f"Bearer {token}") if token else not settings.PRODUCTION):
        text = "Set FAIFA_METRICS_TOKEN, and send it as “Authorization: Bearer TOKEN”.\n"
        headers = {"WWW-Authenticate": "Bearer"}
        return HttpResponse(text, "text/plain; charset=utf-8", 401, headers=headers)
    return HttpResponse(generate_latest(Metrics(Health(timezone.now()))), CONTENT_TYPE_LATEST)


urlpatterns = [
    path("health", health, name="health"),
    re_path(f"^health/(?P<part>{'|'.join(PARTS)})$", health, name="health_of"),
    path("metrics", metrics, name="metrics"),
]
