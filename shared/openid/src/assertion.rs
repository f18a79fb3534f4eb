//! The answer that says yes (section 10.1), and its confirmation to a provider that holds no key
//! (section 11.4.2).

use matrika_identity::Account;
use matrika_identity::offer::Released;
use matrika_identity::sign_in::session::Authentication;
use matrika_store::secret;
use matrika_value::{IdentityUrls, Subject, Time};

use crate::association::{Association, Associations, is_handle};
use crate::request::{CheckId, RequestedIdentity};
use crate::{Message, ProtocolError, Version, discovery};

const SESSION_NAMESPACE: &str = "urn:matrika:session";
pub const SESSION_FIELD: &str = "session.id";

/// The time in whole seconds, and something unique.
pub fn nonce(now: Time) -> String {
    format!("{}{}", timestamp(now), secret::random_text::<16>())
}

pub(crate) fn timestamp(time: Time) -> String {
    time.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
}

impl RequestedIdentity {
    /// Whether this account may answer. A page that delegates to a handle's URL may have been written
    /// for that handle's earlier owner, so a reused handle does not answer for it.
    pub fn is_answered_by(&self, account: &Account, urls: &IdentityUrls) -> bool {
        let Self::Person { local, claimed } = self else {
            return true;
        };
        match (urls.subject(local), urls.subject(claimed)) {
            (Some(local), Some(claimed)) => account.is(&local) && account.is(&claimed),
            (Some(local @ Subject::Tag(_)), None) => account.is(&local),
            (Some(local), None) => account.is(&local) && !account.handle_reused,
            (None, _) => false,
        }
    }

    /// The claimed and the local identifier. A handle's URL gets a fragment that is unique to this
    /// identification (section 11.5.1); a foreign one goes back unchanged.
    pub fn identifiers(&self, account: &Account, urls: &IdentityUrls) -> Option<(String, String)> {
        let tagged =
            |url: &str| format!("{}#{}", url.split('#').next().unwrap_or(url), account.tag);
        match self {
            Self::Nobody => None,
            Self::Anyone => Some((
                tagged(&urls.of_handle(&account.handle)),
                urls.of_tag(&account.tag),
            )),
            Self::Person { local, claimed } => match urls.subject(claimed) {
                Some(Subject::Handle(_)) => Some((tagged(claimed), local.clone())),
                _ => Some((claimed.clone(), local.clone())),
            },
        }
    }
}

pub struct Assertion<'a> {
    pub urls: &'a IdentityUrls,
    pub account: &'a Account,
    pub authentication: &'a Authentication,
    pub released: &'a Released,
    /// Where the person changes what was released.
    pub edit_url: &'a str,
    pub nonce: &'a str,
    /// Only the account pages are told which session this is, so that theirs can end with it.
    pub session_id: Option<i64>,
}

impl Assertion<'_> {
    /// Signed with the association that the request named, or with a private one in its place.
    pub fn answer(&self, request: &CheckId, association: &Association) -> Message {
        let version = request.to.version;
        let mut answer = Message::new(version)
            .with("mode", "id_res")
            .with("return_to", &request.to.return_to)
            .with("response_nonce", self.nonce);
        if version == Version::V2 {
            answer.set("op_endpoint", discovery::endpoint(self.urls));
        }
        if let Some((claimed, local)) = request.identity.identifiers(self.account, self.urls) {
            answer.set("identity", local);
            if version == Version::V2 {
                answer.set("claimed_id", claimed);
            }
        }
        request.extensions.answer(
            &mut answer,
            self.released,
            self.edit_url,
            self.authentication,
        );
        if let Some(id) = self.session_id {
            answer = answer
                .with("ns.session", SESSION_NAMESPACE)
                .with(SESSION_FIELD, id.to_string());
        }
        let answer = association.sign(answer);
        match request
            .assoc_handle
            .as_ref()
            .filter(|named| **named != association.handle)
        {
            Some(stale) => answer.with("invalidate_handle", stale),
            None => answer,
        }
    }
}

/// A provider's question whether an assertion is ours.
pub struct Confirmation {
    /// Set if the signature is right, private and recent. It remains to spend this nonce.
    pub nonce: Option<String>,
    answer: Message,
}

impl Confirmation {
    pub fn parse(
        request: &Message,
        associations: &Associations,
        now: Time,
    ) -> Result<Self, ProtocolError> {
        let mut answer = Message::new(request.version()?);
        let association = associations.open(request.require("assoc_handle")?, now);
        request.require("signed")?;
        request.require("sig")?;
        // Whoever shares a key could have made the signature themselves.
        let private = association.filter(|association| association.holder.is_none());
        let ours = private
            .is_some_and(|private| private.has_signed(&request.clone().with("mode", "id_res")));
        // With no colon in it, the one value that we repeat cannot spell `is_valid:true`.
        let doubted = request
            .get("invalidate_handle")
            .filter(|handle| is_handle(handle) && !handle.contains(':'));
        if let Some(stale) = doubted.filter(|handle| associations.shared(handle, now).is_none()) {
            answer.set("invalidate_handle", stale);
        }
        Ok(Self {
            nonce: request
                .get("response_nonce")
                .filter(|_| ours)
                .map(Into::into),
            answer,
        })
    }

    pub fn answer(self, is_valid: bool) -> Message {
        self.answer.with("is_valid", is_valid.to_string())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::association::{Algorithm, Holder};
    use crate::request::Destination;
    use crate::testing::{associations, message, now};

    const MINUTE: Duration = Duration::from_mins(1);

    fn urls() -> IdentityUrls {
        "https://{handle}.id.test/".parse().unwrap()
    }

    fn account() -> Account {
        Account {
            id: 1,
            handle: "Eva".parse().unwrap(),
            tag: "t1".into(),
            handle_reused: false,
        }
    }

    fn association(shared: bool) -> Association {
        let holder = shared.then_some(Holder {
            address: [192, 0, 2, 1].into(),
            certificate: None,
        });
        associations().issue(Algorithm::Sha256, holder, now(), MINUTE)
    }

    fn assert_to(request: Message, association: &Association) -> Message {
        let request = request
            .with("mode", "checkid_setup")
            .with("return_to", "https://a.test/");
        let request = CheckId::parse(&request, &Destination::parse(&request).unwrap()).unwrap();
        let (authentication, released) = (
            &Authentication {
                methods: vec![],
                at: now(),
            },
            &Released::default(),
        );
        Assertion {
            urls: &urls(),
            account: &account(),
            authentication,
            released,
            edit_url: "",
            nonce: "n",
            session_id: None,
        }
        .answer(&request, association)
    }

    fn confirm(assertion: &Message, at: Time) -> Confirmation {
        Confirmation::parse(
            &assertion.clone().with("mode", "check_authentication"),
            &associations(),
            at,
        )
        .unwrap()
    }

    #[test]
    fn a_nonce_begins_with_the_whole_second_in_utc() {
        assert!(nonce(now()).starts_with("2026-04-17T10:20:30Z"));
        assert_ne!(nonce(now()), nonce(now()));
    }

    #[test]
    fn our_identifier_gets_a_fragment_and_a_foreign_one_does_not() {
        for (claimed, expected) in [
            ("https://eva.id.test/", "https://eva.id.test/#t1"),
            ("https://eva.id.test/#old", "https://eva.id.test/#t1"),
            ("https://blog.test/eva", "https://blog.test/eva"),
        ] {
            let answer = assert_to(
                message("identity=https://id.test/u/t1").with("claimed_id", claimed),
                &association(true),
            );
            assert_eq!(
                (answer.get("claimed_id"), answer.get("identity")),
                (Some(expected), Some("https://id.test/u/t1"))
            );
        }
    }

    #[test]
    fn only_the_named_person_answers() {
        let reused = Account {
            handle_reused: true,
            ..account()
        };
        for (local, claimed, by_first, by_reused) in [
            ("https://id.test/u/t1", "https://blog.test/", true, true),
            ("https://eva.id.test/", "https://eva.id.test/", true, true),
            ("https://eva.id.test/", "https://blog.test/", true, false),
            ("https://id.test/u/t0", "https://eva.id.test/", false, false),
            (
                "https://id.test/u/t1",
                "https://adam.id.test/",
                false,
                false,
            ),
            ("https://blog.test/", "https://eva.id.test/", false, false),
        ] {
            let asked = RequestedIdentity::Person {
                local: local.into(),
                claimed: claimed.into(),
            };
            let answers =
                [&account(), &reused].map(|account| asked.is_answered_by(account, &urls()));
            assert_eq!(answers, [by_first, by_reused], "{local} {claimed}");
        }
    }

    #[test]
    fn version_one_gets_none_of_the_fields_of_version_two() {
        let answer = assert_to(
            Message::new(Version::V1).with("identity", "https://eva.id.test/"),
            &association(true),
        );
        assert_eq!(
            answer.get("signed"),
            Some("assoc_handle,identity,mode,response_nonce,return_to,signed")
        );
    }

    #[test]
    fn only_a_whole_recent_private_assertion_is_confirmed() {
        let assertion = assert_to(message(""), &association(false));
        assert_eq!(
            confirm(&assertion, now() + MINUTE).nonce.as_deref(),
            Some("n")
        );
        assert_eq!(confirm(&assertion, now() + MINUTE * 2).nonce, None);
        assert_eq!(
            confirm(
                &assertion.clone().with("return_to", "https://b.test/"),
                now()
            )
            .nonce,
            None
        );
        assert_eq!(
            confirm(&assertion.clone().without("op_endpoint"), now()).nonce,
            None
        );
        assert_eq!(
            confirm(&assert_to(message(""), &association(true)), now()).nonce,
            None
        );
    }

    #[test]
    fn a_handle_is_called_invalid_only_if_it_is() {
        let assertion = assert_to(message("assoc_handle=stale"), &association(false));
        let doubt = |handle: &str| {
            confirm(&assertion.clone().with("invalidate_handle", handle), now()).answer(false)
        };
        assert_eq!(assertion.get("invalidate_handle"), Some("stale"));
        assert_eq!(doubt("stale").get("invalidate_handle"), Some("stale"));
        assert_eq!(
            doubt(&association(true).handle).get("invalidate_handle"),
            None
        );
        assert!(
            !doubt("is_valid:true")
                .to_key_value()
                .contains("is_valid:true")
        );
    }
}
