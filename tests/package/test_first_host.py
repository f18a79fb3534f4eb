"""Follows the manual on a first host. Each check goes on from where the one before it ends."""

import socket
import threading
import time
from pathlib import Path

import person
from host import (
    CHAIN,
    CONFIG,
    DAEMONS,
    KEY,
    attempt,
    doctor,
    edit,
    eventually,
    fails,
    initialise,
    install_certificate,
    is_active,
    is_open,
    keep_messages_in_a_folder,
    make_certificate,
    manual,
    metric,
    run,
    serves,
)

PORTS = [25, 43, 80, 443, 700, 8443]
RELOADED_WELL = "matrika_config_last_reload_successful"


def test_installing_starts_nothing_and_init_works_under_umask_077():
    run("apt-get install -y ./matrika_new.deb")
    assert not any(is_open(port) for port in PORTS)
    initialise(
        manual("installation", "matrika init").replace(
            "matrika init", "umask 077; matrika init"
        )
    )
    assert run("matrika config check").splitlines() == [
        f"{name}: ok"
        for name in ["opd", "whoisd", "eppbridge", "smimed", "portald", "worker", "key"]
    ]
    assert doctor("daemon opd") == "warning: it is not started"


def test_a_port_that_a_mail_server_holds_is_named():
    with socket.create_server(("127.0.0.1", 25)):
        fails("matrika config check", "smimed: cannot listen on 0.0.0.0:25: pytest")
        run("systemctl start matrika.target")
        assert doctor("daemon smimed").startswith(
            "failed: it is not running: cannot listen on"
        )
        run("systemctl stop matrika.target")


def test_the_daemons_start_and_the_backup_timer_is_a_choice():
    run("systemctl start matrika.target")
    assert not is_active("matrika-backup.timer")
    run(manual("installation", "enable --now"))
    assert is_active("matrika-backup.timer")
    for name in DAEMONS:
        assert doctor(f"daemon {name}").startswith("ok: it serves")
    assert "ERROR:101" in run("whois -h localhost eva.cz || true")


def test_a_folder_that_the_sandbox_keeps_read_only_fails_both_checks():
    keep_messages_in_a_folder()
    run("mkdir -m 777 /srv/outbox")
    edit(CONFIG, "/var/lib/matrika-outbox", "/srv/outbox")
    fails("matrika config check", "worker: outbox.folder: cannot write to /srv/outbox")
    run("systemctl restart matrika.target")
    assert doctor("daemon worker").startswith("failed: outbox.folder: cannot write")

    edit(CONFIG, "/srv/outbox", "/var/lib/matrika-outbox")
    run(manual("installation", "StateDirectory"))
    run("matrika config check\nsystemctl restart matrika.target\nmatrika doctor")


def test_a_person_registers_and_signs_in_with_the_certificate_from_init():
    person.register()
    person.sign_in()


def test_a_reload_serves_the_new_certificate():
    install_certificate()
    assert not serves(CHAIN)
    assert doctor("daemon opd").startswith("warning: it serves another certificate")
    run(manual("operation", "systemctl reload"))
    eventually("the new certificate", lambda: serves(CHAIN))


def test_a_key_that_only_root_can_read_fails_the_check_the_reload_and_doctor():
    run(f"chmod 600 {KEY}")
    fails("matrika config check", "opd: tls.key: cannot read")
    fails("systemctl reload matrika-opd", "matrika-opd.service")
    assert doctor("daemon opd").startswith("failed: its last reload failed: tls.key")
    assert metric("opd", RELOADED_WELL) == 0
    person.sign_in()

    run("systemctl restart matrika.target")
    assert doctor("daemon opd").startswith(
        "failed: it is not running: tls.key: cannot read"
    )
    run(f"chmod 640 {KEY}\nsystemctl restart matrika.target\nmatrika doctor")
    assert metric("opd", RELOADED_WELL) == 1


def test_an_expired_certificate_and_one_with_no_wildcard_fail_both_checks():
    for options, cause in [
        ({"days": -1}, "tls.certificate: it expired"),
        ({"names": ["id.example"]}, "tls.certificate: it does not cover *.id.example"),
    ]:
        install_certificate(**options)
        fails("matrika config check", f"opd: {cause}")
        run("systemctl restart matrika.target")
        install_certificate()
        assert doctor("daemon opd").startswith(f"failed: {cause}")
    run("systemctl restart matrika.target\nmatrika doctor")


def test_certbot_deploys_and_renews_a_wildcard_certificate():
    # Pebble is an authority for tests. Here it takes any challenge as met.
    make_certificate("/tmp/pebble.pem", "/tmp/pebble.key", ["localhost"])
    Path("/tmp/pebble.json").write_text(
        '{"pebble": {"listenAddress": "127.0.0.1:14000", "certificate": "/tmp/pebble.pem",'
        ' "privateKey": "/tmp/pebble.key"}}'
    )
    run(
        "systemd-run -E PEBBLE_VA_ALWAYS_VALID=1 -E PEBBLE_VA_NOSLEEP=1 -E PEBBLE_WFE_NONCEREJECT=0 "
        "pebble -config /tmp/pebble.json"
    )
    eventually("the authority", lambda: is_open(14000))
    setting = (
        "export REQUESTS_CA_BUNDLE=/tmp/pebble.pem\n"
        "PLUGIN='--server https://localhost:14000/dir --manual --preferred-challenges dns "
        "--manual-auth-hook true -n --agree-tos --register-unsafely-without-email'\n"
    )
    issued = Path("/etc/letsencrypt/live/id.example/fullchain.pem")

    run(setting + manual("certificates", "certbot certonly"))
    assert serves(issued)
    first = issued.read_text()
    run(setting + "certbot renew --force-renewal --no-random-sleep-on-renew")
    assert issued.read_text() != first and serves(issued)
    run("matrika doctor")

    run("mkdir /tmp/narrow")
    make_certificate(
        "/tmp/narrow/fullchain.pem", "/tmp/narrow/privkey.pem", ["id.example"]
    )
    fails(
        "RENEWED_LINEAGE=/tmp/narrow /usr/local/sbin/matrika-deploy-certificate",
        "keeps its old",
    )
    assert serves(issued) and serves(CHAIN)
    run("matrika config check")


def test_no_daemon_starts_and_no_command_writes_with_a_wrong_key():
    key = Path("/etc/matrika/secrets/registry.key")
    right = key.read_text()
    key.write_text(run("openssl rand -hex 32"))
    cause = "is not the key that this database is written with"
    fails("systemctl restart matrika-opd", "matrika-opd.service")
    eventually("the log", lambda: cause in run("journalctl -u matrika-opd"))
    fails("matrika staff add adam", cause)
    assert cause in doctor("key")
    key.write_text(right)
    run("systemctl restart matrika.target\nmatrika doctor")


def test_the_key_is_replaced_and_the_restarts_refuse_no_query():
    answers = []
    is_done = threading.Event()

    def ask_whois():
        while not is_done.wait(0.02):
            try:
                with socket.create_connection(("127.0.0.1", 43), timeout=60) as client:
                    client.sendall(b"eva\r\n")
                    answers.append(client.makefile("rb").read().decode())
            except OSError as error:
                answers.append(repr(error))

    edit(CONFIG, "[limits]\n", "[limits]\nenabled = false\n")
    run("systemctl reload matrika-whoisd")
    export = run("matrika export")
    asker = threading.Thread(target=ask_whois, daemon=True)
    asker.start()

    run(manual("keys", "previous_registry.key"))
    fails("matrika rotate-registry-key", "run without the new key")
    run("systemctl restart matrika.target\nmatrika rotate-registry-key")
    person.sign_in()
    run(
        "rm /etc/matrika/secrets/previous_registry.key\nsystemctl restart matrika.target"
    )
    is_done.set()
    asker.join()

    assert (
        len(answers) > 50
        and [answer for answer in answers if "contact:" not in answer] == []
    )
    assert doctor("key").startswith("ok")
    assert run("matrika export") == export
    person.sign_in()


def test_stopped_means_stopped():
    run("systemctl stop matrika-whoisd")
    eventually("port 43 to close", lambda: not is_open(43))
    assert not is_active("matrika-whoisd")
    assert doctor("daemon whoisd").startswith("failed: it is not running")

    # systemctl waits only for the target itself. Clients keep knocking while the daemons stop.
    run("systemctl start matrika.target\nsystemctl stop matrika.target")
    eventually(
        "the ports to close", lambda: not [port for port in PORTS if is_open(port)]
    )
    eventually("the jobs to end", lambda: run("systemctl list-jobs --no-legend") == "")
    assert not any(is_open(port) for port in PORTS)
    assert (
        run("systemctl list-units --no-legend --state=active,activating 'matrika*'")
        == ""
    )
    run("systemctl start matrika.target\nmatrika doctor")
    assert is_active("matrika-backup.timer")


def test_a_masked_daemon_is_not_missed_and_a_killed_one_comes_back():
    run(
        "systemctl mask --now matrika-smimed\nsystemctl restart matrika.target\nmatrika doctor"
    )
    assert "smimed: not for this host" in run("matrika config check")
    assert not is_open(25)
    run("systemctl unmask matrika-smimed\nsystemctl start matrika.target")

    before = doctor("daemon whoisd")
    run("systemctl kill --signal KILL matrika-whoisd")
    assert "contact:" in run("whois -h localhost eva")
    assert doctor("daemon whoisd") != before


def test_an_outage_of_the_database_is_two_lines_in_each_log():
    since = f"--since @{int(time.time())}"
    run("systemctl stop postgresql@*-main.service")
    # whoisd uses the database only when it is asked.
    for _ in range(20):
        attempt("whois -h localhost priklad.cz")
        time.sleep(1)
    run("systemctl restart postgresql")
    for name in DAEMONS:
        log = f"journalctl -u matrika-{name} {since} -o cat"
        attempt("whois -h localhost priklad.cz")
        eventually(
            "the end of the outage", lambda log=log: "the database is back" in run(log)
        )
        assert (
            run(log).count('"level":"WARN"') + run(log).count('"level":"ERROR"') == 2
        ), run(log)


def test_the_backups_are_in_a_real_folder_and_their_age_is_known():
    assert doctor("backup").startswith("warning: no good one")
    run("systemctl start matrika-backup")
    assert doctor("backup") == "ok: the last good one is 0 h old"
    assert (
        time.time() - metric("worker", "matrika_backup_last_success_timestamp_seconds")
        < 600
    )
    assert ".dump" in run("tar -c /var/lib/matrika-backup 2>/dev/null | tar -t")

    # These are all that the next host gets, apart from what to compare with.
    run(
        "cp /var/lib/matrika-backup/*.dump matrika.dump\ncp /etc/matrika/secrets/registry.key ."
    )
    run("matrika export > expected.jsonl")


def test_removing_the_package_stops_everything_and_keeps_the_data():
    run("apt-get purge -y matrika")
    assert not any(is_open(port) for port in PORTS)
    run("ls /etc/matrika/secrets/registry.key /var/lib/matrika-backup/*.dump")
