"""Manages a contact and reads the poll queue with pyepp, and prints what the library made of it."""

import json
import os
import sys
from pathlib import Path

from pyepp import EppCommunicator
from pyepp.contact import AddressData, Contact, ContactData, PostalInfoData
from pyepp.domain import Domain
from pyepp.host import Host
from pyepp.poll import Poll

demo = json.loads(Path(sys.argv[1]).read_text())
registrar = demo["registrars"]["REG-A"]
os.environ["SSL_CERT_FILE"] = demo["ca"]
port = demo["epp_ietf"].rsplit(":", 1)[1]

epp = EppCommunicator("localhost", port, registrar["cert"], registrar["key"])
epp.connect()
seen = {"login": epp.login("REG-A", registrar["password"], ["rgp-1.0"]).code}
seen["domain"] = Domain(epp).check(["priklad.cz"]).code
seen["host"] = Host(epp).check(["ns.priklad.cz"]).code

contacts = Contact(epp)
address = AddressData("Dlouhá 2", "Brno", "CZ", postal_code="60200")
postal_info = PostalInfoData("Šárka Žáková", address=address)
seen["create"] = contacts.create(ContactData("py-1", "s@example.cz", postal_info)).code
seen["free"] = contacts.check(["py-1"]).result_data["py-1"]["avail"]
seen["update"] = contacts.update(ContactData("py-1", "z@example.cz")).code
stored = contacts.info("py-1").result_data
seen["info"] = [stored.postal_info.name, stored.email]
seen["delete"] = contacts.delete("py-1").code

poll = Poll(epp)
queue = poll.request().result_data
remaining = poll.acknowledge(queue.message_id).result_data
seen["queue"] = [queue.message_count, remaining.message_count]
seen["logout"] = epp.logout().code
print(json.dumps(seen))
