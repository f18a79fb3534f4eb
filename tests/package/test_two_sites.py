"""Runs the example's Patroni on two addresses, and Matrika on it with the manual's URL."""

import re
from pathlib import Path

import person
from host import (
    DOCS,
    attempt,
    doctor,
    eventually,
    initialise,
    keep_messages_in_a_folder,
    make_certificate,
    manual,
    run,
)

SITES = {"a": "10.0.1.20", "b": "10.0.2.20"}
MEMBERS = "patronictl -c /etc/patroni/a.yml list"


def start_patroni(site):
    """Starts the example, changed only as it says and so that two can share this host."""
    settings = (DOCS / "examples/two-sites/patroni.yml").read_text()
    settings = settings.replace("db-a", f"db-{site}").replace(
        ": 10.0.1.20:", f": {SITES[site]}:"
    )
    settings = re.sub(r"hosts: .*", "hosts: 127.0.0.1:2379", settings)
    settings = settings.replace("/15/matrika", f"/15/{site}").replace(
        "/run/postgresql", f"/run/db-{site}"
    )
    Path(f"/etc/patroni/{site}.yml").write_text(settings)
    run(
        f"ip address add {SITES[site]}/16 dev lo\n"
        f"install -d -o postgres /run/db-{site}\n"
        f"systemd-run --unit db-{site} --uid postgres -E PATRONI_SUPERUSER_PASSWORD=one "
        f"-E PATRONI_REPLICATION_PASSWORD=two patroni /etc/patroni/{site}.yml"
    )


def test_patroni_starts_a_primary_and_a_synchronous_standby():
    run(
        "apt-get install -y ./matrika_new.deb\nsystemctl stop postgresql@*-main.service\nsystemctl start etcd"
    )
    run("mkdir -p /etc/patroni/tls")
    make_certificate(
        "/etc/patroni/tls/chain.pem", "/etc/patroni/tls/key.pem", ["db-a", "db-b"]
    )
    run(
        "chown -R postgres /etc/patroni/tls\n"
        "cp /etc/patroni/tls/chain.pem /usr/local/share/ca-certificates/database.crt\n"
        "update-ca-certificates"
    )
    start_patroni("a")
    eventually(
        "the primary", lambda: re.search(r"Leader +\| running", attempt(MEMBERS).stdout)
    )
    start_patroni("b")
    eventually("the standby", lambda: "Sync Standby" in attempt(MEMBERS).stdout)


def test_the_documented_url_installs_and_backs_up():
    url = re.search(r"`(postgres://.*?)`", (DOCS / "docs/two-sites.md").read_text())[1]
    commands = manual("installation", "matrika init").replace(
        " -- ", " -- env PGHOST=/var/run/db-a "
    )
    initialise(commands, url.replace("PASSWORD", "secret"))
    keep_messages_in_a_folder()
    run(manual("installation", "StateDirectory"))
    run(manual("installation", "enable --now"))
    assert doctor("database").endswith("standbys: 1")
    person.register()
    run("systemctl start matrika-backup")
    assert doctor("backup").startswith("ok")


def test_the_second_site_works_alone_while_the_first_is_silent():
    run("systemctl kill --signal STOP db-a")
    eventually(
        "the promotion",
        lambda: attempt("timeout 20 matrika contact show eva").returncode == 0,
    )
    eventually("the daemons", lambda: attempt("matrika doctor").returncode == 0)
    person.sign_in()
    run("systemctl start matrika-backup\nsystemctl kill --signal KILL db-a")
