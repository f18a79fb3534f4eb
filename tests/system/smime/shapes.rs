//! Honest requests from other countries, in other wrappings, and as files.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_pki::issue::{Purpose, Qualified, Template};
use matrika_tests::smime::Signer;
use matrika_tests::{Demo, Person, assert_has};

const CZECH: &str = "Prohlašuji, že údaje tohoto kontaktu jsou v souladu se skutečností.";
const SIGNED_PDF: &[u8] = b"%PDF-1.7\n<< /Type /Sig /ByteRange [0 10 20 30] >>";

/// A request as a bare text. Each number gives a different one.
fn text(number: usize) -> String {
    format!("Kontakt: dvorak\n{CZECH}\n\n{number}\n")
}

fn attachment(media_type: &str, name: &str, content: &[u8]) -> String {
    let lines: Vec<String> = content
        .chunks(57)
        .map(|line| STANDARD.encode(line))
        .collect();
    format!(
        "Content-Type: {media_type}; name=\"{name}\"\nContent-Disposition: attachment\n\
         Content-Transfer-Encoding: base64\n\n{}",
        lines.join("\n")
    )
}

fn file(name: &str, content: &[u8]) -> String {
    attachment("application/octet-stream", name, content)
}

fn mail_with(attachments: &[String]) -> String {
    format!(
        "Content-Type: multipart/mixed; boundary=m\n\n--m\n\nSee the attachment.\n--m\n{}\n--m--\n",
        attachments.join("\n--m\n")
    )
}

/// Signs a file as the software of an identity card does.
async fn sign_file(demo: &Demo, signer: &Signer, content: &[u8], options: &[&str]) -> Vec<u8> {
    let input = demo.file("request.txt", content);
    let output = demo.file("request.p7", "");
    let usual = [
        "-cades", "-binary", "-outform", "DER", "-in", &input, "-out", &output,
    ];
    signer.sign("", &[&usual, options].concat()).await;
    std::fs::read(output).unwrap()
}

fn without_address(person: &Person) -> Template {
    Template {
        purpose: Purpose::Signing(Vec::new()),
        qualified: Some(Qualified::Untyped),
        ..person.certificate()
    }
}

#[tokio::test]
async fn a_request_validates_in_each_wrapping_and_as_a_file() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&person.certificate());
    let gateway = demo.signer(&Template {
        subject: vec![("CN", "Mail gateway".into())],
        qualified: Some(Qualified::Seals),
        ..person.certificate()
    });
    let signed = async |options| signer.sign(&person.request(), options).await;
    let p7m = async |content: &[u8]| sign_file(&demo, &signer, content, &["-nodetach"]).await;
    let p7s = async |content: &str| sign_file(&demo, &signer, content.as_bytes(), &[]).await;
    let opaque = &["-nodetach"][..];

    let protected = format!(
        "Content-Type: message/rfc822\n\nSubject: Hi\n{}",
        person.request()
    );
    let chatty = person
        .request()
        .replace("-- \n", "\nProsím, spěchá to. Volejte kdykoli.\n");
    let windows = encoding_rs::WINDOWS_1250.encode(&text(1)).0.into_owned();
    let utf_16: Vec<u8> = format!("\u{feff}{}", text(2))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let pem = sign_file(
        &demo,
        &signer,
        text(3).as_bytes(),
        &["-nodetach", "-outform", "PEM"],
    )
    .await;
    let with_crlf = text(5).replace('\n', "\r\n");
    let cover = mail_with(&[file("a.txt.p7m", &p7m(text(6).as_bytes()).await)]);

    for (shape, message) in [
        ("other sentences", signer.sign(&chatty, &[]).await),
        ("protected headers", signer.sign(&protected, &[]).await),
        (
            "a seal around it",
            gateway.sign(&signed(&[]).await, &[]).await,
        ),
        (
            "an opaque seal around it",
            gateway.sign(&signed(&[]).await, opaque).await,
        ),
        (
            "both opaque",
            gateway.sign(&signed(opaque).await, opaque).await,
        ),
        ("signed twice", signer.sign(&signed(&[]).await, &[]).await),
        (
            "a saved mail",
            mail_with(&[file("a.eml", signed(&[]).await.as_bytes())]),
        ),
        (
            "an encoded mail",
            mail_with(&[attachment(
                "message/rfc822",
                "a",
                signed(&[]).await.as_bytes(),
            )]),
        ),
        (
            "windows-1250",
            mail_with(&[file("a.txt.p7m", &p7m(&windows).await)]),
        ),
        ("UTF-16", mail_with(&[file("A.P7M", &p7m(&utf_16).await)])),
        ("PEM", mail_with(&[file("a.p7m", &pem)])),
        (
            "detached",
            mail_with(&[
                file("a.txt.p7s", &p7s(&text(4)).await),
                file("a.txt", text(4).as_bytes()),
            ]),
        ),
        (
            "changed line ends",
            mail_with(&[
                file("a.txt", with_crlf.as_bytes()),
                file("a.p7s", &p7s(&text(5)).await),
            ]),
        ),
        (
            "an added line end",
            mail_with(&[
                file("a.txt", text(10).as_bytes()),
                file("a.p7s", &p7s(text(10).trim_end()).await),
            ]),
        ),
        ("a file in a signed mail", signer.sign(&cover, &[]).await),
    ] {
        assert_eq!(demo.verdict(&message).await, "validated", "{shape}");
    }

    let forwarded = protected.replace("rfc822", "rfc822; forwarded=yes");
    let altered = signed(&[]).await.replace("Kontakt", "kontakt");
    for (message, expected) in [
        (gateway.sign(&person.request(), &[]).await, "refused seal"),
        (gateway.sign(&altered, &[]).await, "refused altered"),
        (
            signer.sign(&forwarded, &[]).await,
            "refused request-not-signed",
        ),
        (
            mail_with(&[
                file("a.p7s", &p7s(&text(7)).await),
                file("a.txt", text(8).as_bytes()),
            ]),
            "refused altered",
        ),
        (
            mail_with(&[file("a.pdf.p7m", &p7m(b"%PDF-1.7").await)]),
            "refused signed-document",
        ),
        (
            mail_with(&[file(
                "a.txt.p7m",
                &p7m(text(9).replace("jsou", "nejsou").as_bytes()).await,
            )]),
            "refused negated",
        ),
    ] {
        assert_eq!(demo.verdict(&message).await, expected);
    }

    // Staff read the person's text, and not what the seal covers.
    let own_words = signer
        .sign("Content-Type: text/plain\n\nAll is well.\n", opaque)
        .await;
    let id = demo.post(&gateway.sign(&own_words, opaque).await).await;
    assert_eq!(
        demo.verdict_after(&id, &["queued"]).await,
        "needs-staff other-words"
    );
    assert_has(
        &demo.matrika(&["validation", "show", &id]).await.output(),
        "All is well.",
    );
}

#[tokio::test]
async fn a_certificate_with_no_address_needs_the_owners_code_and_nothing_but_the_declaration() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&without_address(person));
    let verdict = async |text: String| demo.verdict(&signer.sign(&text, &[]).await).await;
    assert_eq!(verdict(text(1)).await, "refused needs-code");
    demo.message_to(&person.email, "Add a code").await;

    let mut owner = demo.signed_in(person).await;
    let page = demo
        .send(&mut owner, "account/validation", "request_code", &[])
        .await;
    let request = page.text_of("pre");
    let link = page
        .body
        .split("href=\"mailto:")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let link = url::Url::parse(&format!("mailto:{}", link.replace("&#38;", "&"))).unwrap();
    let (_, body) = link.query_pairs().find(|(name, _)| name == "body").unwrap();
    assert_eq!(link.path(), demo.get("validation_address"));
    assert!(
        body.split_whitespace().eq(request.split_whitespace()),
        "{body}"
    );

    assert_eq!(
        verdict(format!("Code: aaaabbbbcccc\n{}", text(2))).await,
        "refused needs-code"
    );
    assert_eq!(
        verdict(format!("{body}My boss has sent me this text.")).await,
        "needs-staff other-words"
    );
    assert_eq!(demo.state(person).await, "identified");
    assert_eq!(verdict(body.into()).await, "validated");

    // An address in the subject is as good as any.
    let mut template = without_address(&demo.lone);
    template
        .subject
        .push(("emailAddress", demo.lone.email.clone()));
    let message = demo.signer(&template).sign(&demo.lone.request(), &[]).await;
    assert_eq!(demo.verdict(&message).await, "validated");
}

#[tokio::test]
async fn in_the_browser_a_certificate_needs_no_address_and_a_refusal_shows_its_name() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    for (holder, words) in [
        (&demo.lone, format!("certificate is {}", demo.lone.name)),
        (person, "is accepted".into()),
    ] {
        let identity = std::fs::read(demo.signer(&without_address(holder)).file).unwrap();
        let mut browser = demo.browser_with(&identity);
        let page = browser.get(&demo.portal("account/validation")).await;
        let page = browser.sign_in(&page, person).await;
        browser.fill(&page, "validate", &[]).await.says(&words);
    }
    assert_eq!(demo.state(person).await, "validated");
}

#[tokio::test]
async fn an_owner_uploads_a_signed_file_and_sees_its_result() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&person.certificate());
    let url = demo.portal("account/validation");
    let mut owner = demo.signed_in(person).await;
    let p7m = sign_file(&demo, &signer, text(1).as_bytes(), &["-nodetach"]).await;
    let p7s = sign_file(&demo, &signer, text(2).as_bytes(), &[]).await;
    let second = text(2);

    let page = owner.get(&url).await;
    owner
        .upload_all(&page, "signed_file", &[], &[])
        .await
        .says("There is a problem");
    for (files, mailed, shown) in [
        (
            vec![("signature", SIGNED_PDF)],
            "Save the request as plain text",
            "is a signed PDF",
        ),
        (vec![("signature", &p7s[..])], "very text file", "refused"),
        (
            vec![("signature", &p7m[..])],
            "has validated",
            "You were validated",
        ),
        // The two files are in each other's fields.
        (
            vec![("signature", second.as_bytes()), ("signed_text", &p7s[..])],
            "has validated",
            "You were validated",
        ),
    ] {
        let page = owner.get(&url).await;
        let sent = owner.upload_all(&page, "signed_file", &[], &files).await;
        let next = sent.url.join(sent.header("location")).unwrap();
        owner.get(next.as_str()).await.says("We have your file");
        demo.message_to(&person.email, mailed).await;
        owner.get(&url).await.says(shown);
    }
}
