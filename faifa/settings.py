"""Django's settings. Whatever an operator may change comes from the environment."""

import os
import re
from datetime import timedelta
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from faifa import environment as env

# Lets annotations such as ModelAdmin[Account] be evaluated.
django_stubs_ext.monkeypatch()

PRODUCTION = env.choice("FAIFA_ENV", "local", "production") == "production"
FAIFA_HOME = env.home()

# The product

FAIFA_DUE_DAYS = env.whole_number("FAIFA_DUE_DAYS", 15)
FAIFA_ISSUER_NAME = env.text("FAIFA_ISSUER_NAME")
FAIFA_BILLER_ID = env.text("FAIFA_BILLER_ID")
if FAIFA_BILLER_ID and not re.fullmatch("[0-9]{15}", FAIFA_BILLER_ID):
    raise ImproperlyConfigured("FAIFA_BILLER_ID must be 15 digits, or unset for no barcode.")
FAIFA_FONTS = Path(__file__).parent / "static/faifa/fonts"  # the pages' fonts, for PDFs too
FAIFA_CHUNK_SIZE = env.whole_number("FAIFA_CHUNK_SIZE", 4000)
FAIFA_READING_GRACE_DAYS = env.whole_number("FAIFA_READING_GRACE_DAYS", 3, least=0)
FAIFA_ATTACHMENT_MB = env.whole_number("FAIFA_ATTACHMENT_MB", 10)
FAIFA_SWEEP_SECONDS = env.whole_number("FAIFA_SWEEP_SECONDS", 30)
FAIFA_REDELIVERY_SECONDS = env.whole_number("FAIFA_REDELIVERY_SECONDS", 3600)  # on Redis
FAIFA_API_CALLS_A_MINUTE = env.whole_number("FAIFA_API_CALLS_A_MINUTE", 1200)
FAIFA_LOCK_WAIT_SECONDS = env.whole_number("FAIFA_LOCK_WAIT_SECONDS", 5)  # of a web request
FAIFA_JOB_LOCK_WAIT_SECONDS = env.whole_number("FAIFA_JOB_LOCK_WAIT_SECONDS", 3600)
FAIFA_TRUST_CLOCK = env.choice("FAIFA_TRUST_CLOCK", "no", "yes") == "yes"
FAIFA_METRICS_TOKEN = env.text("FAIFA_METRICS_TOKEN")
FAIFA_LANGUAGE = env.choice("FAIFA_LANGUAGE", "en", "th")  # of the command's output

# Database, files and jobs

DATABASES = {"default": env.database(FAIFA_HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# No URL leads here: an attachment is sent by a view that checks who asks.
MEDIA_ROOT = FAIFA_HOME / "uploads"
FILE_UPLOAD_PERMISSIONS = 0o600

REDIS_URL = env.redis_url()
# Celery is slow to import, so it loads when a task is first imported, and finds its settings here.
os.environ["CELERY_CONFIG_MODULE"] = "faifa.celery_config"

# Apps and pages

INSTALLED_APPS = [
    "faifa",  # first, so that its templates and commands win
    "analysis",
    "service",
    "events",
    "ledger",
    "billing",
    "accounts",
    "tariffs",
    "common",
    "simple_history",
    "axes",
    # Without autodiscovery: the only site is faifa.office.site, which offers no stock pages.
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "faifa.office.security.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "faifa.language.chosen_language",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "faifa.unavailable.WhenUnavailable",
    "faifa.unavailable.SecondFactorGate",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]
# For the files of the API's reference page. As an installed app, it would slow every command.
NINJA_FOLDER = Path(str(distribution("django-ninja").locate_file("ninja")))
ROOT_URLCONF = "faifa.urls"
WSGI_APPLICATION = "faifa.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [NINJA_FOLDER / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
FORM_RENDERER = "faifa.office.rendering.FormRenderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [NINJA_FOLDER / "static"]
WHITENOISE_USE_FINDERS = True  # straight from the packages, with no collectstatic
SIMPLE_HISTORY_DATE_INDEX = False  # no query goes by date alone, and imports would pay for it
SIMPLE_HISTORY_REVERT_DISABLED = True  # only hides the button; the admin must refuse the POST

# Language and time

LANGUAGE_CODE = "th"
LANGUAGES = [("th", "ไทย"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
LANGUAGE_COOKIE_SAMESITE = "Lax"
LOCALE_PATHS = [Path(__file__).parent / "locale"]
TIME_ZONE = "Asia/Bangkok"
USE_TZ = True

# Signing in

LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "office:home"
LOGOUT_REDIRECT_URL = LOGIN_URL
SESSION_COOKIE_AGE = 12 * 60 * 60  # a working day, on what may be a shared computer
FAIFA_REQUIRE_SECOND_FACTOR = env.choice("FAIFA_REQUIRE_SECOND_FACTOR", "no", "yes") == "yes"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
# A whole office shares one address, so the lock is on the user name, and it ends by itself.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]  # asks for a lock by address
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_TEMPLATE = "registration/locked_out.html"
AXES_CLIENT_IP_CALLABLE = "faifa.office.security.client_address"
# It stores the form that held a wrong password, without the password and these.
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "present_code"]
AXES_ENABLE_ADMIN = False
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False

# Security

DEBUG = False
SECRET_KEY = env.text("FAIFA_SECRET_KEY")
ALLOWED_HOSTS = env.items("FAIFA_ALLOWED_HOSTS")
if PRODUCTION:
    if len(SECRET_KEY) < 50:
        raise ImproperlyConfigured(
            "In production, set FAIFA_SECRET_KEY to 50 or more random characters."
        )
    if not ALLOWED_HOSTS:
        raise ImproperlyConfigured(
            "In production, set FAIFA_ALLOWED_HOSTS to the site's names, with commas between."
        )
    # HTTPS ends at a proxy, which must set this header on every request.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    # So that forms also work behind a proxy that sends a `Host` of its own.
    CSRF_TRUSTED_ORIGINS = [f"https://{host}" for host in ALLOWED_HOSTS if host[0] not in ".*"]
    SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = [r"^health", r"^metrics"]  # probes do not go through the proxy
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
else:
    SECRET_KEY = SECRET_KEY or env.generated_secret_key(FAIFA_HOME)
    ALLOWED_HOSTS = ALLOWED_HOSTS or ["localhost", "127.0.0.1", "[::1]"]

# Logs

LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "faifa.logs.JsonFormatter"},
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "json" if PRODUCTION else "plain"}
    },
    "root": {"handlers": ["stderr"], "level": "INFO" if PRODUCTION else "WARNING"},
    "loggers": {
        "django": {"handlers": []},
        "django.request": {"level": "ERROR"},  # a wrong address is no news
        "waitress.queue": {"level": "ERROR"},
        "pyBarcode": {"level": "WARNING"},  # it misses Pillow, which our barcodes do not need
        "axes": {"level": "ERROR"},  # it logs user names and addresses; its tables keep them
        # At INFO, Celery logs every message and what each task returned.
        "celery": {"level": "WARNING"},
    },
}
