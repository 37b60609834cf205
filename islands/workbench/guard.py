"""Who may talk to the server: only the page that was opened with its token, on this machine."""

import re
import secrets
import time
from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

SINGLE_USE_SECONDS = 120  # enough for a browser's first start

# Any port, since an SSH tunnel may end on another.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _is_secret(given: str | None, secret: str) -> bool:
    """Compare in a time that does not tell how much of `given` is right."""
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


class Guard:
    """Middleware that refuses every request but those of the page, and adds protective headers to each response.

    A request is let in by a token in its address, and is then given a cookie that lets in the later ones.
    """

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(32)
        # A browser keeps one set of cookies for all ports of a host. The server's port would be no name of its own,
        # since servers on two machines may have the same one and be reached through two tunnels.
        self._cookie_name = f"islands-{secrets.token_hex(4)}"
        self._single_use_token: str | None = None
        self._single_use_deadline = 0.0

    def issue_single_use_token(self) -> str:
        """Return a token that opens the page once, within SINGLE_USE_SECONDS.

        It is for a browser's command line, which other users of the machine can read for as long as the browser runs.
        """
        self._single_use_token = secrets.token_urlsafe(32)
        self._single_use_deadline = time.monotonic() + SINGLE_USE_SECONDS
        return self._single_use_token

    def _spend_single_use_token(self, request: Request) -> bool:
        """Return whether the request opens the page with the single-use token. If so, that token is void."""
        if self._single_use_token is None or time.monotonic() > self._single_use_deadline:
            return False
        if request.url.path != "/" or not _is_secret(request.query_params.get("token"), self._single_use_token):
            return False
        self._single_use_token = None
        return True

    def _has_cookie(self, request: Request) -> bool:
        """Return whether the request has our cookie and does not come from a page on another port of this machine."""
        if request.headers.get("sec-fetch-site") == "same-site":
            return False
        return _is_secret(request.cookies.get(self._cookie_name), self.token)

    def _refusal(self, request: Request) -> str | None:
        """Return why the request is refused, or None if it may pass."""
        host = request.headers.get("host", "")
        if not _LOCAL_HOST.fullmatch(host):
            return "The workbench answers only as 127.0.0.1 or localhost. From another machine, use an SSH tunnel."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The workbench answers only its own page."
        has_token = _is_secret(request.query_params.get("token"), self.token)
        if has_token or self._spend_single_use_token(request) or self._has_cookie(request):
            return None
        return "This needs the address that islands serve printed, with its token. Paste that address into the browser."

    async def __call__(self, request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        refusal = self._refusal(request)
        response: Response
        if refusal:
            response = PlainTextResponse(refusal, 403)
        else:
            response = await call_next(request)
            if "token" in request.query_params:
                response.set_cookie(self._cookie_name, self.token, httponly=True, samesite="strict")
        response.headers.update(_HEADERS)
        return response
