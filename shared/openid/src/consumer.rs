//! The relying party's side of OpenID 2.0, for our own pages. They know their one OpenID provider,
//! and so need no discovery and keep no keys.

use matrika_value::IdentityUrls;

use crate::extension::ax;
use crate::request::IDENTIFIER_SELECT;
use crate::{Message, Version, discovery};

pub struct Consumer {
    pub urls: IdentityUrls,
    pub realm: String,
}

/// What the browser brought back from the OpenID provider.
#[derive(Debug, PartialEq, Eq)]
pub enum Returned {
    Cancelled,
    Failed(String),
    /// A positive assertion, turned into a `check_authentication` request. It may be believed once
    /// the endpoint has answered that with `is_valid:true`, or the database has confirmed it.
    Unconfirmed(Message),
}

impl Consumer {
    pub fn endpoint(&self) -> String {
        discovery::endpoint(&self.urls)
    }

    /// Builds a request that asks who the person is, and for the attributes with these URIs.
    pub fn request(&self, return_to: &str, attributes: &[&str]) -> Message {
        let mut request = Message::new(Version::V2)
            .with("mode", "checkid_setup")
            .with("identity", IDENTIFIER_SELECT)
            .with("claimed_id", IDENTIFIER_SELECT)
            .with("realm", &self.realm)
            .with("return_to", return_to);
        ax::add_fetch_request(&mut request, attributes);
        request
    }

    /// Checks an answer as far as possible without asking the endpoint.
    ///
    /// `return_to` must be unique to this browser.
    pub fn read(&self, answer: Message, return_to: &str) -> Returned {
        match answer.get("mode") {
            Some("cancel") => return Returned::Cancelled,
            Some("id_res") => {}
            _ => {
                let error = answer.get("error").unwrap_or("this is no OpenID answer");
                return Returned::Failed(error.into());
            }
        }

        if !is_wholly_signed(&answer) {
            return Returned::Failed("a field is not signed".into());
        }
        if answer.get("return_to") != Some(return_to) {
            return Returned::Failed("the answer was meant for another site or browser".into());
        }
        if !self.is_ours(answer.get("claimed_id")) || !self.is_ours(answer.get("identity")) {
            return Returned::Failed("the answer names nobody from this identity domain".into());
        }
        Returned::Unconfirmed(answer.with("mode", "check_authentication"))
    }

    /// Whether an identifier is present and belongs to our identity domain.
    fn is_ours(&self, identifier: Option<&str>) -> bool {
        identifier.is_some_and(|identifier| self.urls.subject(identifier).is_some())
    }
}

/// Whether `openid.signed` lists every field, apart from the two that are added after signing.
fn is_wholly_signed(answer: &Message) -> bool {
    let signed_list = answer.get("signed").unwrap_or_default();
    let signed: Vec<&str> = signed_list.split(',').collect();
    answer
        .fields()
        .all(|(name, _)| signed.contains(&name) || matches!(name, "sig" | "invalidate_handle"))
}

/// Whether the endpoint's response to `check_authentication` says that the assertion is valid.
pub fn is_confirmed(direct_response: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(direct_response) else {
        return false;
    };
    Message::from_key_value(text).is_ok_and(|message| message.get("is_valid") == Some("true"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::message;

    #[test]
    fn only_a_wholly_signed_answer_for_this_browser_is_passed_on() {
        let consumer = Consumer {
            urls: "https://{handle}.id.test/".parse().unwrap(),
            realm: String::new(),
        };
        let answer = message(
            "mode=id_res
             return_to=here
             claimed_id=https://eva.id.test/#t
             identity=https://id.test/u/t
             signed=ns,mode,return_to,claimed_id,identity,signed
             sig=x",
        );
        assert!(matches!(
            consumer.read(answer.clone(), "here"),
            Returned::Unconfirmed(_)
        ));
        for (key, value) in [
            ("ax.value.a", "b"),
            ("return_to", "there"),
            ("claimed_id", "https://blog.test/"),
        ] {
            assert!(
                matches!(
                    consumer.read(answer.clone().with(key, value), "here"),
                    Returned::Failed(_)
                ),
                "{key}"
            );
        }
    }
}
