//! Provider Authentication Policy Extension 1.0: how, and how lately, the person authenticated.

use std::time::Duration;

use matrika_identity::sign_in::Strength;
use matrika_identity::sign_in::session::Authentication;

use super::Section;
use crate::assertion::timestamp;
use crate::{Message, ProtocolError};

pub const NAMESPACE: &str = "http://specs.openid.net/extensions/pape/1.0";
const POLICY_ROOT: &str = "http://schemas.openid.net/pape/policies/2007/06/";
const POLICIES: [(&str, Strength); 2] = [
    ("phishing-resistant", Strength::PhishingResistant),
    ("multi-factor", Strength::MultiFactor),
];

#[derive(Clone, Debug)]
pub struct Request {
    pub preferred: Vec<Strength>,
    pub max_auth_age: Option<Duration>,
}

impl Request {
    pub(super) fn parse(request: &Message) -> Result<Option<Self>, ProtocolError> {
        let Some(section) = Section::find(request, NAMESPACE)? else {
            return Ok(None);
        };
        let asked = section.get("preferred_auth_policies").unwrap_or_default();
        let is_asked = |name: &str| {
            asked
                .split([' ', ','])
                .any(|uri| uri.strip_prefix(POLICY_ROOT) == Some(name))
        };
        let age = section.get("max_auth_age").map(|age| {
            age.trim()
                .parse()
                .map_err(|_| ProtocolError::Malformed("pape.max_auth_age"))
        });
        Ok(Some(Self {
            preferred: POLICIES
                .into_iter()
                .filter(|(name, _)| is_asked(name))
                .map(|(_, strength)| strength)
                .collect(),
            max_auth_age: age.transpose()?.map(Duration::from_secs),
        }))
    }
}

/// Reports what happened, whatever was asked for.
pub(super) fn answer(answer: &mut Message, authentication: &Authentication) {
    let met = POLICIES
        .iter()
        .filter(|(_, strength)| strength.is_met_by(&authentication.methods));
    let met: Vec<String> = met
        .map(|(name, _)| format!("{POLICY_ROOT}{name}"))
        .collect();
    answer.set("ns.pape", NAMESPACE);
    answer.set(
        "pape.auth_policies",
        if met.is_empty() {
            format!("{POLICY_ROOT}none")
        } else {
            met.join(" ")
        },
    );
    answer.set("pape.auth_time", timestamp(authentication.at));
}

/// Has the person authenticate again, unless they have done so this lately.
pub fn ask_for_age(request: &mut Message, most: Duration) {
    request.set("ns.pape", NAMESPACE);
    request.set("pape.max_auth_age", most.as_secs().to_string());
}
