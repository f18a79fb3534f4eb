"""Installs an earlier release, uses it, and follows the manual's upgrade."""

import json
from pathlib import Path

import person
from host import (
    CHAIN,
    DOCS,
    doctor,
    initialise,
    is_active,
    keep_messages_in_a_folder,
    manual,
    run,
)

WORKER_OUTBOX = (
    "mkdir /etc/systemd/system/matrika-worker.service.d\n"
    "printf '[Service]\\nStateDirectory=matrika-outbox\\n' "
    "> /etc/systemd/system/matrika-worker.service.d/outbox.conf\n"
    "systemctl daemon-reload"
)


def exported_records():
    return [json.loads(line) for line in run("matrika export").splitlines()]


def test_the_earlier_release_registers_a_person_and_makes_a_backup():
    run("apt-get install -y ./old.deb")
    initialise(manual("installation", "matrika init"))
    keep_messages_in_a_folder()
    run(WORKER_OUTBOX)
    run(manual("installation", "enable --now"))
    person.register()
    run("systemctl start matrika-backup")


def test_the_upgrade_keeps_the_person_the_backups_and_their_timer():
    records = exported_records()
    certificate = CHAIN.read_text()
    # The steps are in the new release's manual, which is not installed yet.
    run("dpkg-deb --extract matrika_new.deb /tmp/new")
    steps = manual("upgrading", "matrika migrate", Path(f"/tmp/new{DOCS}"))
    run(steps.replace("apt install", "apt-get install -y"))

    # A later release may add keys to a record.
    for old, new in zip(records, exported_records(), strict=True):
        assert {key: new[key] for key in old} == old
    assert CHAIN.read_text() == certificate
    person.sign_in()
    assert doctor("key").startswith("ok")
    run("systemctl reload matrika-opd")

    backups = Path("/var/lib/matrika-backup")
    assert is_active("matrika-backup.timer") and not backups.is_symlink()
    run("sleep 1; systemctl start matrika-backup")
    assert len(list(backups.glob("*.dump"))) == 2
