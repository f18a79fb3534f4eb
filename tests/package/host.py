"""Acts on the container as its operator does, with the manual's own commands where it has them."""

import json
import re
import socket
import ssl
import subprocess
import textwrap
import time
from pathlib import Path

import requests

DOCS = Path("/usr/share/doc/matrika")
CONFIG = Path("/etc/matrika/matrika.toml")
CHAIN = Path("/etc/matrika/tls/chain.pem")
KEY = Path("/etc/matrika/tls/key.pem")
DAEMONS = ["opd", "portald", "whoisd", "eppbridge", "smimed", "worker"]
OWNER = "postgres://matrika:secret@localhost/matrika"


def attempt(command, typed=""):
    """Runs shell commands up to the first that fails. A new session has no terminal to prompt on."""
    return subprocess.run(
        ["sh", "-ec", command],
        input=typed,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
        cwd="/shared",
        start_new_session=True,
        check=False,
    )


def run(command, typed=""):
    result = attempt(command, typed)
    assert result.returncode == 0, f"{command}\n{result.stdout}"
    return result.stdout


def fails(command, words):
    result = attempt(command)
    assert result.returncode != 0 and words in result.stdout, (
        f"{command}\n{result.stdout}"
    )


def manual(page, words, docs=DOCS):
    """Returns the first block of commands on a page of the installed manual that has these words."""
    text = (docs / "docs" / f"{page}.md").read_text()
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    return textwrap.dedent(next(block for block in blocks if words in block))


def initialise(commands, url=OWNER):
    """Runs the manual's commands that make the database and call init, and answers their prompts."""
    for line in commands.splitlines():
        run(line, "secret\nsecret\n" if "--pwprompt" in line else url)


def eventually(what, check):
    deadline = time.monotonic() + 120
    while not (found := check()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)
    return found


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def keep_messages_in_a_folder():
    """Sets up a host with no mail server and no SMS gateway, on which a program can register."""
    edit(CONFIG, 'host = "localhost"\n', "")
    edit(CONFIG, 'url = "http://127.0.0.1:13013/cgi-bin/sendsms"\n', "")
    with CONFIG.open("a") as config:
        config.write('[outbox]\nfolder = "/var/lib/matrika-outbox"\n')
        config.write("[captcha]\nenabled = false\n")
        # The first release's init did not write this section.
        if "[identification]" not in CONFIG.read_text():
            config.write("[identification]\n")
    edit(CONFIG, "[identification]\n", '[identification]\nsms_hours = "always"\n')


def doctor(check):
    """Returns one check's row as `STATUS: DETAIL`."""
    result = attempt("matrika doctor --json 2>/dev/null")
    rows = json.loads(result.stdout)
    assert (result.returncode != 0) == any(row["status"] == "failed" for row in rows)
    row = next(row for row in rows if row["check"] == check)
    return f"{row['status']}: {row['detail']}"


def metric(daemon, name):
    port = 9801 + DAEMONS.index(daemon)
    text = requests.get(f"http://127.0.0.1:{port}/metrics", timeout=30).text
    return float(re.search(rf"^{name} (\S+)$", text, re.MULTILINE)[1])


def is_active(unit):
    return attempt(f"systemctl is-active {unit}").returncode == 0


def is_open(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def serves(path):
    """Tells whether the listeners present the first certificate in a file."""
    ports = [443, 8443, 700]
    served = {
        ssl.get_server_certificate(("127.0.0.1", port), timeout=30) for port in ports
    }
    return all(path.read_text().startswith(certificate) for certificate in served)


def make_certificate(chain, key, names, days=90):
    """Writes a self-signed certificate. A negative number of days makes one that has expired."""
    alternatives = ",".join(f"DNS:{name}" for name in names)
    run(
        f"openssl req -new -newkey rsa:2048 -nodes -keyout {key} -subj /CN={names[0]} "
        f"-addext 'subjectAltName={alternatives}' -out /tmp/request.pem\n"
        f"openssl x509 -req -in /tmp/request.pem -key {key} -days {days} "
        f"-copy_extensions copy -out {chain}"
    )


def install_certificate(names=("id.example", "*.id.example", "localhost"), days=90):
    make_certificate("/tmp/chain.pem", "/tmp/key.pem", names, days)
    run(
        f"install -m 644 /tmp/chain.pem {CHAIN}\ninstall -m 640 -g matrika-tls /tmp/key.pem {KEY}"
    )
