"""Signs in with Authlib. Prints the URL for the browser, reads the one it came back with, and prints the claims."""

import json
import sys
from pathlib import Path

import requests
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from authlib.oidc.discovery import OpenIDProviderMetadata
from joserfc import jwt
from joserfc.jwk import KeySet

demo = json.loads(Path(sys.argv[1]).read_text())
ours = demo["oidc_client"]
provider = OpenIDProviderMetadata(
    requests.get(f"{demo['op']}.well-known/openid-configuration").json()
)
provider.validate()
session = OAuth2Session(
    ours["id"],
    ours["secret"],
    scope="openid profile",
    redirect_uri=ours["redirect_uri"],
    code_challenge_method="S256",
)
verifier, nonce = generate_token(48), generate_token()
url, state = session.create_authorization_url(
    provider["authorization_endpoint"], code_verifier=verifier, nonce=nonce
)
print(url, flush=True)

tokens = session.fetch_token(
    provider["token_endpoint"],
    authorization_response=input(),
    code_verifier=verifier,
    state=state,
)
token = jwt.decode(
    tokens["id_token"], KeySet.import_key_set(requests.get(provider["jwks_uri"]).json())
)
expected = {"iss": {"values": [demo["op"]]}, "aud": {"values": [ours["id"]]}}
CodeIDToken(
    token.claims,
    token.header,
    expected,
    {"nonce": nonce, "client_id": ours["id"], "access_token": tokens["access_token"]},
).validate()
session.refresh_token(provider["token_endpoint"])
claims = session.get(provider["userinfo_endpoint"]).json()
assert claims["sub"] == token.claims["sub"]
session.revoke_token(provider["revocation_endpoint"]).raise_for_status()
assert session.get(provider["userinfo_endpoint"]).status_code == 401
print(json.dumps(claims))
