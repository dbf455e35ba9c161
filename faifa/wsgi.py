"""For a web server: `gunicorn faifa.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application

from faifa.chunked_bodies import with_measured_bodies
from formats.limits import MEGABYTE

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faifa.settings")
application = with_measured_bodies(get_wsgi_application(), most_bytes=MEGABYTE)
