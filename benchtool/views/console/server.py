"""The console's HTTP side. It reads the log, and passes commands to the run's inbox."""

import mimetypes
import secrets
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from benchbase.errors import InputError
from benchtool.running.commands import Kind, send_command
from benchtool.views.console.readings import overview, traces

# Windows takes the type from its registry, where it may be text/plain, which no browser runs.
mimetypes.add_type("text/javascript", ".js")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
        "style-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_Seconds = Annotated[float, Field(ge=-1e10, le=1e10)]


class _Stretch(BaseModel):
    start: _Seconds
    end: _Seconds


class _Order(BaseModel):
    kind: Kind
    text: str = ""


def _refusal(status: int, reason: str) -> Response:
    return JSONResponse({"error": reason}, status)


def _guard(port: int, token: str) -> Middleware:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def answer(request: Request, proceed: RequestResponseEndpoint) -> Response:
        host = request.headers.get("host")
        if host not in hosts:
            return _refusal(403, "This is not the console's address.")
        if request.method not in ("GET", "HEAD"):
            given = request.headers.get("authorization", "").encode()
            if request.headers.get("origin") != f"http://{host}":
                return _refusal(403, "Commands must come from the console's own page.")
            if not secrets.compare_digest(given, f"Bearer {token}".encode()):
                return _refusal(403, "The token is wrong. Open the address that was printed.")
        try:
            return await proceed(request)
        except ValidationError as error:
            return _refusal(400, f"The request is malformed: {error.errors()[0]['msg']}.")
        except InputError as error:
            return _refusal(409, str(error))

    async def dispatch(request: Request, proceed: RequestResponseEndpoint) -> Response:
        response = await answer(request, proceed)
        response.headers.update(_HEADERS)
        return response

    return Middleware(BaseHTTPMiddleware, dispatch=dispatch)


def build_app(folder: Path, port: int, token: str) -> Starlette:
    """Return the application for one run."""
    library = str(files("plotly") / "package_data" / "plotly.min.js")

    def stretch(request: Request) -> Response:
        asked = _Stretch.model_validate(dict(request.query_params))
        return JSONResponse(traces(folder, asked.start, asked.end))

    async def command(request: Request) -> Response:
        order = _Order.model_validate_json(await request.body())
        await run_in_threadpool(send_command, folder, order.kind, order.text)
        return JSONResponse({})

    routes = [
        Route("/overview", lambda _: JSONResponse(overview(folder))),
        Route("/traces", stretch),
        Route("/command", command, methods=["POST"]),
        # The page does not load this, but it is a route that others may rely on.
        Route("/plotly.js", lambda _: FileResponse(library, media_type="text/javascript")),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True)),
    ]
    return Starlette(routes=routes, middleware=[_guard(port, token)])
