"""Request bodies that come in chunks, with no Content-Length.

Gunicorn passes such a body on as it is, and Django then takes it to be empty.
"""

from collections.abc import Iterable
from io import BytesIO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment


def with_measured_bodies(application: WSGIApplication, *, most_bytes: int) -> WSGIApplication:
    """Read a chunked body ahead, to give it a length. Nobody has signed in yet, hence the limit."""

    def measure(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def refuse(status: str, text: str) -> list[bytes]:
            start_response(status, [("Content-Type", "text/plain; charset=utf-8")])
            return [f"{text}\n".encode()]

        chunked = "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower()
        if chunked and environ.get("wsgi.input_terminated") and not environ.get("CONTENT_LENGTH"):
            try:
                body = environ["wsgi.input"].read(most_bytes + 1)
            except OSError:
                return refuse("400 Bad Request", "The body's chunks are broken or cut short.")
            # The API refuses a longer body by its length, in its own form of error.
            if len(body) > most_bytes and not environ["PATH_INFO"].startswith("/api/"):
                return refuse("411 Length Required", "Send so large a body with Content-Length.")
            environ["wsgi.input"], environ["CONTENT_LENGTH"] = BytesIO(body), str(len(body))
        return application(environ, start_response)

    return measure
