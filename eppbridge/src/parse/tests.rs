//! Tests of the parser on whole frames.

use encoding_rs::ISO_8859_2;
use matrika_daemon::Config;
use matrika_value::{Language, Time};
use proptest::prelude::*;

use super::*;
use crate::bridge::load_translations;
use crate::command::{Command, NewObject};
use crate::render::Renderer;

const CREATE: &str = r#"<epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><command><create>
    <c:create xmlns:c="http://www.nic.cz/xml/epp/contact-1.6"><c:id>eva</c:id>
    <c:postalInfo><c:name>Eva Říhová</c:name><c:addr><c:street>Krátká 1</c:street>
    <c:city>Aš</c:city><c:pc>35201</c:pc><c:cc>CZ</c:cc></c:addr></c:postalInfo>
    <c:voice>+420.601123456</c:voice><c:email>eva@example.cz</c:email>
    <c:authInfo>secret</c:authInfo>
    <c:disclose flag="1"><c:voice/></c:disclose><c:ident type="op">1</c:ident>
    </c:create></create><clTRID>abc</clTRID></command></epp>"#;

fn read(bytes: impl AsRef<[u8]>) -> Frame {
    frame(bytes.as_ref(), Dialect::Fred, 32)
}

fn render_failure(failure: &Failure) -> String {
    let translations = load_translations().unwrap();
    let renderer = Renderer {
        config: &Config::default(),
        dialect: Dialect::Fred,
        t: translations.text(Language::CZECH),
        registrar: "",
        now: Time::UNIX_EPOCH,
    };
    let (_code, xml) = renderer.response(Err(failure), None, "abc");
    xml
}

fn created(bytes: impl AsRef<[u8]>) -> NewObject {
    match read(bytes).request {
        Ok(Request::Command(Command::Create(new, _))) => *new,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_way_of_writing_a_frame_reads_the_same() {
    let declared = |encoding| format!("<?xml version='1.0' encoding='{encoding}'?>\r\n{CREATE}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let without_prefixes = CREATE
        .replace("<c:", "<")
        .replace("</c:", "</")
        .replace("xmlns:c", "xmlns");
    let with_markup_in_text =
        CREATE.replace("Eva Říhová", "\n E<!-- a -->va <![CDATA[Ř]]>&#237;hová ");
    let declared_latin2 = declared("ISO-8859-2");
    let (latin2, ..) = ISO_8859_2.encode(&declared_latin2);

    for bytes in [
        without_prefixes.into_bytes(),
        with_markup_in_text.into_bytes(),
        format!("\u{feff}{}\n\0", declared("UTF-8")).into_bytes(),
        declared("utf-16").into_bytes(),
        utf16(&format!("\u{feff}{}", declared("UTF-16")), u16::to_le_bytes),
        utf16(&declared("UTF-16BE"), u16::to_be_bytes),
        latin2.into_owned(),
    ] {
        assert_eq!(created(bytes), created(CREATE));
    }
}

#[test]
fn an_error_has_its_result_code_and_names_its_element() {
    for (old, new, code, element) in [
        ("</epp>", "", 2001, "epp"),
        ("<epp ", "<!DOCTYPE epp []><epp ", 2001, "epp"),
        ("epp-1.0", "epp-2.0", 2001, "epp"),
        ("contact-1.6", "contact-9.9", 2307, "create"),
        ("<c:email>eva@example.cz</c:email>", "", 2003, "email"),
        ("<c:email>", "<c:nick/><c:email>", 2001, "nick"),
        ("</c:create>", "<c:voice/></c:create>", 2001, "voice"),
        ("<c:city>Aš", "<c:city><b/>", 2001, "b"),
        ("<c:addr>", "<c:addr>text", 2001, "addr"),
        (">eva<", ">e--va<", 2005, "id"),
        ("+420.601123456", "601123456", 2005, "voice"),
        ("35201", "12345678901234567", 2005, "pc"),
        ("flag=\"1\"", "flag=\"yes\"", 2005, "disclose"),
        (" type=\"op\"", "", 2003, "ident"),
        (">abc<", ">a<", 2005, "clTRID"),
        (
            "<clTRID>",
            "<extension><x xmlns='urn:x'/></extension><clTRID>",
            2103,
            "x",
        ),
    ] {
        let failure = read(CREATE.replace(old, new)).request.unwrap_err();
        assert_eq!(failure.code.number(), code, "{new}");
        assert_eq!(failure.causes[0].element.name, element, "{new}");
    }
}

#[test]
fn no_secret_reaches_the_log_or_an_error() {
    let parameters = read(CREATE).parameters;
    assert!(parameters.contains(&("city".into(), "Aš".into())));

    for xml in [
        CREATE.into(),
        CREATE.replace("authInfo", "authinfo"),
        CREATE.replace("secret", &"secret".repeat(60)),
    ] {
        let frame = read(xml);
        assert_eq!(frame.action, "contact-create");
        assert_eq!(frame.client_trid.as_deref(), Some("abc"));
        assert!(!format!("{:?}{:?}", frame.parameters, frame.request).contains("secret"));
    }
}

proptest! {
    #[test]
    fn a_damaged_frame_is_read_or_refused_in_well_formed_xml(
        start in 0..CREATE.len(),
        length in 0..40_usize,
        junk in "[<>/&:=\"'a-c\\x00-\\x08é]{0,4}",
    ) {
        let mut bytes = CREATE.as_bytes().to_vec();
        let end = (start + length).min(bytes.len());
        bytes.splice(start..end, junk.bytes());

        if let Err(failure) = read(bytes).request {
            let xml = render_failure(&failure);
            prop_assert!(roxmltree::Document::parse(&xml).is_ok(), "{}", xml);
            prop_assert!(xml.contains("<reason"), "{}", xml);
        }
    }
}
