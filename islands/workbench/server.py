"""The server: it turns requests into calls of the functions beside it, and their errors into messages."""

import contextlib
import json
import logging
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import uvicorn
from pydantic import ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from islands.api.stored_runs import StoredRun, compile_search
from islands.errors import InputError, IslandsError, log
from islands.text import MAX_FILE_BYTES
from islands.workbench import (
    catalogue,
    cells,
    decisions,
    designs,
    earlier_routes,
    problems,
    runs,
    start,
    sweeps,
    unsaved,
)
from islands.workbench.folder import Conflict, Forbidden, ServedFolder
from islands.workbench.guard import Guard
from islands.workbench.wording import in_the_pages_words

PAGE = Path(__file__).with_name("page")
# Python's own guess comes from the registry on Windows, where other programs may have made .js plain text.
# A browser then refuses to run it.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}

# A handler answers /api/NAME. It takes the served folder and the request's arguments, which are checked against its
# annotations, and returns data for JSON or a Download. READS are asked for by GET, and WRITES by POST.
Handler = Callable[..., Any]
READS: dict[str, Handler] = {
    "studies": catalogue.overview,
    "study": catalogue.contents,
    "pulse": catalogue.pulse,
    "problem": problems.show,
    "targets": problems.show_targets,
    "run": runs.watch,
    "run/alternatives": runs.alternatives,
    "sweep": sweeps.show,
    "sweep/choices": sweeps.choices,
    "sweep/download": sweeps.download,
    "study/design": designs.show,
    "study/rules": runs.rules_for_search,
    "study/starts": decisions.first_designs,
    "study/picture": designs.show_picture,
    "study/profile": designs.profile,
    "study/summary": decisions.summary,
    "study/compare": decisions.compare,
    "study/download": decisions.download,
    # For the pages of earlier releases:
    "folder": start.listing,
    "choices": earlier_routes.choices,
    "design": earlier_routes.show,
    "profile": earlier_routes.profile,
    "summary": earlier_routes.summary,
    "compare": earlier_routes.compare,
    "download": earlier_routes.download,
}
WRITES: dict[str, Handler] = {
    "upload": start.upload,
    "case": start.copy_case,
    "import": start.read_table,
    "adopt": catalogue.adopt,
    "paste": cells.read_pasted,
    "save": problems.save,
    "unsaved": unsaved.keep,
    "unsaved/save": problems.save_unsaved,
    "study/search": runs.start,
    "resume": runs.resume,
    "stop": runs.stop,
    "prepare": designs.prepare,
    "study/edit": designs.change,
    "study/optimise": designs.optimise,
    "study/update": designs.update,
    "study/step": designs.step,
    "study/copy": designs.copy,
    "study/rename": designs.rename,
    "study/delete": designs.delete,
    # For the pages of earlier releases:
    "start": earlier_routes.start,
    "warm-up": earlier_routes.warm_up,
    "edit": earlier_routes.change,
}
# These may run at any time. The others hold the folder's lock.
CONCURRENT = (catalogue.pulse, runs.watch, runs.start, runs.resume, runs.stop, designs.prepare, earlier_routes.start)


class TooLarge(InputError):
    """The body of a request is larger than any file that islands reads."""


STATUS_OF_ERROR: dict[type, int] = {Forbidden: 403, Conflict: 409, TooLarge: 413}  # any other gets 400


class _PageFiles(StaticFiles):
    """The page's files, with media types that do not depend on the system's settings."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        media_type = MEDIA_TYPES.get(Path(path).suffix)
        if media_type:
            response.headers["Content-Type"] = f"{media_type}; charset=utf-8"
        return response


async def _body(request: Request) -> bytes:
    """Return the request's body. Raise TooLarge as soon as its stated or its real length is over the limit."""
    refusal = TooLarge(f"That is more than {MAX_FILE_BYTES // 10**6} MB. Save only the table that is needed.")
    if int(request.headers.get("content-length", 0)) > MAX_FILE_BYTES:
        raise refusal
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_FILE_BYTES:
            raise refusal
    return bytes(body)


async def _arguments(request: Request, handler: Handler) -> dict[str, Any]:
    """Return the handler's arguments, from the query and from the body. The body is JSON, except in an upload."""
    arguments: dict[str, Any] = {key: value for key, value in request.query_params.items() if value and key != "token"}
    body = await _body(request)
    if handler is start.upload:
        return arguments | {"content": body}
    try:
        return {**arguments, **json.loads(body or "{}")}
    except ValueError, TypeError, RecursionError:
        raise InputError("The request is no JSON object.") from None


def _message_and_status(request: Request, error: Exception) -> tuple[str, int]:
    """Return what to tell the user about an error, and the HTTP status. A fault of islands itself is also logged."""
    if isinstance(error, IslandsError):
        # With this header the page asks for status 200, since a browser logs any other as an error of the page.
        if "x-soft-errors" in request.headers:
            return str(error), 200
        return str(error), STATUS_OF_ERROR.get(type(error), 400)
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"Bad request: {first['loc']}: {first['msg']}.", 400
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}. Check the name and the permissions.", 400
    log.error(f"{request.url.path} failed", exc_info=error)
    return f"That failed, through a fault of islands: {error!r:.300}", 500


def _json_response(folder: ServedFolder, data: object, status: int = 200) -> Response:
    """Return `data` as JSON, with every path in it made relative to the served folder."""
    # The folder with a separator after it, spelt as JSON spells it, where Windows' backslashes are doubled.
    any_file = json.dumps(str(folder.root / "_"), ensure_ascii=False)
    prefix = any_file.removeprefix('"').removesuffix('_"')
    text = json.dumps(data, ensure_ascii=False).replace(prefix, "")
    return Response(text.encode(errors="replace"), status, media_type="application/json")


def _endpoint(folder: ServedFolder, handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    """Return the function that answers a request by calling `handler` in a thread."""
    checked = validate_call(handler, config={"arbitrary_types_allowed": True})  # type: ignore[call-overload]

    def call(arguments: dict[str, Any]) -> Any:
        if handler in CONCURRENT:
            return checked(folder, **arguments)
        with folder.lock:
            return checked(folder, **arguments)

    async def endpoint(request: Request) -> Response:
        try:
            result = await run_in_threadpool(call, await _arguments(request, handler))
        except Exception as error:
            message, status = _message_and_status(request, error)
            result = {"error": message, "is_conflict": isinstance(error, Conflict)}
            return _json_response(folder, in_the_pages_words(result), status)
        if isinstance(result, decisions.Download):
            ascii_name = result.name.encode("ascii", "replace").decode().replace("?", "_")
            disposition = f"attachment; filename=\"{ascii_name}\"; filename*=UTF-8''{quote(result.name)}"
            headers = {"Content-Disposition": disposition}
            return Response(result.content, headers=headers, media_type="application/octet-stream")
        return _json_response(folder, in_the_pages_words(result))

    return endpoint


def application(folder: ServedFolder, guard: Guard) -> Starlette:
    """Return the web application: the page's files and a route for each handler, all behind the guard."""
    routes: list[Route | Mount] = []
    for method, handlers in (("GET", READS), ("POST", WRITES)):
        for name, handler in handlers.items():
            routes.append(Route(f"/api/{name}", _endpoint(folder, handler), methods=[method]))
    routes.append(Route("/", lambda request: FileResponse(PAGE / "index.html", media_type=MEDIA_TYPES[".html"])))
    routes.append(Mount("/page", _PageFiles(directory=PAGE)))
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


def _folder_and_opening(path: Path) -> tuple[Path, dict[str, str]]:
    """Return the folder to serve for `path`, and the query that makes the page open on that problem, table or run."""
    if path.is_file():
        file = path.resolve()
        if path.suffix.lower() == ".toml":
            return file.parent, {"step": "problem", "problem": file.name}
        return file.parent, {"step": "start", "table": file.name}
    if not path.is_dir():
        raise InputError(f"{path}: no such file or folder. Name a folder, a problem file or a run.")
    if StoredRun(path).exists:
        return path, {"step": "search", "run": "."}
    return path, {}


def _address(port: int, token: str, opening: dict[str, str]) -> str:
    return f"http://127.0.0.1:{port}/?{urlencode({'token': token} | opening)}"


def _compile_ahead() -> None:
    """Compile the search while the user states the problem. If that fails, the first search says why."""
    with contextlib.suppress(IslandsError):
        compile_search()


def serve_folder(path: Path, port: int, *, opens_browser: bool) -> None:
    """Serve the workbench on loopback until the process is ended. Port 0 means any free port.

    The first line of standard output is the page's address, with its token.
    """
    root, opening = _folder_and_opening(path)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}. Choose another, or leave it out.") from None
    port = listener.getsockname()[1]
    guard = Guard()
    print(_address(port, guard.token, opening), flush=True)
    log.info("You can paste that address into any browser on this machine.")
    log.info(f"Serving {root.resolve()}. Ctrl-C ends the workbench; searches go on.")
    log.setLevel(logging.WARNING)
    if opens_browser:
        single_use_address = _address(port, guard.issue_single_use_token(), opening)
        # In a thread, since this call returns only when some browsers end.
        threading.Thread(target=webbrowser.open, args=(single_use_address,), daemon=True).start()
    threading.Thread(target=_compile_ahead, daemon=True).start()
    config = uvicorn.Config(application(ServedFolder(root), guard), log_level="error", timeout_graceful_shutdown=1)
    uvicorn.Server(config).run([listener])
