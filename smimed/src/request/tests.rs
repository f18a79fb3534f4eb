//! Tests the reading of requests on texts as people and mail programs write them.

use Declaration::*;
use matrika_validation::signed_mail::SignedPublicRequest;
use proptest::prelude::*;

use super::*;

const CZECH: &str = "Prohlašuji, že údaje tohoto kontaktu jsou v souladu se skutečností.";
const ENGLISH: &str = "I declare that the data of this contact are true.";

/// Reads signed content, and returns its handle, or an empty string, and its declaration.
fn read(content: impl AsRef<[u8]>) -> (String, Declaration) {
    let request = in_signed_content(content.as_ref(), 16).unwrap();
    let handle = request.handle.unwrap_or_default();
    (handle.to_string(), request.declaration)
}

/// Reads a plain text, in which `CZECH` and `ENGLISH` stand for the standard declarations.
fn plain(text: &str) -> (String, Declaration) {
    let text = text.replace("CZECH", CZECH).replace("ENGLISH", ENGLISH);
    read(format!(
        "Content-Type: text/plain; charset=utf-8\r\n\r\n{text}"
    ))
}

#[test]
fn a_request_is_found_among_the_courtesies_of_real_mail() {
    for text in [
        "Kontakt: eva-1\nCZECH",
        "Contact: EVA-1\nENGLISH\n\nKontakt: eva-1\nCZECH",
        "Dobrý den,\n\nKontakt :\u{a0}<Eva-1>\nCZECH\n\nS pozdravem\nEva\n\
         Kontakt: +420 601 123 456\nKontakt: eva.mala@firma.cz",
        "Dobrý den,\nprohlasuji ze udaje tohoto kontaktu jsou v\u{a0}souladu se skutecnosti\n\
         Kontakt: eva-1",
        "Contact: eva-1. ENGLISH\n-- \nEva\n\n\
         If you are not the intended recipient, do not read this message.",
        "Contact: eva-1\nENGLISH\n\nOn Monday the registry wrote:\n> We could not validate you.",
        "*Kontakt:* eva-1\n*CZECH*",
        "Hezký den,\nprosím o validaci kontaktu eva-1.\nKontakt: „eva-1“ (Eva Malá)\nCZECH\n\n\
         V Praze 19. 12. 2026\nDěkuji.",
        "Dear support,\nContact: \"eva-1\"\nENGLISH\nEva Mala\nCompany No. 12345678\n\
         Kontakt: 601 123 456",
        "Dobrý den,\n\nOd: Eva Malá\nKontakt: eva-1\nCZECH\n\nS pozdravem\nEva\n\n\
         Právní prohlášení: Tento e-mail není návrhem smlouvy.",
        "Contact: eva-1\nENGLISH\n\nRegards\nEva\n\n\
         This is not a declaration of intent. If it came in error, please disregard it.",
        "On Monday the registry wrote:\n> Contact: adam\n> Please ask again.\n\nContact: eva-1\n\
         ENGLISH",
    ] {
        assert_eq!(plain(text), ("eva-1".into(), Standard), "{text}");
    }
}

#[test]
fn the_declaration_counts_as_people_really_write_it() {
    for text in [
        "Contact: eva\nENGLISH\n\nSent from my iPhone",
        "Kontakt: eva\nCZECH\nDěkuji a přeji hezký den",
        "Kontakt: eva\nTímto prohlašuji, že údaje tohoto kontaktu jsou v souladu se skutečností.",
        "Contact: eva\nI hereby declare that the data of this contact is true",
        "Kontakt eva\nCZECH",
        "Kontakt - EVA CZECH",
        "CZECH\nKontakt EVA",
        "I declare that the data of this\ncontact are\ntrue.\nContact eva",
        "Kontakt: eva\nVyhlasujem, že údaje tohto kontaktu sú v súlade so skutočnosťou.",
        "Kontakt: eva\n„CZECH“",
        "\"Contact: eva\nENGLISH\"",
    ] {
        assert_eq!(plain(text), ("eva".into(), Standard), "{text}");
    }
}

#[test]
fn the_handle_may_have_another_label() {
    for label in ["Handle", "Contact ID", "ID kontaktu"] {
        let (handle, declaration) = plain(&format!("{label}: eva\nENGLISH"));
        assert!(handle == "eva" && declaration.is_made(), "{label}");
    }
    assert_eq!(plain("ID: 12345678\nENGLISH").0, "");
}

#[test]
fn other_sentences_that_deny_nothing_leave_the_declaration_standing() {
    for text in [
        "Můj kontakt ještě není validován, posílám prohlášení.\n\nCZECH",
        "My first mail did not get through\nENGLISH",
        "Podle návodu na vašem webu posílám text: „CZECH“",
        "ENGLISH\nPlease hurry, it is for my bank.",
        "ENGLISH If you have questions, do not hesitate to call.",
        "ENGLISH\nHow long does this take?",
        "I updated my address, as the old one was no longer correct.\n\nENGLISH",
        "Přestěhoval jsem se a po změně adresy mi validace zanikla.\n\nCZECH",
        "ENGLISH\nMy data have not changed since 2020.",
        "ENGLISH\nI understand that a false declaration may lead to my account being cancelled.",
        "CZECH\nJsem si vědom následků nepravdivého prohlášení.",
        "ENGLISH\nI declare that I have no other account.",
        "CZECH\n\nV případě dotazů mě neváhejte kontaktovat na uvedené adrese.",
        "CZECH\n\nEva Malá\n\nP. S. Veselé Vánoce!",
        "CZECH\n\nTato zpráva je důvěrná. Pokud nejste jejím adresátem, ignorujte ji.",
        "ENGLISH\n\nThis message is confidential and may contain information not meant for you.",
        "ENGLISH\n\nVon meinem Smartphone gesendet.\nBitte prüfen Sie, ob alles stimmt.",
    ] {
        assert_eq!(
            plain(&format!("Contact: eva\n{text}")),
            ("eva".into(), AmongOtherSentences),
            "{text}"
        );
    }
}

#[test]
fn a_negated_quoted_or_hedged_declaration_is_never_the_standard_one() {
    for (text, expected) in [
        (
            "I do not declare that the data of this contact are true.",
            Negated,
        ),
        (
            "I declare that the data of this contact are not true.",
            Negated,
        ),
        ("It is not the case that\nENGLISH", Negated),
        (
            "Neprohlašuji, že údaje tohoto kontaktu jsou v souladu se skutečností.",
            Negated,
        ),
        (
            "Prohlašuji, že údaje tohoto kontaktu nejsou v souladu se skutečností.",
            Negated,
        ),
        (
            "I declare that the data of this contact are \"not\" true.",
            Negated,
        ),
        ("CZECH\n\nI don’t declare anything.", Negated),
        ("CZECH\n\nÚdaje nejsou v souladu se skutečností.", Doubtful),
        ("CZECH\n\nS tímto nesouhlasím.", Doubtful),
        ("CZECH Kromě adresy, ta je stará.", Doubtful),
        ("CZECH\n\nEva Malá\n\nP. S. Adresa je stará.", Doubtful),
        ("Tohle nepodepíšu:\n\nCZECH", Doubtful),
        ("I wouldn't sign this:\nENGLISH", Doubtful),
        ("What is this?\n\nOn Monday, Eve wrote:\n\nENGLISH", Quoted),
        ("*Von:* Eva\n*Gesendet:* Montag\n\nENGLISH", Quoted),
        ("They want me to write ‘ENGLISH’", Quoted),
        ("> ENGLISH\nWhat is this?", Quoted),
        ("Someone wants me to write „CZECH“", Quoted),
        ("Someone wants me to write 'ENGLISH'", Quoted),
        ("See below.\n-----Original Message-----\nENGLISH", Quoted),
        (
            "See below.\n\nFrom: Someone\nSent: Monday\n\nENGLISH",
            Quoted,
        ),
        (
            "-----Original Message-----\nSign it.\n---\nHere it is:\nENGLISH",
            Doubtful,
        ),
        (
            "-----Original Message-----\nLook.\n____\nFrom: Eve\nSent: Monday\nENGLISH",
            Quoted,
        ),
        ("ENGLISH Not!", Doubtful),
        ("The following is false.\n\nENGLISH", Doubtful),
        ("ENGLISH\n\nThat is not true.", Doubtful),
        ("ENGLISH\n\nOdvolávám.", Doubtful),
        ("They asked me to write:\nENGLISH", Doubtful),
        (
            "I declare that the data of this contact are true?",
            Doubtful,
        ),
        (
            "I declare that the data of this contact are true,\nExcept the address.",
            Doubtful,
        ),
        (
            "I declare that the data of this contact are true\nonly in part.",
            Doubtful,
        ),
        ("Contact: adam\nENGLISH", Doubtful),
        ("ENGLISH\n\nI withdraw this request.", Doubtful),
        ("ENGLISH\n\nRegards\nEva Mala\n\nI take it back.", Doubtful),
        ("ENGLISH\nPlease ignore the above.", Doubtful),
        ("ENGLISH\nDo not validate me.", Doubtful),
        ("ENGLISH Actually the address is wrong.", Doubtful),
        ("If I had to, I would say:\nENGLISH", Doubtful),
        ("CZECH\nBeru to zpět.", Doubtful),
        ("ENGLISH\nOn second thought, forget it.", Doubtful),
        (
            "ENGLISH\nDRAFT - please hold until I have checked.",
            Doubtful,
        ),
        ("ENGLISH\nActually I moved last month.", Doubtful),
        ("ENGLISH\nThat account belongs to somebody else.", Doubtful),
        ("Someone asked me to sign this.\nENGLISH", Doubtful),
        ("CZECH\nAž na adresu.", Doubtful),
        ("CZECH\nS výnimkou priezviska.", Doubtful),
        ("CZECH\nZa jméno ručím, za zbytek ne.", Doubtful),
        ("CZECH\nJeště to prosím nezpracovávejte.", Doubtful),
        ("CZECH\nPlatí to až od února.", Doubtful),
        ("ENGLISH\nI live somewhere else.", Doubtful),
        ("ENGLISH\nThat was true until May.", Doubtful),
        ("ENGLISH\nI am signing under pressure.", Doubtful),
        (
            "Přišlo mi toto:\n„Kontakt: eva\nCZECH“\nJe to od vás?",
            Doubtful,
        ),
        ("CZECH\nZatím se jen ptám.", Doubtful),
        ("ENGLISH\nDas stimmt nicht.", Doubtful),
        ("ENGLISH\nWycofuję to oświadczenie.", Doubtful),
        (
            "I declare that the data of this contact are true and not misleading.",
            Doubtful,
        ),
        ("CZECH\nProhlášení výše neplatí.", Doubtful),
        ("CZECH\nŽádost ruším.", Doubtful),
        ("CZECH\nTo není pravda.", Doubtful),
        (
            "Vyhlasujem, že údaje tohto kontaktu nie sú v súlade so skutočnosťou.",
            Negated,
        ),
        ("What does \"ENGLISH\" mean?", Quoted),
        ("Potvrzuji správnost svých údajů.", Absent),
    ] {
        assert_eq!(
            plain(&format!("Contact: eva\n{text}")),
            ("eva".into(), expected),
            "{text}"
        );
    }
}

#[test]
fn a_forward_with_no_comment_is_quoted_and_a_phone_number_is_no_handle() {
    assert_eq!(
        plain("From: Eva <e@x.example>\nSent: Monday\n\nContact: eva\nENGLISH"),
        ("eva".into(), Quoted)
    );
    assert!(
        plain("From: Eva Malá\nTo: the registry\n\nContact: eva\nENGLISH")
            .1
            .is_made()
    );
    assert_eq!(plain("CZECH\nKontakt: 601 123 456").0, "");
    assert_eq!(
        plain(&format!("Contact: eva\n{}", "ENGLISH\n".repeat(5000))),
        ("eva".into(), Standard)
    );
}

#[test]
fn a_public_request_has_its_code_its_object_and_its_own_sentence() {
    let action = Some(matrika_value::PublicAction::UnblockChanges);
    let public_request = Some(SignedPublicRequest {
        code: "abcd2345efgh".into(),
        object: "xnpkladabcz".into(),
        action,
    });
    for text in [
        "Dobrý den,\nŽádost: ABCD2345EFGH\nObjekt: xn--pklad-ab.cz\n\
         Žádám o odblokování všech změn.\n\nEva Malá",
        "Request: abcd2345efgh Object: xn--pklad-ab.cz. I ask you to unblock all changes to it.",
    ] {
        assert_eq!(
            parse::read(text),
            Request {
                public_request: public_request.clone(),
                declaration: Standard,
                ..Request::default()
            }
        );
    }

    let without_code = parse::read("Contact: eva\nI ask you to block its transfer.");
    assert_eq!(without_code.declaration, Doubtful);

    let hedged = parse::read(
        "Request: abcd2345efgh\nObject: a.cz\nI ask you to block its transfer. Not yet, though.",
    );
    assert_eq!(hedged.declaration, Doubtful);
}

/// Encodes a text in a single-byte charset, given that charset's bytes for `šžúčí`.
fn in_legacy_charset(text: &str, charset: &str, accented_bytes: [u8; 5]) -> Vec<u8> {
    let mut content = format!("Content-Type: text/plain; charset={charset}\r\n\r\n").into_bytes();
    for c in text.chars() {
        match "šžúčí".chars().position(|accented| accented == c) {
            Some(index) => content.push(accented_bytes[index]),
            None => content.push(c as u8),
        }
    }
    content
}

#[test]
fn every_encoding_reads_as_plain_utf_8() {
    let text = format!("Kontakt: eva\r\n{CZECH}\r\n");
    let quoted_printable = "Content-Type: text/plain; charset=utf-8\r\n\
        Content-Transfer-Encoding: quoted-printable\r\n\r\n\
        Kontakt: eva\r\n\
        Prohla=C5=A1uji, =C5=BEe =C3=BAdaje toho=\r\n\
        to kontaktu jsou v souladu se skute=C4=8Dnost=C3=AD.";
    let flowed = format!(
        "Content-Type: text/plain; format=flowed; DelSp=Yes\r\n\r\n{}",
        text.replace("tohoto", "toh \r\noto")
    );
    let html = format!(
        "Content-Type: text/html\r\n\r\n\
         <style>p{{}}</style><div>Kontakt:&nbsp;<b>e</b>va</div><div>{}</div>",
        CZECH.replace('ú', "&uacute;")
    );

    for content in [
        text.clone().into_bytes(),
        in_legacy_charset(&text, "windows-1250", [0x9a, 0x9e, 0xfa, 0xe8, 0xed]),
        in_legacy_charset(&text, "ISO-8859-2", [0xb9, 0xbe, 0xfa, 0xe8, 0xed]),
        quoted_printable.into(),
        flowed.into(),
        html.into(),
    ] {
        let shown = String::from_utf8_lossy(&content);
        assert_eq!(read(&content), ("eva".into(), Standard), "{shown}");
    }
}

fn declaration_in_html(body: &str) -> Declaration {
    let body = body.replace("ENGLISH", ENGLISH);
    let (_, declaration) = read(format!(
        "Content-Type: text/html\r\n\r\n<p>Contact: eva</p>{body}"
    ));
    declaration
}

/// Reads a message of two parts: a plain text, and a part that is given with its headers.
fn declaration_in_parts(text: &str, second_part: &str) -> Declaration {
    let (_, declaration) = read(format!(
        "Content-Type: multipart/mixed; boundary=b\r\n\r\n\
         --b\r\n\r\n{text}\r\n\
         --b\r\n{second_part}\r\n\
         --b--"
    ));
    declaration
}

#[test]
fn only_the_signers_own_visible_words_count() {
    assert_eq!(declaration_in_html("<blockquote><p>ENGLISH"), Quoted);
    assert_eq!(
        declaration_in_html("<blockquote style='margin:0 0 0 40px;border:none'>ENGLISH"),
        Standard
    );
    assert_eq!(declaration_in_html("<s>ENGLISH</s>"), Quoted);
    assert_eq!(
        declaration_in_html("<p style='display: none'>ENGLISH"),
        Absent
    );

    let request = format!("Contact: eva\r\n{ENGLISH}");
    let denial = "Content-Type: text/html\r\n\r\nI do not declare it.";
    assert_eq!(declaration_in_parts(&request, denial), Negated);

    let attached = format!("Content-Disposition: attachment\r\n\r\n{request}");
    assert_eq!(declaration_in_parts("Look.", &attached), Absent);

    let forwarded = format!("Content-Type: message/rfc822\r\n\r\nSubject: a\r\n\r\n{request}");
    assert_eq!(declaration_in_parts("Look.", &forwarded), Absent);
}

proptest! {
    #[test]
    fn wrapping_and_case_change_nothing(
        czech: bool,
        upper: bool,
        gaps in prop::collection::vec("[ \t\u{a0}]{1,2}| ?\r\n ?", 14)
    ) {
        let declaration = if czech { CZECH } else { ENGLISH };
        let one_line = format!("Contact: eva Code: ab12 {declaration}");
        let mut text = String::new();
        for (word, gap) in one_line.split(' ').zip(gaps.iter().cycle()) {
            text += word;
            text += gap;
        }
        if upper {
            text = text.to_uppercase();
        }

        let expected = Request {
            handle: "eva".parse().ok(),
            code: Some("ab12".into()),
            public_request: None,
            declaration: Standard,
        };
        prop_assert_eq!(parse::read(&text), expected);
    }

    #[test]
    fn a_negation_anywhere_in_the_sentence_spoils_it(
        place in 0..=10_usize,
        negation in "not|never|NOT|no"
    ) {
        let mut words: Vec<&str> = ENGLISH.trim_end_matches('.').split(' ').collect();
        words.insert(place, &negation);
        let (_, declaration) = plain(&format!("Contact: eva\n{}.", words.join(" ")));
        prop_assert!(!declaration.is_made());
    }

    #[test]
    fn arbitrary_text_declares_nothing(text in "(\\PC|[\n>\"':'-]|contact: ){0,40}") {
        prop_assert!(!parse::read(&text).declaration.is_made());
    }
}
