"""Prints what python-whois makes of the answer on standard input."""

import json
import sys

from whois.parser import WhoisEntry

print(json.dumps(WhoisEntry.load(sys.argv[1], sys.stdin.read()), default=str))
