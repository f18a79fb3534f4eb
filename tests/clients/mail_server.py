"""A submission server (aiosmtpd) that insists on TLS and a login, and prints each message as JSON.

Arguments: the port, `starttls` or `implicit`, a certificate and its key. It turns `later@` away once, and
`never@` always.
"""

import json
import ssl
import sys

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

port, mode, certificate, key = sys.argv[1:]
context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
context.load_cert_chain(certificate, key)


class Handler:
    deferred = False

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("never@"):
            return "550 5.1.1 No such mailbox"
        if address.startswith("later@") and not self.deferred:
            self.deferred = True
            return "451 4.7.1 Try again"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        print(json.dumps(envelope.content.decode()), flush=True)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, given):
    return AuthResult(success=given == (b"matrika", b"mail secret"), handled=False)


if mode == "starttls":
    tls = {"tls_context": context, "require_starttls": True}
else:
    tls = {"ssl_context": context, "auth_require_tls": False}
login = {"authenticator": authenticate, "auth_required": True}
Controller(Handler(), hostname="127.0.0.1", port=int(port), **tls, **login).start()
print("ready", flush=True)
sys.stdin.read()
