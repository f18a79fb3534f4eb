use matrika_registry::upstream::{Cause, Reading};
use matrika_registry::{ContactData, Disclosable};
use matrika_value::{Address, Handle, ObjectKind, parse_xml};
use proptest::prelude::*;

use super::*;
use crate::dialect::Dialect;

fn peer(dialect: Dialect) -> Peer {
    let services: Vec<String> = vec![dialect.namespace(ObjectKind::Contact).uri.into()];
    Peer::from_services(dialect, &services).unwrap()
}

fn handle(text: &str) -> Handle {
    text.parse().unwrap()
}

fn response(content: &str) -> Response {
    let xml =
        format!("<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response>{content}</response></epp>");
    match Reply::parse(xml.as_bytes()).unwrap() {
        Reply::Response(response) => *response,
        Reply::Greeting(_) => unreachable!(),
    }
}

fn reading(dialect: Dialect, items: &str, gave_authinfo: bool) -> Reading {
    let uri = dialect.namespace(ObjectKind::Contact).uri;
    let answer = response(&format!(
        "<result code='1000'/><resData><infData xmlns='{uri}'>\
         <id>EVA</id><roid>C1-X</roid>{items}<clID>OTHER</clID></infData></resData>"
    ));
    let info = answer.contact.unwrap();
    info.reading(peer(dialect), &handle("US1"), gave_authinfo)
}

fn eva() -> ContactData {
    let address = Address {
        street: vec!["Krátká 1".into()],
        city: "Aš".into(),
        region: None,
        postal_code: "35201".into(),
        country: "CZ".into(),
    };
    ContactData {
        phone: Some("+420.604000111".into()),
        fax: Some("+420.222000111".into()),
        vat: Some("CZ1".into()),
        ..ContactData::new("Eva Malá", address, "eva@example.cz")
    }
}

fn updates(dialect: Dialect, target: &ContactData, forms: PostalForms) -> Vec<String> {
    let handle = handle("eva");
    let commands = Command::updates(peer(dialect), &handle, &eva(), target, forms);
    let frames = commands
        .iter()
        .map(|command| command.to_xml(peer(dialect), "abc"));
    frames.map(|xml| xml.replace("contact:", "")).collect()
}

#[test]
fn an_item_that_is_left_out_is_empty_only_in_a_whole_answer() {
    let items = "<email>new@example.cz</email>";
    let partial = reading(Dialect::Fred, items, false).over(&eva());
    assert_eq!(
        (partial.fax, partial.email.as_str()),
        (eva().fax, "new@example.cz")
    );

    let whole = reading(Dialect::Fred, items, true).over(&eva());
    assert_eq!((whole.fax, whole.vat), (Some("".into()), Some("".into())));
    // The IETF's dialect has no VAT number to leave out.
    assert_eq!(
        reading(Dialect::Ietf, items, true).over(&eva()).vat,
        eva().vat
    );
}

#[test]
fn a_placeholder_is_no_value_even_with_the_authinfo() {
    let items = "<postalInfo type='loc'><name>REDACTED FOR PRIVACY</name>\
                 <addr><city>Not Disclosed</city><cc>XX</cc></addr></postalInfo><email>x@redacted.example</email>";
    let reading = reading(Dialect::Ietf, items, true);
    assert!(!reading.is_whole);
    assert_eq!(reading.over(&eva()), eva());
}

#[test]
fn a_list_of_hidden_items_discloses_nothing() {
    let disclosed = |list| reading(Dialect::Ietf, list, false).over(&eva()).disclosed;
    assert_eq!(
        disclosed("<disclose flag='0'><addr type='loc'/></disclose>"),
        [Disclosable::Name, Disclosable::Organization].into()
    );
    assert_eq!(
        disclosed("<disclose flag='true'><voice/></disclose>"),
        [Disclosable::Phone].into()
    );
}

#[test]
fn a_refusal_finds_its_field_by_the_element_or_by_the_words() {
    for (result, field, detail) in [
        (
            "<msg>Error</msg><extValue><value><pc xmlns='x'>1</pc></value><reason>Bad name</reason></extValue>",
            Some("postal_code"),
            "Bad name",
        ),
        (
            "<extValue><value><cc xmlns='http://www.nic.cz/xml/epp/extra-addr-1.0'/></value></extValue>",
            Some("mailing_address.country"),
            "",
        ),
        (
            "<msg>Invalid contact:city</msg>",
            Some("city"),
            "Invalid contact:city",
        ),
        (
            "<msg>Parameter value syntax error</msg>",
            None,
            "Parameter value syntax error",
        ),
    ] {
        let objection = objection(&response(&format!("<result code='2005'>{result}</result>")));
        assert_eq!(objection.cause, Cause::Invalid);
        assert_eq!(
            (objection.field.as_deref(), objection.detail.as_str()),
            (field, detail)
        );
    }
}

#[test]
fn a_poll_message_names_its_contact_and_loses_its_authinfo() {
    let message = response(
        "<result code='1301'/><msgQ count='1' id='7'><msg>Changed</msg></msgQ><resData>\
         <infData xmlns='urn:ietf:params:xml:ns:contact-1.0'><id>eva</id><authInfo><pw>hunter2</pw></authInfo><fax/>\
         </infData></resData><extension><changeData xmlns='urn:ietf:params:xml:ns:changePoll-1.0'/></extension>",
    )
    .poll_message
    .unwrap();
    assert_eq!(
        (message.id.as_str(), message.kind.as_str()),
        ("7", "changeData")
    );
    assert_eq!(message.handle, Some(handle("eva")));
    assert!(
        message.content.contains("<id>eva</id><fax/>"),
        "{message:?}"
    );
}

#[test]
fn an_update_has_only_what_changed_and_what_the_dialect_has() {
    let forms = PostalForms::LOCAL_ONLY;
    let no_numbers = ContactData {
        fax: None,
        vat: None,
        ..eva()
    };
    assert!(updates(Dialect::Fred, &no_numbers, forms)[0].contains("<chg><fax/><vat/></chg>"));
    assert!(updates(Dialect::Ietf, &no_numbers, forms)[0].contains("<chg><fax/></chg>"));

    let no_vat = ContactData { vat: None, ..eva() };
    assert_eq!(updates(Dialect::Ietf, &no_vat, forms), [""; 0]);
}

#[test]
fn fred_gets_every_flag_and_the_ietf_one_command_for_each_direction() {
    let target = ContactData {
        disclosed: [
            Disclosable::Organization,
            Disclosable::Address,
            Disclosable::Email,
        ]
        .into(),
        ..eva()
    };
    let fred = updates(Dialect::Fred, &target, PostalForms::LOCAL_ONLY);
    assert!(fred[0].contains(r#"<disclose flag="1"><addr/><email/></disclose>"#));
    let ietf = updates(Dialect::Ietf, &target, PostalForms::LOCAL_ONLY);
    assert!(ietf[0].contains(r#"<disclose flag="0"><name type="loc"/></disclose>"#));
    assert!(ietf[1].contains(r#"<disclose flag="1"><email/></disclose>"#));
}

#[test]
fn an_ascii_form_is_kept_in_step() {
    let target = ContactData {
        name: "Eva Říhová".into(),
        ..eva()
    };
    let both = PostalForms {
        has_loc: true,
        has_int: true,
    };
    let xml = &updates(Dialect::Ietf, &target, both)[0];
    assert!(xml.contains(r#"<postalInfo type="loc"><name>Eva Říhová</name>"#));
    assert!(xml.contains(r#"<postalInfo type="int"><name>Eva Rihova</name>"#));

    let int_only = PostalForms {
        has_loc: false,
        ..both
    };
    let xml = &updates(Dialect::Ietf, &target, int_only)[0];
    assert!(xml.contains("Eva Rihova") && !xml.contains("Eva Říhová"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_stays_text_in_a_command(name in "\\PC{1,20}", authinfo in ".{1,20}") {
        let data = ContactData { name: name.clone(), ..eva() };
        let xml = Command::Create(&handle("eva"), &data, &authinfo.into()).to_xml(peer(Dialect::Fred), "abc");
        let document = parse_xml(&xml).unwrap();
        let written = document.descendants().find(|node| node.has_tag_name("name"));
        prop_assert_eq!(written.and_then(|node| node.text()), Some(name.as_str()));
    }

    #[test]
    fn a_response_with_any_part_cut_out_is_read_or_refused(start in 0..330_usize, length in 0..60_usize) {
        let mut xml = "<epp><response><result code='1301'><msg>a</msg></result><msgQ id='1'/><resData>\
            <infData xmlns='urn:ietf:params:xml:ns:contact-1.0'><id>eva</id><roid>C</roid><postalInfo><addr><city>A</city>\
            </addr></postalInfo><clID>REG</clID><authInfo><pw>hunter2</pw></authInfo></infData></resData></response></epp>"
            .to_owned();
        let start = start.min(xml.len());
        xml.replace_range(start..xml.len().min(start + length), "");
        if let Ok(Reply::Response(response)) = Reply::parse(xml.as_bytes())
            && let Some(message) = response.poll_message
        {
            prop_assert!(!xml.contains("<authInfo>") || !message.content.contains("hunter2"));
        }
    }
}
