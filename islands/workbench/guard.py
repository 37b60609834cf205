"""Who may talk to the server: only the page that was opened with its token, on this machine."""

import re
import secrets
from collections.abc import Awaitable, Callable

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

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


class Guard:
    def __init__(self, port: int) -> None:
        self.token, self._cookie = secrets.token_urlsafe(32), f"islands-{port}"

    def _is_token(self, text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode(errors="replace"), self.token.encode())

    def _refusal(self, request: Request) -> str:
        host = request.headers.get("host", "")
        if not _LOCAL_HOST.fullmatch(host):
            return "The workbench answers only as 127.0.0.1 or localhost. From another machine, use an SSH tunnel."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The workbench answers only its own page."
        if self._is_token(request.query_params.get("token")):
            return ""
        # A page on another port of this machine gets the cookie sent too.
        if self._is_token(request.cookies.get(self._cookie)) and request.headers.get("sec-fetch-site") != "same-site":
            return ""
        return "This needs the address that islands serve printed, with its token."

    async def __call__(self, request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        refusal = self._refusal(request)
        response = PlainTextResponse(refusal, 403) if refusal else await call_next(request)
        if not refusal and "token" in request.query_params:
            response.set_cookie(self._cookie, self.token, httponly=True, samesite="strict")
        response.headers.update(_HEADERS)
        return response
