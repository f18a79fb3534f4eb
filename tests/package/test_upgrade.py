"""Installs an earlier release, uses it, and follows the manual's upgrade."""

from pathlib import Path

import person
from host import (
    CHAIN,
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


def test_the_earlier_release_registers_a_person_and_makes_a_backup():
    run("apt-get install -y ./old.deb")
    initialise(manual("installation", "matrika init"))
    keep_messages_in_a_folder()
    run(WORKER_OUTBOX)
    run(manual("installation", "enable --now"))
    person.register()
    run("systemctl start matrika-backup")


def test_the_upgrade_keeps_the_person_the_backups_and_their_timer():
    export = run("matrika export")
    certificate = CHAIN.read_text()
    run(
        manual("upgrading", "matrika migrate").replace(
            "apt install", "apt-get install -y"
        )
    )

    assert run("matrika export") == export and CHAIN.read_text() == certificate
    person.sign_in()
    assert doctor("key").startswith("ok")
    run("systemctl reload matrika-opd")

    backups = Path("/var/lib/matrika-backup")
    assert is_active("matrika-backup.timer") and not backups.is_symlink()
    run("sleep 1; systemctl start matrika-backup")
    assert len(list(backups.glob("*.dump"))) == 2
