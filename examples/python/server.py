"""A page around sign_in.py. Usage: server.py PROVIDER PORT [stateless]"""

import html
import json
import secrets
import sys
from dataclasses import asdict
from http.cookies import SimpleCookie
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

from openid.store.memstore import MemoryStore
from sign_in import NotSignedIn, Session, SignIn

PAGE = (Path(__file__).parents[1] / "page.html").read_text()
sessions: dict[str, Session] = {}


class Site(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        url, cookie = (
            urlsplit(self.path),
            SimpleCookie(self.headers["Cookie"]).get("sample"),
        )
        try:
            if url.path == "/login":
                key = secrets.token_hex()
                address = sign_in.begin(
                    sessions.setdefault(key, {}),
                    dict(parse_qsl(url.query)).get("identifier", ""),
                )
                self.answer(
                    303,
                    "",
                    {"Location": address, "Set-Cookie": f"sample={key}; HttpOnly"},
                )
            elif url.path == "/back":
                body = self.rfile.read(
                    int(self.headers["Content-Length"] or 0)
                ).decode()
                person = sign_in.finish(
                    sessions.pop(cookie.value if cookie else "", {}),
                    urljoin(realm, self.path),
                    body,
                )
                self.answer(
                    200, json.dumps(asdict(person), indent=2, ensure_ascii=False), {}
                )
            else:
                self.answer(200, "", {})
        except NotSignedIn as failure:
            self.answer(403, f"Not signed in: {failure}", {})

    do_POST = do_GET

    def answer(self, status: int, result: str, headers: dict[str, str]) -> None:
        self.send_response(status)
        for name, value in {"Content-Type": "text/html", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(PAGE.replace("RESULT", html.escape(result)).encode())


provider, port, *mode = sys.argv[1:]
server = ThreadingHTTPServer(("127.0.0.1", int(port)), Site)
realm = f"http://127.0.0.1:{server.server_port}/"
sign_in = SignIn(
    provider, realm, f"{realm}back", None if mode == ["stateless"] else MemoryStore()
)
print("Open", realm, flush=True)
server.serve_forever()
