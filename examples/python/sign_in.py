"""Signs people in over OpenID 2.0, with python3-openid. It needs no particular web framework."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from openid.consumer.consumer import SUCCESS, Consumer
from openid.consumer.discover import DiscoveryFailure
from openid.extensions import ax, sreg
from openid.store.interface import OpenIDStore

NAME = "http://axschema.org/namePerson"
EMAIL = "http://axschema.org/contact/email"

Session = dict[str, Any]


class NotSignedIn(Exception):
    """The person cancelled, or the answer is not to be believed."""


@dataclass
class Person:
    """Key your users by `identifier`, with its fragment. The person may withhold the rest."""

    identifier: str
    name: str | None
    email: str | None
    nickname: str | None


@dataclass
class SignIn:
    """With no store, each answer is checked by asking the provider."""

    provider: str
    realm: str
    return_to: str
    store: OpenIDStore | None

    def begin(self, session: Session, identifier: str = "") -> str:
        """Gives the address to send the browser to. Identifiers of other providers are left to it to ask for."""
        try:
            request = Consumer(session, self.store).begin(
                identifier if identifier.startswith(self.provider) else self.provider
            )
        except DiscoveryFailure as failure:
            raise NotSignedIn(str(failure)) from failure
        fetch = ax.FetchRequest()
        for uri in (NAME, EMAIL):
            fetch.add(ax.AttrInfo(uri, required=True))
        request.addExtension(fetch)
        request.addExtension(sreg.SRegRequest(optional=["nickname"]))
        return str(request.redirectURL(self.realm, self.return_to))

    def finish(self, session: Session, url: str, body: str = "") -> Person:
        """Verifies what the browser came back with. A long answer comes in the body of a POST."""
        response = Consumer(session, self.store).complete(
            dict(parse_qsl(f"{urlsplit(url).query}&{body}", keep_blank_values=True)),
            url,
        )
        if response.status != SUCCESS:
            raise NotSignedIn(getattr(response, "message", response.status))
        if not response.endpoint.server_url.startswith(self.provider):
            raise NotSignedIn("the answer is from another provider")
        fetched = ax.FetchResponse.fromSuccessResponse(response) or ax.FetchResponse()
        simple = sreg.SRegResponse.fromSuccessResponse(response) or sreg.SRegResponse()
        return Person(
            response.identity_url,
            fetched.getSingle(NAME),
            fetched.getSingle(EMAIL),
            simple.get("nickname"),
        )
