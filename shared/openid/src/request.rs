//! A provider's request to sign someone in (section 9), and the answers that say no.

use matrika_value::Realm;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use url::Url;

use crate::association::is_handle;
use crate::extension::Extensions;
use crate::{Message, ProtocolError, Version};

pub const IDENTIFIER_SELECT: &str = "http://specs.openid.net/auth/2.0/identifier_select";

/// Where an answer goes. Until this is known to be sound, a fault can only be shown to the person.
#[derive(Clone, Debug)]
pub struct Destination {
    pub version: Version,
    pub realm: Realm,
    /// Byte for byte as it came.
    pub return_to: String,
    pub url: Url,
}

impl Destination {
    pub fn parse(request: &Message) -> Result<Self, ProtocolError> {
        let version = request.version()?;
        let return_to = request.require("return_to")?;
        let url = Realm::parse_url(return_to).map_err(ProtocolError::ReturnTo)?;
        let names = if version == Version::V2 {
            ["realm", "trust_root"]
        } else {
            ["trust_root", "realm"]
        };
        let named = names.into_iter().find_map(|name| request.get(name));
        let realm = named
            .map_or_else(|| Realm::around(&url), str::parse)
            .map_err(ProtocolError::Realm)?;
        if realm.covers(&url) {
            Ok(Self {
                version,
                realm,
                return_to: return_to.into(),
                url,
            })
        } else {
            Err(ProtocolError::OutsideRealm)
        }
    }

    /// The return address with an answer added to its query. Only what a header cannot carry is changed.
    pub fn url_with(&self, answer: &Message) -> String {
        const UNSAFE: &AsciiSet = &CONTROLS.add(b' ');
        let address = utf8_percent_encode(&self.return_to, UNSAFE).to_string();
        let (address, fragment) = address.split_at(address.find('#').unwrap_or(address.len()));
        let joint = match address.split_once('?') {
            None => "?",
            Some((_, query)) if query.is_empty() || query.ends_with('&') => "",
            Some(_) => "&",
        };
        format!("{address}{joint}{}{fragment}", answer.to_form())
    }

    pub fn error(&self, fault: ProtocolError) -> Message {
        Message::new(self.version)
            .with("mode", "error")
            .with("error", fault.to_string())
    }

    pub fn cancel(&self) -> Message {
        Message::new(self.version).with("mode", "cancel")
    }

    /// The answer to an immediate request that needs the person (sections 10.2.1 and 14.2.2).
    pub fn setup_needed(&self, request: &Message, endpoint: &str) -> Message {
        match self.version {
            Version::V2 => Message::new(Version::V2).with("mode", "setup_needed"),
            Version::V1 => {
                let again = request.clone().with("mode", "checkid_setup").to_form();
                Message::new(Version::V1)
                    .with("mode", "id_res")
                    .with("user_setup_url", format!("{endpoint}?{again}"))
            }
        }
    }
}

/// Whom a request asks about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RequestedIdentity {
    /// Whoever signs in.
    Anyone,
    /// The person with this identifier at ours. They claim another if they delegate from a page of their own.
    Person { local: String, claimed: String },
    /// Nobody: only the extensions want an answer.
    Nobody,
}

#[derive(Clone, Debug)]
pub struct CheckId {
    pub to: Destination,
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
        let person = |local: &str, claimed: &str| RequestedIdentity::Person {
            local: local.into(),
            claimed: claimed.into(),
        };
        let identity = match (
            to.version,
            request.get("identity"),
            request.get("claimed_id"),
        ) {
            (Version::V2, None, None) => RequestedIdentity::Nobody,
            (_, None, _) => return Err(ProtocolError::Missing("identity")),
            (Version::V2, Some(_), None) => return Err(ProtocolError::Missing("claimed_id")),
            (_, Some(IDENTIFIER_SELECT), _) => RequestedIdentity::Anyone,
            (Version::V2, Some(_), Some(IDENTIFIER_SELECT)) => {
                return Err(ProtocolError::Malformed("claimed_id"));
            }
            (Version::V2, Some(local), Some(claimed)) => person(local, claimed),
            (Version::V1, Some(local), _) => person(local, local),
        };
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
