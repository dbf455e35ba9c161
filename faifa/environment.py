"""Reads the settings that an operator gives, and refuses a wrong one by name."""

import contextlib
import os
import secrets
import sys
import tempfile
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

SQLITE_BUSY_SECONDS = 120


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def items(name: str) -> list[str]:
    return [item.strip() for item in text(name).split(",") if item.strip()]


def choice(name: str, *options: str) -> str:
    """One of `options`; the first is the default."""
    value = text(name, options[0])
    if value not in options:
        raise ImproperlyConfigured(f"{name} must be {' or '.join(options)}, not {value!r}.")
    return value


def whole_number(name: str, default: int, *, least: int = 1) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < least:
        raise ImproperlyConfigured(
            f"{name} must be a whole number, {least} or more, not {value!r}."
        )
    return int(value)


def home() -> Path:
    """The data folder, made if it is new. Only its owner may enter: it holds personal data."""
    folder = Path(text("FAIFA_HOME") or _user_data() / "faifa").expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"FAIFA_HOME must be a folder that Faifa can write in. {folder}: {error.strerror}."
        ) from error
    return folder


def _user_data() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support"
    return Path(text("XDG_DATA_HOME") or Path.home() / ".local" / "share")


def generated_secret_key(folder: Path) -> str:
    path = folder / "secret_key"
    try:
        if not path.exists():
            # Put in place when complete, so that a crash leaves no half-written key.
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.fsync(draft.fileno())
                with contextlib.suppress(FileExistsError):  # another process was first
                    os.link(draft.name, path)
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot keep the secret key in FAIFA_HOME. {path}: {error.strerror}."
        ) from error


def database(folder: Path) -> dict[str, Any]:
    """PostgreSQL if DATABASE_URL is set, else SQLite in the data folder."""
    url = text("DATABASE_URL")
    if not url:
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": folder / "faifa.sqlite3",
            "OPTIONS": {
                # SQLite has no row locks: taking the write lock at BEGIN stands in for them.
                "transaction_mode": "IMMEDIATE",
                "timeout": SQLITE_BUSY_SECONDS,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            },
        }
    # The URL may hold a password, so the message does not repeat it.
    wrong = ImproperlyConfigured(
        "DATABASE_URL must look like postgres://user:password@host:5432/name. "
        "Leave it unset for SQLite."
    )
    if not url.startswith(("postgres://", "postgresql://")):
        raise wrong
    try:
        config: dict[str, Any] = environ.Env.db_url_config(url)
    except ValueError:
        raise wrong from None
    if not config.get("NAME"):
        raise wrong
    config.setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
    config["ENGINE"] = "faifa.postgresql"
    return {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True, **config}


def redis_url() -> str:
    url = text("REDIS_URL")
    if url and not url.startswith(("redis://", "rediss://")):
        raise ImproperlyConfigured(
            "REDIS_URL must look like redis://host:6379/0. Leave it unset for the embedded broker."
        )
    return url
