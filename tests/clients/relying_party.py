"""Signs in with python3-openid. tests/system/libraries.rs describes the conversation."""

import json
import sys
from urllib.parse import parse_qsl, urlsplit

from openid import fetchers
from openid.consumer.consumer import SUCCESS, Consumer
from openid.extensions import ax, pape, sreg
from openid.store.memstore import MemoryStore

NAME = "http://axschema.org/namePerson"
EMAIL = "http://axschema.org/contact/email"

identifier, mode, realm, return_to = sys.argv[1:]
fetchers.setDefaultFetcher(fetchers.Urllib2Fetcher())
consumer = Consumer({}, MemoryStore() if mode == "stateful" else None)

request = consumer.begin(identifier)
fetch = ax.FetchRequest()
for uri in (NAME, EMAIL):
    fetch.add(ax.AttrInfo(uri, required=True))
request.addExtension(fetch)
request.addExtension(sreg.SRegRequest(optional=["nickname"]))
request.addExtension(pape.Request([pape.AUTH_PHISHING_RESISTANT]))
print(request.redirectURL(realm, return_to), flush=True)

url = input()
response = consumer.complete(dict(parse_qsl(urlsplit(url).query)), url)
if response.status != SUCCESS:
    sys.exit(f"{response.status}: {getattr(response, 'message', '')}")
fetched = ax.FetchResponse.fromSuccessResponse(response)
result = {
    "identifier": response.identity_url,
    "name": fetched.getSingle(NAME),
    "email": fetched.getSingle(EMAIL),
    "nickname": sreg.SRegResponse.fromSuccessResponse(response).get("nickname"),
}
print(json.dumps(result))
