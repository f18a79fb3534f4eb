//! Parses a request to sign someone in (OpenID Authentication 2.0, section 9).

use matrika_identity::consent::ConsentScope;
use matrika_openid::request::{CheckId, Destination};
use matrika_openid::{Message, ProtocolError};
use url::Url;

use crate::flow::{self, AuthenticationRequest, RequestedAttribute};

/// A request, both in OpenID's terms and in those of the sign-in flow.
#[derive(Debug)]
pub struct ParsedRequest {
    pub check_id: CheckId,
    pub request: AuthenticationRequest,
}

/// An error in a request, by who is told of it.
#[derive(Debug)]
pub enum RequestError {
    /// Nothing can be sent to the return address, so the person sees the error.
    ForPerson(ProtocolError),
    /// The return address is sound, so the error is sent there.
    ForRelyingParty(Box<Destination>, ProtocolError),
}

/// Parses a request. `portal` is the address of our own account pages, if there are any.
pub fn parse(message: &Message, portal: Option<&Url>) -> Result<ParsedRequest, RequestError> {
    let destination = Destination::parse(message).map_err(RequestError::ForPerson)?;
    if flow::is_too_large(message.fields()) {
        return Err(RequestError::ForPerson(ProtocolError::TooLarge));
    }
    let check_id = match CheckId::parse(message, &destination) {
        Ok(check_id) => check_id,
        Err(error) => return Err(RequestError::ForRelyingParty(Box::new(destination), error)),
    };

    let extensions = &check_id.extensions;
    let requested_attributes: Vec<_> = extensions
        .requested_attributes()
        .map(|requested| RequestedAttribute {
            attribute: requested.attribute,
            required: requested.required,
        })
        .collect();
    // Anyone can name the account pages' realm, so it is exempt from consent only for no data.
    let is_portal = requested_attributes.is_empty()
        && portal.is_some_and(|portal| destination.realm.to_string() == portal.as_str());
    let pape = extensions.pape.as_ref();

    let request = AuthenticationRequest {
        may_need_email: false,
        wants_registration: false,
        realm: destination.realm,
        return_url: destination.url,
        requested_attributes,
        strengths: pape.map(|pape| pape.preferred.clone()).unwrap_or_default(),
        is_strength_essential: false,
        scope: ConsentScope {
            gets_identifier: true,
            is_portal,
            ..ConsentScope::default()
        },
        max_age: pape.and_then(|pape| pape.max_auth_age),
        is_immediate: check_id.immediate,
        login_hint: String::new(),
        policy_url: extensions.policy_url().cloned(),
    };
    Ok(ParsedRequest { check_id, request })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use matrika_identity::Attribute;
    use matrika_identity::sign_in::Strength;
    use matrika_openid::Version;

    use super::*;

    fn message() -> Message {
        Message::new(Version::V2)
            .with("mode", "checkid_setup")
            .with("realm", "https://a.test/")
            .with("return_to", "https://a.test/back")
    }

    fn asking_for_email() -> Message {
        message()
            .with("ns.sreg", "http://openid.net/extensions/sreg/1.1")
            .with("sreg.required", "email")
    }

    #[test]
    fn an_error_goes_back_only_to_an_address_within_the_realm() {
        let outside = message().with("return_to", "https://b.test/");
        assert!(matches!(
            parse(&outside, None),
            Err(RequestError::ForPerson(ProtocolError::OutsideRealm))
        ));
        assert!(matches!(
            parse(&message().with("mode", "other"), None),
            Err(RequestError::ForRelyingParty(_, ProtocolError::UnknownMode))
        ));
    }

    #[test]
    fn a_request_too_large_to_store_is_refused_on_a_page() {
        let large = message().with("padding", "x".repeat(20_000));
        assert!(matches!(
            parse(&large, None),
            Err(RequestError::ForPerson(ProtocolError::TooLarge))
        ));
    }

    #[test]
    fn the_mode_and_the_attributes_reach_the_flow() {
        let immediate = asking_for_email().with("mode", "checkid_immediate");
        let request = parse(&immediate, None).unwrap().request;
        let email = RequestedAttribute {
            attribute: Attribute::Email,
            required: true,
        };
        assert!(request.is_immediate);
        assert_eq!(request.requested_attributes, [email]);
    }

    #[test]
    fn a_pape_policy_is_never_essential() {
        let policy = "http://schemas.openid.net/pape/policies/2007/06/multi-factor";
        let message = message()
            .with("ns.pape", "http://specs.openid.net/extensions/pape/1.0")
            .with("pape.preferred_auth_policies", policy)
            .with("pape.max_auth_age", "90");
        let request = parse(&message, None).unwrap().request;
        assert_eq!(request.strengths, [Strength::MultiFactor]);
        assert_eq!(request.max_age, Some(Duration::from_secs(90)));
        assert!(!request.is_strength_essential);
    }

    #[test]
    fn a_request_is_the_portals_only_with_its_realm_and_no_attributes() {
        let is_portal = |message: Message, portal: &str| {
            let portal = Url::parse(portal).unwrap();
            parse(&message, Some(&portal))
                .unwrap()
                .request
                .scope
                .is_portal
        };
        assert!(is_portal(message(), "https://a.test/"));
        assert!(!is_portal(message(), "https://b.test/"));
        assert!(!is_portal(asking_for_email(), "https://a.test/"));
    }
}
