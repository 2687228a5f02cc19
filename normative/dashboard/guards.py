"""Who may talk to the server, and what a browser may do with its answers."""

import hashlib
import hmac
import re
import secrets
from collections.abc import Sequence

from flask import Flask, Response, g, request

from normative.dashboard.config import Config, as_address, is_loopback
from normative.dashboard.static_files import STATIC

COOKIE = "spindle_norms_browser"
_COOKIE_DAYS = 90


def _without_port(host: str) -> str:
    return re.sub(r":\d+$", "", host).lower()


def _host_is_ours(host: str, config: Config) -> bool:
    """A name could be pointed at this server by anyone; an address could not."""
    name, listening = _without_port(host), as_address(config.host)
    on_every_address = listening is not None and listening.is_unspecified
    known = {_without_port(own) for own in config.allowed_hosts} | {config.host.lower(), f"[{config.host}]"}
    return is_loopback(name) or name in known or (on_every_address and as_address(name) is not None)


def _origin_is_ours() -> bool:
    origin = request.headers.get("Origin")
    if origin is None:
        return request.method in ("GET", "HEAD") or request.headers.get("Sec-Fetch-Site") in (
            None,
            "same-origin",
        )
    return origin.lower() in (
        f"{scheme}://{request.headers.get('Host', '').lower()}" for scheme in ("http", "https")
    )


def _refusal(message: str, status: int, **headers: str) -> Response:
    return Response(
        message,
        status,
        {name.replace("_", "-"): value for name, value in headers.items()},
        mimetype="text/plain",
    )


def install_guards(server: Flask, config: Config, script_hashes: Sequence[str]) -> None:
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
    )

    def admit() -> Response | None:
        if not _host_is_ours(request.headers.get("Host", ""), config):
            return _refusal("This server does not answer to that name. Start it with --allow-host NAME.", 403)
        if not _origin_is_ours():
            return _refusal("Requests from other sites are refused.", 403)
        if config.password:
            given = (request.authorization and request.authorization.password) or ""
            if not hmac.compare_digest(given.encode(), config.password.encode()):
                return _refusal(
                    "The password is needed, with any user name.",
                    401,
                    WWW_Authenticate='Basic realm="Spindle Norms", charset="UTF-8"',
                )
        elif not is_loopback(request.remote_addr or ""):  # another WSGI server listens where we would not
            return _refusal("Without a password this server answers only its own machine.", 403)
        token = request.cookies.get(COOKIE, "")
        if not re.fullmatch(r"[0-9a-f]{64}", token):
            token = g.new_token = secrets.token_hex(32)
        g.owner = hashlib.sha256(token.encode()).hexdigest()[:32]
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, admit)

    @server.after_request
    def protect(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        if not request.path.startswith(STATIC):
            response.headers["Cache-Control"] = "no-store"
            if "new_token" in g:
                response.set_cookie(
                    COOKIE,
                    g.new_token,
                    _COOKIE_DAYS * 86_400,
                    httponly=True,
                    samesite="Lax",
                    secure=request.is_secure,
                )
        return response
