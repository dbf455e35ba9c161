"""Names in an answer the query parameters that had no effect on it.

A caller who misspells a filter would otherwise take the whole list for the part they asked for.
"""

import json
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse, QueryDict
from ninja import Router

View = Callable[..., HttpResponse]


def naming_ignored_parameters(routers: Iterable[Router]) -> Callable[[View], View]:
    """A decorator for every call of these routers."""
    known = {
        (path.url_name, method): {
            name
            for model in operation.models
            if model.__ninja_param_source__ == "query"
            for name in model.__ninja_flatten_map__
        }
        for router in routers
        for path in router.path_operations.values()
        for operation in path.operations
        for method in operation.methods
    }

    def decorate(view: View) -> View:
        @wraps(view)
        def answer(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            response = view(request, *args, **kwargs)
            assert request.resolver_match
            ignored = _ignored(
                request.GET, known[request.resolver_match.url_name, str(request.method)]
            )
            if not ignored or response.status_code >= 300:
                return response
            if response.streaming:  # a file
                response["Ignored-Parameters"] = ", ".join(map(quote, ignored))
            else:
                body = json.loads(response.content) | {"ignored_parameters": ignored}
                response.content = json.dumps(body)
            return response

        return answer

    return decorate


def _ignored(query: QueryDict, known: Collection[str]) -> list[str]:
    """Of a parameter with several values, only the last counts."""
    return [
        name
        for name, values in query.lists()
        if name not in known or len(set(values)) > 1 or not values[-1].strip()
    ]
