"""Registers and signs in on the container's pages, as a person with a browser does."""

import email
import email.policy
import re
from pathlib import Path
from urllib.parse import urljoin

import requests
from bs4 import BeautifulSoup
from host import eventually

PORTAL = "https://id.example:8443/"
OUTBOX = Path("/var/lib/matrika-outbox")
PASSWORD = "a yellow horse on the bridge"


def new_browser():
    """The person accepts the certificate by hand, as it is self-signed."""
    browser = requests.Session()
    browser.verify = False
    return browser


def submit(browser, page, **typed):
    """Sends the page's form that has the first of these fields."""
    field = BeautifulSoup(page.text, "html.parser").find(
        attrs={"name": next(iter(typed))}
    )
    assert field, page.text
    form = field.find_parent("form")
    fields = {}
    for control in form.select("input[name]"):
        if control.get("type") not in ("checkbox", "radio") or control.has_attr(
            "checked"
        ):
            fields[control["name"]] = control.get("value", "")
    for choice in form.select("select[name] option[selected]"):
        fields[choice.find_parent("select")["name"]] = choice["value"]
    return browser.post(urljoin(page.url, form.get("action", "")), fields | typed)


def register():
    browser = new_browser()
    page = submit(
        browser,
        browser.get(PORTAL + "register"),
        handle="eva",
        name="Eva Malá",
        email="eva@example.cz",
        phone="604 000 111",
        street1="Krátká 1",
        city="Aš",
        postal_code="352 01",
    )
    assert "on its way" in page.text, page.text

    mail = eventually("the mail", lambda: next(OUTBOX.glob("*.eml"), None)).read_bytes()
    mail = email.message_from_bytes(mail, policy=email.policy.default).get_content()
    sms = eventually("the SMS", lambda: next(OUTBOX.glob("*.txt"), None)).read_text()
    page = submit(
        browser,
        browser.get(PORTAL + "activate"),
        code=re.search(r"First half of the password:\s+(\S+)", mail)[1],
        second_half=re.search(r"eva: (\S+)", sms)[1],
        handle="eva",
    )
    page = submit(browser, page, password=PASSWORD, password_again=PASSWORD)
    assert "is ready" in page.text, page.text


def sign_in():
    browser = new_browser()
    page = submit(
        browser, browser.get(PORTAL + "account"), password=PASSWORD, handle="eva"
    )
    assert page.url == PORTAL + "account" and "Eva Malá" in page.text, page.text
