"""Follows the manual on a new host that has only the first host's backup and key."""

from pathlib import Path

import person
from host import initialise, manual, run


def test_the_backup_and_the_key_are_enough():
    run("apt-get install -y ./matrika_new.deb")
    initialise(manual("backups", "--restore"))
    run(manual("installation", "enable --now"))
    assert run("matrika export") == Path("/shared/expected.jsonl").read_text()
    person.sign_in()
