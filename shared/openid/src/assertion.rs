//! The positive assertion (section 10.1), and its direct verification for a relying party that
//! shares no key with us (section 11.4.2).

use matrika_identity::Account;
use matrika_identity::offer::Released;
use matrika_identity::sign_in::session::Authentication;
use matrika_store::secret;
use matrika_value::{IdentityUrls, Subject, Time};

use crate::association::{Association, Associations, is_handle};
use crate::message::timestamp;
use crate::request::{CheckId, RequestedIdentity};
use crate::{Message, ProtocolError, Version, discovery};

const SESSION_NAMESPACE: &str = "urn:matrika:session";
/// The field of our own extension that tells the account pages the session's id.
pub const SESSION_FIELD: &str = "session.id";

/// Makes a response nonce: the time in whole seconds, followed by random text.
pub fn nonce(now: Time) -> String {
    format!("{}{}", timestamp(now), secret::random_text::<16>())
}

/// Makes a nonce for the account pages, which ends in a hash of the two fields that they act on.
///
/// They have no key to check a signature with. They find the nonce in the database instead, and the
/// hash then vouches for those fields.
pub fn bound_nonce(now: Time, return_to: &str, session_id: i64) -> String {
    bind(&nonce(now), return_to, session_id)
}

/// Tells whether [`bound_nonce`] made this nonce for these fields.
pub fn is_bound(nonce: &str, return_to: &str, session_id: i64) -> bool {
    nonce
        .rsplit_once('-')
        .is_some_and(|(plain, _)| bind(plain, return_to, session_id) == nonce)
}

fn bind(plain_nonce: &str, return_to: &str, session_id: i64) -> String {
    let hash = secret::sha256(format!("{plain_nonce} {session_id} {return_to}").as_bytes());
    format!("{plain_nonce}-{}", hex::encode(&hash[..16]))
}

impl RequestedIdentity {
    /// Whether this account may answer a request for this identity.
    pub fn is_answered_by(&self, account: &Account, urls: &IdentityUrls) -> bool {
        let Self::Person { local, claimed } = self else {
            return true;
        };
        let Some(local) = urls.subject(local) else {
            return false;
        };
        if !account.is(&local) {
            return false;
        }

        match urls.subject(claimed) {
            Some(claimed) => account.is(&claimed),
            // The claimed identifier is a foreign page that delegates to us. If it delegates to a
            // handle's URL, it may have been written for an earlier owner of that handle.
            None => matches!(local, Subject::Tag(_)) || !account.handle_reused,
        }
    }

    /// Returns the claimed and the local identifier to assert, in that order.
    ///
    /// One of our URLs goes back in its one spelling, however it was typed, and a handle's gets a
    /// fragment that is unique to this identification (section 11.5.1). A foreign URL goes back
    /// unchanged.
    pub fn identifiers(&self, account: &Account, urls: &IdentityUrls) -> Option<(String, String)> {
        let of_handle = || format!("{}#{}", urls.of_handle(&account.handle), account.tag);
        match self {
            Self::Nobody => None,
            Self::Anyone => Some((of_handle(), urls.of_tag(&account.tag))),
            Self::Person { local, claimed } => {
                let claimed = match urls
                    .subject_as_typed(claimed)
                    .filter(|named| account.is(named))
                {
                    Some(Subject::Handle(_)) => of_handle(),
                    Some(Subject::Tag(_)) => urls.of_tag(&account.tag),
                    None => claimed.clone(),
                };
                Some((claimed, local.clone()))
            }
        }
    }
}

/// What a positive assertion says.
pub struct Assertion<'a> {
    pub urls: &'a IdentityUrls,
    pub account: &'a Account,
    pub authentication: &'a Authentication,
    pub released: &'a Released,
    /// The page where the person changes the released data.
    pub edit_url: &'a str,
    pub nonce: &'a str,
    /// The session's id. Only the account pages get it, so that their own session can end with it.
    pub session_id: Option<i64>,
}

impl Assertion<'_> {
    /// Builds and signs the answer to a request.
    ///
    /// `association` is the one that the request named, or a private one in its place. In the
    /// second case, the answer tells the relying party to drop the handle that it named.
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
            answer.set("ns.session", SESSION_NAMESPACE);
            answer.set(SESSION_FIELD, id.to_string());
        }

        let mut answer = association.sign(answer);
        if let Some(named) = &request.assoc_handle
            && *named != association.handle
        {
            answer.set("invalidate_handle", named);
        }
        answer
    }
}

/// A `check_authentication` request, in which a relying party asks whether an assertion is ours.
pub struct CheckAuthentication {
    /// The assertion's nonce, if a private association that has not expired made its signature.
    /// The assertion is valid only if the caller can then spend this nonce.
    pub nonce: Option<String>,
    answer: Message,
}

impl CheckAuthentication {
    pub fn parse(
        request: &Message,
        associations: &Associations,
        now: Time,
    ) -> Result<Self, ProtocolError> {
        let mut answer = Message::new(request.version()?);
        let association = associations.open(request.require("assoc_handle")?, now);
        request.require("signed")?;
        request.require("sig")?;

        // Only a private association counts: whoever shares a key could have made the signature.
        let mut nonce = None;
        if let Some(association) = association
            && association.holder.is_none()
            && association.has_signed(&request.clone().with("mode", "id_res"))
        {
            nonce = request.get("response_nonce").map(Into::into);
        }

        // This handle is the only value that we repeat. With no colon, it cannot spell
        // `is_valid:true`.
        if let Some(handle) = request.get("invalidate_handle")
            && is_handle(handle)
            && !handle.contains(':')
            && associations.shared(handle, now).is_none()
        {
            answer.set("invalidate_handle", handle);
        }

        Ok(Self { nonce, answer })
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

    #[test]
    fn a_bound_nonce_vouches_for_one_return_address_and_one_session() {
        let bound = bound_nonce(now(), "https://a.test/", 7);
        assert!(is_bound(&bound, "https://a.test/", 7));
        assert!(!is_bound(&bound, "https://b.test/", 7));
        assert!(!is_bound(&bound, "https://a.test/", 8));
        assert!(!is_bound(&nonce(now()), "https://a.test/", 7));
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
        let authentication = Authentication {
            methods: vec![],
            at: now(),
        };
        Assertion {
            urls: &urls(),
            account: &account(),
            authentication: &authentication,
            released: &Released::default(),
            edit_url: "",
            nonce: "n",
            session_id: None,
        }
        .answer(&request, association)
    }

    fn confirm(assertion: &Message, at: Time) -> CheckAuthentication {
        CheckAuthentication::parse(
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
            let requested = RequestedIdentity::Person {
                local: local.into(),
                claimed: claimed.into(),
            };
            let answers =
                [&account(), &reused].map(|account| requested.is_answered_by(account, &urls()));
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
        let ask_about = |handle: &str| {
            confirm(&assertion.clone().with("invalidate_handle", handle), now()).answer(false)
        };
        assert_eq!(assertion.get("invalidate_handle"), Some("stale"));
        assert_eq!(ask_about("stale").get("invalidate_handle"), Some("stale"));
        assert_eq!(
            ask_about(&association(true).handle).get("invalidate_handle"),
            None
        );
        assert!(
            !ask_about("is_valid:true")
                .to_key_value()
                .contains("is_valid:true")
        );
    }
}
