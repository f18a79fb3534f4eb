"""An OpenID provider on python3-openid. An assertion costs one read and one durable insert; associations stay in memory."""

import hashlib
import os
import threading
from urllib.parse import parse_qsl

import psycopg2
from openid.extensions import ax
from openid.server.server import Server
from openid.store.memstore import MemoryStore

READ = """
    SELECT o.handle, c.name, c.email FROM identity.session s JOIN identity.account a ON a.id = s.account_id
    JOIN registry.contact c ON c.id = a.contact_id JOIN registry.object o ON o.id = c.id WHERE token_hash = $1
"""
INSERT = "INSERT INTO public.baseline_sign_in VALUES (now(), $1, $2)"

server = Server(MemoryStore(), "https://baseline.example/endpoint/")
this_thread = threading.local()


def cursor():
    if not hasattr(this_thread, "cursor"):
        connection = psycopg2.connect(os.environ["DATABASE"])
        connection.autocommit = True
        this_thread.cursor = connection.cursor()
        this_thread.cursor.execute(
            f"PREPARE person AS {READ}; PREPARE note AS {INSERT}"
        )
    return this_thread.cursor


def assertion(request, cookie):
    db = cursor()
    db.execute(
        "EXECUTE person(%s)",
        [hashlib.sha256(cookie.partition("=")[2].encode()).digest()],
    )
    handle, name, email = db.fetchone()
    response = request.answer(True, identity=f"https://baseline.example/id/{handle}")
    attributes = ax.FetchResponse(ax.FetchRequest.fromOpenIDRequest(request))
    attributes.addValue("http://axschema.org/namePerson", name)
    attributes.addValue("http://axschema.org/contact/email", email)
    response.addExtension(attributes)
    db.execute("EXECUTE note(%s, %s)", [handle, request.trust_root])
    return response


def application(environ, start_response):
    request = server.decodeRequest(
        dict(
            parse_qsl(environ["QUERY_STRING"] or environ["wsgi.input"].read().decode())
        )
    )
    if request.mode == "checkid_setup":
        response = server.encodeResponse(assertion(request, environ["HTTP_COOKIE"]))
    else:
        response = server.encodeResponse(server.handleRequest(request))
    body = response.body if isinstance(response.body, bytes) else response.body.encode()
    start_response(
        f"{response.code} OK",
        [*response.headers.items(), ("Content-Length", str(len(body)))],
    )
    return [body]
