//! Staff and what waits for them: papers, public requests, signed mail and parameters.

use matrika_tests::portal::PASSWORD;
use matrika_tests::releases::{digest, sign};
use matrika_tests::{Demo, Page, app_code};
use scraper::{Html, Selector};
use serde_json::json;

/// It is not UTF-8, so that nothing can pass it on as text.
const SCAN: &[u8] = b"%PDF-1.4 a scan \x00\xff\xfe\r\n\x80";

/// The text that a page offers for copying.
pub fn verbatim(page: &Page) -> String {
    let html = Html::parse_document(&page.body);
    html.select(&Selector::parse("pre").unwrap())
        .next()
        .unwrap()
        .text()
        .collect()
}

async fn send_as_staff(demo: &Demo, path: &str, form: &str, fields: &[(&str, &str)]) -> Page {
    let mut browser = demo.recorded_browser("staff");
    let page = browser.get(&demo.admin(path)).await;
    browser.fill(&page, form, fields).await
}

/// Adds a member, and gives the link of their invitation.
async fn invite(demo: &Demo, name: &str, role: &str) -> String {
    demo.matrika(&["staff", "add", name, "--role", role])
        .await
        .output()
        .lines()
        .last()
        .unwrap()
        .into()
}

/// The demo's member signs in, `jana` enrols, and `karel` is only invited.
pub async fn enrol_staff(demo: &mut Demo) {
    let mut browser = demo.browser();
    let page = browser.get(&invite(demo, "jana", "verifier").await).await;
    let seed = page
        .text()
        .split("Key")
        .nth(1)
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .to_owned();
    let fields = [
        ("password", PASSWORD),
        ("password_again", PASSWORD),
        ("code", &app_code(&seed, "now").await),
    ];
    browser
        .fill(&page, "enrol", &fields)
        .await
        .says("account is ready");
    demo.manifest["verifier"] =
        json!({ "name": "jana", "password": PASSWORD, "totp_secret": seed });
    demo.manifest["invitation"] = invite(demo, "karel", "support").await.into();

    let page = browser.get(demo.get("admin")).await;
    let code = app_code(demo.get("staff/totp_secret"), "now").await;
    let fields = [
        ("handle", demo.get("staff/name")),
        ("password", demo.get("staff/password")),
        ("code", &code),
    ];
    browser
        .fill(&page, "staff_sign_in", &fields)
        .await
        .says("Overview");
    demo.manifest["cookies"]["staff"] = json!(browser.cookies);
}

/// Validates `eva` and refuses `adam`, each with a scan. It also notes the letter that waits for the printer.
pub async fn archive_papers(demo: &mut Demo) {
    let accepted = [
        ("evidence", "passport"),
        ("name_matches", "on"),
        ("address_matches", "on"),
        ("shown_birth_date", "18. 5. 1991"),
        ("legalisation", "domestic"),
        ("wording", "understood"),
        ("no_identity_document", "on"),
    ];
    let refused = [("note", "Uncertified"), ("no_identity_document", "on")];
    let mut browser = demo.recorded_browser("staff");
    for (handle, form, fields) in [
        ("eva", "papers", &accepted[..]),
        ("adam", "refuse_papers", &refused),
    ] {
        let page = browser
            .get(&demo.admin(&format!("validate?of={handle}")))
            .await;
        let page = browser.upload(&page, form, fields, ("request", SCAN)).await;
        assert_eq!(page.status, 303, "{}", page.text());
    }
    for (name, listed_at) in [("document", "contact?of=eva"), ("letter", "post")] {
        let page = browser.get(&demo.admin(listed_at)).await;
        let path = page
            .attributes(&format!("a[href^='/{name}?']"), "href")
            .remove(0);
        let url = page.url.join(&path).unwrap();
        let content = browser.download(url.as_str()).await;
        assert!(name == "letter" || content == SCAN);
        demo.manifest[name] = json!({ "url": url, "sha256": digest(&content) });
    }
}

/// Leaves one request open, one refused, one signed, and one with a mail that needs staff.
pub async fn open_public_requests(demo: &mut Demo) {
    for (name, kind, handle, action) in [
        ("open", "nsset", "NSS-PRIKLAD", "block_transfer"),
        ("refused", "domain", "druhy.cz", "send_authinfo"),
        ("signed", "domain", "druhy.cz", "block_transfer"),
        ("needs_staff", "domain", "priklad.cz", "block_changes"),
    ] {
        let fields = [("kind", kind), ("handle", handle), ("action", action)];
        let page = demo
            .send(&mut demo.browser(), "request", "open_request", &fields)
            .await;
        let code = page.url.query().unwrap().replace("code=", "");
        demo.manifest["requests"][name] = json!({ "code": code, "text": verbatim(&page) });
    }
    let refused = format!("request?of={}", demo.get("requests/refused/code"));
    send_as_staff(demo, &refused, "reject", &[("note", "Illegible")])
        .await
        .says("Saved.");
}

/// Leaves a message of each shape that an examination can find.
pub async fn send_signed_mail(demo: &mut Demo) {
    let page = demo
        .send(
            &mut demo.recorded_browser("dvorak"),
            "account/validation",
            "request_code",
            &[],
        )
        .await;
    let declaration = verbatim(&page);
    let signed_request = demo.get("requests/signed/text").to_owned();
    let doubtful_request = demo.get("requests/needs_staff/text").to_owned();
    for (name, signer, text, verdict) in [
        (
            "validation",
            "unaccented",
            &*declaration,
            "needs-staff nearly-matches",
        ),
        (
            "public_request",
            "unaccented",
            &doubtful_request,
            "needs-staff nearly-matches",
        ),
        ("accepted", "signer", &signed_request, "accepted"),
        ("revoked", "revoked", &declaration, "refused revoked"),
        (
            "rejected",
            "signer",
            "Contact: dvorak\nAll is well.",
            "needs-staff other-words",
        ),
    ] {
        let message = format!(
            "From: {}\n{}",
            demo.linked.email,
            sign(demo, signer, text, &[]).await
        );
        let id = demo.post(&message).await;
        assert_eq!(
            demo.verdict_after(&id, &["queued"]).await,
            verdict,
            "{name}"
        );
        demo.manifest["signed_mail"][name] = id.into();
    }
    demo.matrika(&[
        "validation",
        "reject",
        demo.get("signed_mail/rejected"),
        "--note",
        "Unclear",
    ])
    .await
    .output();
    demo.manifest["declaration"] = declaration.into();
}

/// The first also keeps the worker from deleting the fixture's unlinked contacts as it ages.
pub async fn set_parameters(demo: &Demo) {
    let parameters = [
        ("registry.idle_months", "1200"),
        ("identification.min_password_chars", "13"),
    ];
    send_as_staff(demo, "parameters", "save", &parameters)
        .await
        .says("Saved.");
}
