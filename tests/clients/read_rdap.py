"""Prints what whoisit makes of a domain and of an entity, and where each mark of redaction points."""

import json
import sys

import jsonpath_rfc9535 as jsonpath
import requests
from whoisit import parser, query
from whoisit.bootstrap import _BootstrapWrapper

root, authority = sys.argv[1:]
session = requests.Session()
session.verify = authority
session.trust_env = False
result = {}
for kind, name in [("domain", "priklad.cz"), ("entity", "dvorak")]:
    raw = query.Query(session, "GET", f"{root}{kind}/{name}").request()
    result[kind] = parser.parse(_BootstrapWrapper(), kind, name, raw)
    result[kind]["marks"] = [
        [
            mark["name"]["description"],
            jsonpath.find(mark.get("postPath") or mark["prePath"], raw).values(),
        ]
        for mark in raw.get("redacted", [])
    ]
print(json.dumps(result, default=str))
