"""The product's settings, cut off from the developer's own data and servers."""

import atexit
import os
import shutil
import tempfile

from tools.product import PRODUCT_VARIABLES

for name in [name for name in os.environ if PRODUCT_VARIABLES.match(name)]:
    del os.environ[name]
os.environ["FAIFA_HOME"] = tempfile.mkdtemp(prefix="faifa-tests-")
os.environ["FAIFA_TRUST_CLOCK"] = "yes"  # the tests move it
atexit.register(shutil.rmtree, os.environ["FAIFA_HOME"], ignore_errors=True)

if os.environ.get("FAIFA_TEST_DATABASE") == "postgres":
    # The port is filled in once the throw-away server has started (see servers.py).
    os.environ["DATABASE_URL"] = "postgres://postgres@127.0.0.1:1/postgres"

from faifa.settings import *  # noqa: E402, F403
from faifa.settings import DATABASES, FAIFA_HOME  # noqa: E402

if not os.environ.pop("DATABASE_URL", ""):
    # A file, not memory, so that threads lock each other out as they do in service.
    DATABASES["default"]["TEST"] = {"NAME": str(FAIFA_HOME / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # saves listing every static file for each test client
