"""For a web server: `gunicorn faifa.wsgi`."""

import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from faifa.chunked_bodies import with_measured_bodies
from formats.limits import MEGABYTE

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faifa.settings")
application = with_measured_bodies(get_wsgi_application(), most_bytes=MEGABYTE)

# Load the pages' code now. It stays for good, so no page need wait while it is sifted for garbage.
get_resolver().url_patterns  # noqa: B018
gc.freeze()
gc.set_threshold(20_000)  # about the objects of one page, most of which are gone by its end
