//! Tests of the extensions, from a request to the lines of its answer.

use matrika_identity::offer::Offer;
use matrika_identity::profile::Profile;
use matrika_identity::release::Rules;
use matrika_identity::sign_in::Method;
use matrika_identity::{Person, Tier};
use matrika_registry::ContactData;
use matrika_value::Address;

use super::*;
use crate::testing::{message, now};

const AX: &str = "ns.x=http://openid.net/srv/ax/1.0\nx.mode=fetch_request";

/// Returns the lines of the answer that a relying party gets under the default rules.
fn answered(request: &Message, tier: Tier, methods: &[Method]) -> Vec<String> {
    let extensions = Extensions::parse(request, request.version().unwrap()).unwrap();
    let person = Person {
        proved_phone: None,
        is_email_unproved: false,
        contact: ContactData::new("Ondřej Novák", Address::default(), "o@example.cz"),
        profile: Profile {
            emails: vec!["a@example.cz".into(), "b@example.cz".into()],
            ..Profile::default()
        },
        picture: None,
        validation: None,
    };
    let requested: Vec<_> = extensions
        .requested_attributes()
        .map(|requested| requested.attribute)
        .collect();
    let released = Offer::new(
        &requested,
        &person,
        tier,
        &Rules::default(),
        now().date_naive(),
        &Default::default(),
    )
    .release();
    let mut answer = Message::default();
    extensions.answer(
        &mut answer,
        &released,
        "edit",
        &Authentication {
            methods: methods.into(),
            at: now(),
        },
    );
    answer.to_key_value().lines().map(Into::into).collect()
}

fn has(lines: &[String], line: &str) -> bool {
    lines.iter().any(|candidate| candidate == line)
}

#[test]
fn a_single_value_has_no_count_and_a_withheld_one_no_type() {
    let request = message(&format!(
        "{AX}
         x.required=full-name,mail
         x.type.full-name=http://schema.openid.net/namePerson
         x.type.mail=http://axschema.org/contact/email
         x.type.unlisted=http://axschema.org/namePerson/last"
    ));
    let expected = [
        "ax.mode:fetch_response",
        "ax.type.edit_url:urn:matrika:attr:edit-url",
        "ax.type.full_name:http://schema.openid.net/namePerson",
        "ax.value.edit_url:edit",
        "ax.value.full_name:Ondřej Novák",
        "ns.ax:http://openid.net/srv/ax/1.0",
    ];
    assert_eq!(answered(&request, Tier::Base, &[]), expected);
}

#[test]
fn an_empty_answer_still_has_its_mode() {
    assert_eq!(
        answered(&message(AX), Tier::Base, &[]),
        [
            "ax.mode:fetch_response",
            "ns.ax:http://openid.net/srv/ax/1.0"
        ]
    );
    assert!(answered(&message(""), Tier::Base, &[]).is_empty());
}

#[test]
fn a_count_is_honoured() {
    for (count, sent) in [("1", 1), ("5", 2), ("unlimited", 2)] {
        let request = message(&format!(
            "{AX}
             x.if_available=m
             x.type.m=http://specs.nic.cz/attr/email/next
             x.count.m={count}"
        ));
        let lines = answered(&request, Tier::Advanced, &[]);
        assert!(has(&lines, &format!("ax.count.m:{sent}")));
        assert!(has(&lines, "ax.value.m.1:a@example.cz"));
        let values = lines.iter().filter(|line| line.starts_with("ax.value.m"));
        assert_eq!(values.count(), sent);
    }
}

#[test]
fn an_advanced_relying_party_gets_the_validated_flag_unasked() {
    assert!(has(
        &answered(&message(""), Tier::Advanced, &[]),
        "ax.value.validated:False"
    ));
}

#[test]
fn a_store_request_fails() {
    let lines = answered(
        &message(AX).with("x.mode", "store_request"),
        Tier::Base,
        &[],
    );
    assert!(has(&lines, "ax.mode:store_response_failure"));
}

#[test]
fn simple_registration_is_answered_with_the_uri_asked_for() {
    for (request, namespace) in [
        (
            message("ns.r=http://openid.net/sreg/1.0\nr.optional=fullname,dob"),
            Some(sreg::NAMESPACE_1_0),
        ),
        (
            message("ns.r=http://openid.net/extensions/sreg/1.1\nr.required=fullname"),
            Some(sreg::NAMESPACE_1_1),
        ),
        (
            message("sreg.required=email, fullname"),
            Some(sreg::NAMESPACE_1_1),
        ),
        (message("sreg.required=fullname").without("ns"), None),
    ] {
        let lines = answered(&request, Tier::Base, &[]);
        assert_eq!(
            lines
                .iter()
                .filter(|line| line.starts_with("sreg."))
                .collect::<Vec<_>>(),
            ["sreg.fullname:Ondřej Novák"]
        );
        assert_eq!(
            lines.iter().find_map(|line| line.strip_prefix("ns.sreg:")),
            namespace
        );
    }
}

#[test]
fn pape_reports_only_what_happened() {
    let root = "http://schemas.openid.net/pape/policies/2007/06/";
    let request = message(&format!(
        "ns.p={}\np.preferred_auth_policies={root}multi-factor",
        pape::NAMESPACE
    ));
    for (methods, policy) in [
        (&[Method::Password][..], "none"),
        (&[Method::Sms], "none"),
        (&[Method::Password, Method::Sms], "multi-factor"),
        (&[Method::Certificate], "phishing-resistant"),
    ] {
        let lines = answered(&request, Tier::Base, methods);
        assert!(has(&lines, &format!("pape.auth_policies:{root}{policy}")));
        assert!(has(&lines, "pape.auth_time:2026-04-17T10:20:30Z"));
    }
}
