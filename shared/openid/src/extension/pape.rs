//! The Provider Authentication Policy Extension 1.0: how, and how lately, the person authenticated.

use std::time::Duration;

use matrika_identity::sign_in::Strength;
use matrika_identity::sign_in::session::Authentication;

use super::section::Section;
use crate::message::timestamp;
use crate::{Message, ProtocolError};

pub const NAMESPACE: &str = "http://specs.openid.net/extensions/pape/1.0";
const POLICY_ROOT: &str = "http://schemas.openid.net/pape/policies/2007/06/";
/// The supported policies, each by the part of its URI that follows [`POLICY_ROOT`].
const POLICIES: [(&str, Strength); 2] = [
    ("phishing-resistant", Strength::PhishingResistant),
    ("multi-factor", Strength::MultiFactor),
];

/// What a relying party asks of the authentication.
#[derive(Clone, Debug)]
pub struct Request {
    pub preferred: Vec<Strength>,
    pub max_auth_age: Option<Duration>,
}

impl Request {
    /// Returns `None` if the request does not use the extension.
    pub(super) fn parse(request: &Message) -> Result<Option<Self>, ProtocolError> {
        let Some(section) = Section::find(request, NAMESPACE)? else {
            return Ok(None);
        };

        let policy_list = section.get("preferred_auth_policies").unwrap_or_default();
        let mut preferred = Vec::new();
        for (name, strength) in POLICIES {
            let mut uris = policy_list.split([' ', ',']);
            if uris.any(|uri| uri.strip_prefix(POLICY_ROOT) == Some(name)) {
                preferred.push(strength);
            }
        }

        let max_auth_age = section.get("max_auth_age").map(parse_age).transpose()?;
        Ok(Some(Self {
            preferred,
            max_auth_age,
        }))
    }
}

fn parse_age(seconds: &str) -> Result<Duration, ProtocolError> {
    match seconds.trim().parse() {
        Ok(seconds) => Ok(Duration::from_secs(seconds)),
        Err(_) => Err(ProtocolError::Malformed("pape.max_auth_age")),
    }
}

/// Reports the policies that the authentication met, whichever were requested, and its time.
pub(super) fn answer(answer: &mut Message, authentication: &Authentication) {
    let mut met = Vec::new();
    for (name, strength) in POLICIES {
        if strength.is_met_by(&authentication.methods) {
            met.push(format!("{POLICY_ROOT}{name}"));
        }
    }
    let policies = if met.is_empty() {
        format!("{POLICY_ROOT}none")
    } else {
        met.join(" ")
    };

    answer.set("ns.pape", NAMESPACE);
    answer.set("pape.auth_policies", policies);
    answer.set("pape.auth_time", timestamp(authentication.at));
}

/// Makes a request demand that the person has authenticated within `max_age`, or does so again.
pub fn request_max_age(request: &mut Message, max_age: Duration) {
    request.set("ns.pape", NAMESPACE);
    request.set("pape.max_auth_age", max_age.as_secs().to_string());
}
