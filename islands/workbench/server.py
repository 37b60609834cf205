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
from urllib.parse import urlencode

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

from islands.archipelago.folder import RunFolder
from islands.errors import InputError, IslandsError, log
from islands.text import MAX_FILE_BYTES
from islands.workbench import designs, problems, runs, start
from islands.workbench.folder import Forbidden, ServedFolder
from islands.workbench.guard import Guard

PAGE = Path(__file__).with_name("page")
# Python's own guess comes from the registry on Windows, where other programs may have made .js plain text.
# A browser then refuses to run it.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
Handler = Callable[..., Any]
READS: dict[str, Handler] = {
    "folder": start.listing,
    "problem": problems.show,
    "targets": problems.show_targets,
    "run": runs.watch,
    "choices": runs.choices,
    "design": designs.show,
    "profile": designs.profile,
    "summary": designs.summary,
    "compare": designs.compare,
    "download": designs.download,
}
WRITES: dict[str, Handler] = {
    "upload": start.upload,
    "case": start.copy_case,
    "import": start.read_table,
    "save": problems.save,
    "start": runs.start,
    "resume": runs.resume,
    "stop": runs.stop,
    "prepare": designs.prepare,
    "warm-up": designs.warm_up,
    "edit": designs.change,
}
# The others take turns: kernels, matplotlib and the catching of warnings each belong to the whole process.
UNLOCKED = (runs.watch, runs.start, runs.resume, runs.stop, designs.prepare)


class TooLarge(InputError):
    pass


class _PageFiles(StaticFiles):
    """The page's files, with media types that do not depend on the system's settings."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        media_type = MEDIA_TYPES.get(Path(path).suffix)
        if media_type:
            response.headers["Content-Type"] = f"{media_type}; charset=utf-8"
        return response


async def _body(request: Request) -> bytes:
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
    arguments: dict[str, Any] = {key: value for key, value in request.query_params.items() if value and key != "token"}
    if handler is start.upload:
        return arguments | {"content": await _body(request)}
    try:
        return {**arguments, **json.loads(await _body(request) or "{}")}
    except (ValueError, TypeError, RecursionError):
        raise InputError("The request is no JSON object.") from None


def _endpoint(folder: ServedFolder, handler: Handler, lock: threading.Lock) -> Callable[[Request], Awaitable[Response]]:
    checked = validate_call(handler, config={"arbitrary_types_allowed": True})  # type: ignore[call-overload]

    def call(arguments: dict[str, Any]) -> Any:
        with contextlib.nullcontext() if handler in UNLOCKED else lock:
            return checked(folder, **arguments)

    def relative(text: str) -> str:
        return text.replace(json.dumps(str(folder.root / "_"), ensure_ascii=False)[1:-2], "")

    async def endpoint(request: Request) -> Response:
        try:
            result = await run_in_threadpool(call, await _arguments(request, handler))
        except IslandsError as error:
            codes: dict[type, int] = {Forbidden: 403, problems.Conflict: 409, TooLarge: 413}
            # The page asks to be told in the body: what a user got wrong is no error of the page's.
            result, code = (
                {"error": str(error)},
                200 if "x-soft-errors" in request.headers else codes.get(type(error), 400),
            )
        except ValidationError as error:
            result, code = {"error": f"Bad request: {error.errors()[0]['loc']}: {error.errors()[0]['msg']}."}, 400
        except OSError as error:
            result, code = {"error": f"{error.filename}: {error.strerror}. Check the name and the permissions."}, 400
        except Exception as error:
            log.exception(f"{request.url.path} failed")
            result, code = {"error": f"That failed, through a fault of islands: {error!r:.300}"}, 500
        else:
            code = 200
        if isinstance(result, designs.Download):
            headers = {"Content-Disposition": f'attachment; filename="{result.name}"'}
            return Response(result.content, headers=headers, media_type="application/octet-stream")
        return Response(
            relative(json.dumps(result, ensure_ascii=False)).encode(errors="replace"),
            code,
            media_type="application/json",
        )

    return endpoint


def application(folder: ServedFolder, guard: Guard) -> Starlette:
    lock = threading.Lock()
    routes = [
        Route(f"/api/{name}", _endpoint(folder, handler, lock), methods=[method])
        for method, handlers in (("GET", READS), ("POST", WRITES))
        for name, handler in handlers.items()
    ]
    page = [
        Route("/", lambda request: FileResponse(PAGE / "index.html", media_type=MEDIA_TYPES[".html"])),
        Mount("/page", _PageFiles(directory=PAGE)),
    ]
    return Starlette(routes=[*routes, *page], middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


def _opening(path: Path) -> tuple[Path, dict[str, str]]:
    """The folder to serve, and what the page shows first."""
    if path.is_file():
        key, step = ("problem", "problem") if path.suffix.lower() == ".toml" else ("table", "start")
        return path.resolve().parent, {"step": step, key: path.resolve().name}
    if not path.is_dir():
        raise InputError(f"{path}: no such file or folder. Name a folder, a problem file or a run.")
    return path, {"step": "search", "run": "."} if RunFolder(path).settings_file.exists() else {}


def _address(port: int, token: str, opening: dict[str, str]) -> str:
    return f"http://127.0.0.1:{port}/?{urlencode({'token': token} | opening)}"


def serve_folder(path: Path, port: int, *, opens_browser: bool) -> None:
    root, opening = _opening(path)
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
    config = uvicorn.Config(application(ServedFolder(root), guard), log_level="error", timeout_graceful_shutdown=1)
    uvicorn.Server(config).run([listener])
