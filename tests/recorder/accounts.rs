//! What owners set on their account pages: a full profile, and every way of signing in.

use matrika_tests::portal::PASSWORD;
use matrika_tests::releases::passkey::{Algorithm, Passkey};
use matrika_tests::releases::person;
use matrika_tests::{Browser, Demo, binary, run};
use serde_json::json;

/// Adds to the sample's `dvorak` an entry of every kind, a lasting certificate and an unconfirmed e-mail address.
pub async fn fill_profile(demo: &mut Demo) {
    let mut browser = demo
        .signed_in_with(demo.browser_presenting("dvorak"), &demo.linked)
        .await;
    for part in ["urls", "chats"] {
        fill_links(demo, &mut browser, part).await;
    }

    for (path, form, fields) in [
        (
            "account/contact/details",
            "contact",
            &[("fax", "222 000 999")][..],
        ),
        (
            "account/contact/whois",
            "disclosure",
            &[("disclosed", "name"), ("disclosed", "fax")],
        ),
        (
            "account/history/retention",
            "retention",
            &[("months", "12")],
        ),
        ("account/security/certificate", "set_certificate", &[]),
    ] {
        demo.send(&mut browser, path, form, fields)
            .await
            .says("Saved.");
    }
    let email = "new@example.cz";
    demo.send(
        &mut browser,
        "account/channels/email",
        "propose:email",
        &[("email", email)],
    )
    .await
    .says(email);
    demo.manifest["proposed_email"]["address"] = email.into();
    demo.manifest["cookies"]["dvorak"] = json!(browser.cookies);
}

async fn fill_links(demo: &Demo, browser: &mut Browser, part: &str) {
    let page = browser
        .get(&demo.portal(&format!("account/links/{part}")))
        .await;
    let entry = |name: String| match name.split_once('.')? {
        ("urls", kind) => Some((name.clone(), format!("https://{kind}.rorys.example/"))),
        ("im_accounts", kind) => Some((name.clone(), format!("rorys@{kind}.example"))),
        _ => None,
    };
    let mut entries: Vec<_> = page
        .attributes("#links input", "name")
        .into_iter()
        .filter_map(entry)
        .collect();
    entries.dedup();
    let entries: Vec<_> = entries
        .iter()
        .map(|(name, value)| (name.as_str(), value.as_str()))
        .collect();
    browser.fill(&page, "links", &entries).await.says("Saved.");
}

/// Gives `eva` passkeys, an app and recovery codes, and has her need two factors.
pub async fn add_factors(demo: &mut Demo) {
    let mut browser = demo.signed_in(&demo.recorded_person("eva")).await;
    let passkeys = add_passkeys(demo, &mut browser).await;

    let app = demo.set_up_app(&mut browser).await;
    demo.manifest["factors"] =
        json!({ "passkeys": passkeys, "app_seed": app.seed, "recovery_codes": app.recovery_codes });
    demo.manifest["cookies"]["eva"] = json!(browser.cookies);
}

/// Tries one of each algorithm, and gives those that the release accepts.
async fn add_passkeys(demo: &Demo, browser: &mut Browser) -> Vec<Passkey> {
    use Algorithm::{ES256, ES384, EdDSA, RS256};
    let mut accepted = Vec::new();
    for (algorithm, counter) in [(ES256, 0), (ES256, 7), (RS256, 7), (ES384, 7), (EdDSA, 7)] {
        let passkey = Passkey::generate(algorithm, counter);
        let page = browser.get(&format!("{}passkey", demo.get("op"))).await;
        let name = format!("{algorithm:?} from {counter}");
        let page = browser
            .submit(
                &page,
                &[("name", &name), ("passkey", &passkey.register(&page))],
            )
            .await;
        if page.text().contains("Saved.") {
            accepted.push(passkey);
        } else {
            assert!(
                ![ES256, RS256].contains(&algorithm),
                "{name} is refused: {}",
                page.text()
            );
            eprintln!("The release accepts no {algorithm:?} passkey.");
        }
    }
    accepted
}

/// Ends `ivan`, and warns `nemcova`, who has not signed in since the sample was made over a month ago.
pub async fn warn_and_end(demo: &Demo) {
    let mut browser = demo.signed_in(&person("ivan", PASSWORD)).await;
    demo.send(&mut browser, "account/end", "end", &[("understood", "on")])
        .await;

    let mut jobs = binary("matrika");
    jobs.args(["--config", demo.get("config"), "jobs", "run"]);
    jobs.env("MATRIKA_IDENTIFICATION__UNUSED_MONTHS", "6")
        .env("MATRIKA_IDENTIFICATION__WARNING_MONTHS", "5");
    run(&mut jobs, "").await.output();
}

/// Leaves a reset of `eva`'s second factors waiting.
pub async fn order_a_reset(demo: &Demo) {
    demo.matrika(&[
        "identity",
        "reset-factors",
        "eva",
        "--reason",
        "A lost phone",
    ])
    .await
    .output();
}
