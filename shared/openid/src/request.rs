//! A relying party's authentication request (section 9), and the negative answers to it.

use matrika_value::Realm;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use url::Url;

use crate::association::is_handle;
use crate::extension::Extensions;
use crate::{Message, ProtocolError, Version};

/// The identifier with which a request leaves it to us to find out who the person is.
pub const IDENTIFIER_SELECT: &str = "http://specs.openid.net/auth/2.0/identifier_select";

/// Where the answer to a request goes. Until the destination is known to be sound, an error can
/// only be shown to the person.
#[derive(Clone, Debug)]
pub struct Destination {
    pub version: Version,
    pub realm: Realm,
    /// The return address, byte for byte as it came.
    pub return_to: String,
    /// The return address, parsed.
    pub url: Url,
}

impl Destination {
    pub fn parse(request: &Message) -> Result<Self, ProtocolError> {
        let version = request.version()?;
        let return_to = request.require("return_to")?;
        let url = Realm::parse_url(return_to).map_err(ProtocolError::ReturnTo)?;
        // Version 1 calls the realm `trust_root`. Each version may also use the other's name.
        let named_realm = match version {
            Version::V2 => request.get("realm").or_else(|| request.get("trust_root")),
            Version::V1 => request.get("trust_root").or_else(|| request.get("realm")),
        };
        let realm = match named_realm {
            Some(text) => text.parse(),
            None => Realm::from_return_to(&url),
        };
        let realm = realm.map_err(ProtocolError::Realm)?;
        if !realm.covers(&url) {
            return Err(ProtocolError::OutsideRealm);
        }

        Ok(Self {
            version,
            realm,
            return_to: return_to.into(),
            url,
        })
    }

    /// Returns the return address with an answer added to its query. The address itself changes
    /// only where it has characters that an HTTP header cannot carry.
    pub fn url_with(&self, answer: &Message) -> String {
        const UNSAFE: &AsciiSet = &CONTROLS.add(b' ');

        let escaped = utf8_percent_encode(&self.return_to, UNSAFE).to_string();
        let fragment_start = escaped.find('#').unwrap_or(escaped.len());
        let (address, fragment) = escaped.split_at(fragment_start);
        let separator = match address.split_once('?') {
            None => "?",
            Some((_, query)) if query.is_empty() || query.ends_with('&') => "",
            Some(_) => "&",
        };
        format!("{address}{separator}{}{fragment}", answer.to_form())
    }

    /// Builds the answer to a request that has an error.
    pub fn error(&self, error: ProtocolError) -> Message {
        Message::new(self.version)
            .with("mode", "error")
            .with("error", error.to_string())
    }

    /// Builds the answer that says that the sign-in did not happen.
    pub fn cancel(&self) -> Message {
        Message::new(self.version).with("mode", "cancel")
    }

    /// Builds the answer to an immediate request that needs the person (sections 10.2.1 and
    /// 14.2.2).
    pub fn setup_needed(&self, request: &Message, endpoint: &str) -> Message {
        match self.version {
            Version::V2 => Message::new(Version::V2).with("mode", "setup_needed"),
            Version::V1 => {
                let query = request.clone().with("mode", "checkid_setup").to_form();
                Message::new(Version::V1)
                    .with("mode", "id_res")
                    .with("user_setup_url", format!("{endpoint}?{query}"))
            }
        }
    }
}

/// Whom a request asks about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RequestedIdentity {
    /// Whoever signs in.
    Anyone,
    /// The person who has the identifier `local` with us. `claimed` differs from it if they
    /// delegate to us from a page of their own.
    Person { local: String, claimed: String },
    /// Nobody: only the extensions want an answer.
    Nobody,
}

impl RequestedIdentity {
    fn parse(request: &Message, version: Version) -> Result<Self, ProtocolError> {
        let local = request.get("identity");
        let claimed = match version {
            Version::V2 => request.get("claimed_id"),
            // Version 1 sends only one identifier.
            Version::V1 => local,
        };

        match (local, claimed) {
            (None, None) if version == Version::V2 => Ok(Self::Nobody),
            (None, _) => Err(ProtocolError::Missing("identity")),
            (Some(_), None) => Err(ProtocolError::Missing("claimed_id")),
            (Some(IDENTIFIER_SELECT), Some(_)) => Ok(Self::Anyone),
            (Some(_), Some(IDENTIFIER_SELECT)) => Err(ProtocolError::Malformed("claimed_id")),
            (Some(local), Some(claimed)) => Ok(Self::Person {
                local: local.into(),
                claimed: claimed.into(),
            }),
        }
    }
}

/// An authentication request, in the mode `checkid_setup` or `checkid_immediate`.
#[derive(Clone, Debug)]
pub struct CheckId {
    pub to: Destination,
    /// Whether the request must be answered without showing the person any page.
    pub immediate: bool,
    pub identity: RequestedIdentity,
    pub assoc_handle: Option<String>,
    pub extensions: Extensions,
}

impl CheckId {
    pub fn parse(request: &Message, to: &Destination) -> Result<Self, ProtocolError> {
        let immediate = match request.require("mode")? {
            "checkid_setup" => false,
            "checkid_immediate" => true,
            _ => return Err(ProtocolError::UnknownMode),
        };
        let identity = RequestedIdentity::parse(request, to.version)?;

        let assoc_handle = request.get("assoc_handle");
        if assoc_handle.is_some_and(|handle| !is_handle(handle)) {
            return Err(ProtocolError::Malformed("assoc_handle"));
        }

        let extensions = Extensions::parse(request, to.version)?;
        Ok(Self {
            to: to.clone(),
            immediate,
            identity,
            assoc_handle: assoc_handle.map(Into::into),
            extensions,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::message;

    #[test]
    fn an_answer_is_added_to_the_return_address_and_nothing_in_it_changes() {
        for (return_to, expected) in [
            ("https://a.test/b", "https://a.test/b?openid.mode=cancel"),
            ("https://a.test/b?", "https://a.test/b?openid.mode=cancel"),
            (
                "https://A.test:443/b?x=%7e+'&y#z",
                "https://A.test:443/b?x=%7e+'&y&openid.mode=cancel#z",
            ),
            (
                "https://a.test/ř?q=a b",
                "https://a.test/%C5%99?q=a%20b&openid.mode=cancel",
            ),
        ] {
            let to = Destination::parse(&Message::new(Version::V1).with("return_to", return_to))
                .unwrap();
            assert_eq!(to.url_with(&to.cancel()), expected);
        }
    }

    #[test]
    fn a_return_address_outside_the_realm_is_no_destination() {
        for realm in ["realm=https://a.test/app", "trust_root=https://b.test/"] {
            let request = message(&format!("{realm}\nreturn_to=https://a.test/apple"));
            assert_eq!(
                Destination::parse(&request).err(),
                Some(ProtocolError::OutsideRealm)
            );
        }
    }

    #[test]
    fn the_two_identifiers_come_together_or_not_at_all() {
        let identity = |fields: &str| {
            let request = message(&format!(
                "mode=checkid_setup\nreturn_to=https://a.test/\n{fields}"
            ));
            CheckId::parse(&request, &Destination::parse(&request).unwrap())
                .map(|request| request.identity)
        };
        assert_eq!(identity(""), Ok(RequestedIdentity::Nobody));
        assert_eq!(
            identity("identity=x"),
            Err(ProtocolError::Missing("claimed_id"))
        );
        assert_eq!(
            identity("claimed_id=x"),
            Err(ProtocolError::Missing("identity"))
        );
        assert_eq!(
            identity(&format!("claimed_id=x\nidentity={IDENTIFIER_SELECT}")),
            Ok(RequestedIdentity::Anyone)
        );
    }
}
