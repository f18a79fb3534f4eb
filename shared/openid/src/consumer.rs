//! A relying party that knows its one OpenID provider, and so needs no discovery and keeps no keys.

use matrika_value::IdentityUrls;

use crate::extension::ax;
use crate::request::IDENTIFIER_SELECT;
use crate::{Message, Version, discovery};

pub struct Consumer {
    pub urls: IdentityUrls,
    pub realm: String,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Returned {
    Cancelled,
    Failed(String),
    /// To be believed once the endpoint has answered this message with `is_valid:true`.
    Unconfirmed(Message),
}

impl Consumer {
    pub fn endpoint(&self) -> String {
        discovery::endpoint(&self.urls)
    }

    /// Asks who the person is, and for the attributes with these URIs.
    pub fn request(&self, return_to: &str, attributes: &[&str]) -> Message {
        let mut request = Message::new(Version::V2)
            .with("mode", "checkid_setup")
            .with("identity", IDENTIFIER_SELECT)
            .with("claimed_id", IDENTIFIER_SELECT)
            .with("realm", &self.realm)
            .with("return_to", return_to);
        ax::ask(&mut request, attributes);
        request
    }

    /// Checks all that can be checked without the endpoint. `return_to` must be unique to this browser.
    pub fn read(&self, answer: Message, return_to: &str) -> Returned {
        match answer.get("mode") {
            Some("cancel") => return Returned::Cancelled,
            Some("id_res") => {}
            _ => {
                return Returned::Failed(
                    answer
                        .get("error")
                        .unwrap_or("this is no OpenID answer")
                        .into(),
                );
            }
        }
        let signed: Vec<&str> = answer
            .get("signed")
            .unwrap_or_default()
            .split(',')
            .collect();
        let is_signed =
            |name: &str| signed.contains(&name) || matches!(name, "sig" | "invalidate_handle");
        let is_ours = |name| {
            answer
                .get(name)
                .and_then(|identifier| self.urls.subject(identifier))
                .is_some()
        };
        if !answer.fields().all(|(name, _)| is_signed(name)) {
            Returned::Failed("a field is not signed".into())
        } else if answer.get("return_to") != Some(return_to) {
            Returned::Failed("the answer was meant for another site or browser".into())
        } else if !is_ours("claimed_id") || !is_ours("identity") {
            Returned::Failed("the answer names nobody from this identity domain".into())
        } else {
            Returned::Unconfirmed(answer.with("mode", "check_authentication"))
        }
    }
}

pub fn is_confirmed(direct_response: &[u8]) -> bool {
    let message = str::from_utf8(direct_response)
        .ok()
        .and_then(|text| Message::from_key_value(text).ok());
    message.is_some_and(|message| message.get("is_valid") == Some("true"))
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
            "mode=id_res\nreturn_to=here\nclaimed_id=https://eva.id.test/#t\nidentity=https://id.test/u/t
             signed=ns,mode,return_to,claimed_id,identity,signed\nsig=x",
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
