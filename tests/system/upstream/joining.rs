//! Taking a contact over from the registry, creating one there, and leaving again.

use matrika_tests::epp::contact;
use matrika_tests::portal::{EVA, PASSWORD, with_changes};
use matrika_tests::wire::{LOGIN, Move, response};
use matrika_tests::{Demo, binary, eventually, free_ports};

use super::*;

#[tokio::test]
async fn a_contact_moves_by_its_authinfo_in_either_dialect_and_leaves_by_a_fresh_one() {
    for dialect in ["fred", "ietf"] {
        let pair = Pair::start(dialect, &[]).await;
        let Pair { ours, registry, .. } = &pair;
        pair.create("eva").await;
        let mut browser = ours.browser();

        for (handle, authinfo, field, words) in [
            ("eva", "a guess", "authinfo", "transfer password is wrong"),
            ("nobody", AUTHINFO, "handle", "no contact with this handle"),
            // The demo's own identities are local.
            ("dvorak", AUTHINFO, "handle", "not tied to that contact"),
            (
                "SB:OLD_1",
                AUTHINFO,
                "handle",
                "cannot be part of a web address",
            ),
        ] {
            let page = fetch(ours, &mut browser, handle, authinfo)
                .await
                .says(words);
            assert_eq!(page.invalid(), [field]);
            assert_eq!(page.attributes("[name=handle]", "value"), [handle]);
        }

        let page = fetch(ours, &mut browser, " EVA", &format!("{AUTHINFO} ")).await;
        identify(ours, &mut browser, page.says("has been transferred"), "eva").await;
        assert_eq!(show(registry, "eva").await["registrar"], LOGIN);
        assert_eq!(show(ours, "eva").await["state"], "identified");
        fetch(ours, &mut ours.browser(), "eva", AUTHINFO)
            .await
            .says("already an identity");
        assert_eq!(claims(ours, "eva").await["name"], "Eva <Říhová>");
        let mut registrar = pair.registrar().await;
        let told = registrar.drain().await;
        assert_eq!(told.last().unwrap().one("id"), "eva");

        let mut owner = ours.signed_in(&person("eva")).await;
        let ended = ours
            .send(&mut owner, "account/end", "end", &[("understood", "on")])
            .await;
        let authinfo = ended.text_of("pre");
        ours.message_to("eva@example.cz", &authinfo).await;
        let transfer = |authinfo| format!("<id>eva</id><authInfo>{authinfo}</authInfo>");
        registrar
            .run("contact transfer", &transfer(AUTHINFO))
            .await
            .expect(2202);
        registrar
            .run("contact transfer", &transfer(&authinfo))
            .await
            .expect(1000);
        // The registry's poll message makes us drop the copy.
        until_sql(
            ours,
            "SELECT count(*) FROM registry.object WHERE key = 'eva'",
            "0",
        )
        .await;
    }
}

#[tokio::test]
async fn someone_with_no_authinfo_has_the_registry_mail_it() {
    let pair = Pair::start("fred", &[]).await;
    let Pair { ours, registry, .. } = &pair;
    let plain = &registry.plain;
    let mut browser = ours.browser();

    // Our own `svoboda` stands for a copy from a snapshot, which cannot be identified as it is.
    ours.apply("identify", &[("handle", "svoboda")])
        .await
        .says("first get this contact");
    fetch(ours, &mut browser, "svoboda", &ours.plain.authinfo)
        .await
        .says("password is wrong");

    let page = fetch(ours, &mut browser, "svoboda", "")
        .await
        .says("has e-mailed");
    assert_eq!(show(registry, "svoboda").await["registrar"], "REG-A");
    let mail = registry.message_to(&plain.email, "Transfer password").await;
    let page = browser
        .fill(&page, "transfer", &[("authinfo", mail.after("Password:"))])
        .await;
    browser.fill(&page, "identify", &[]).await;
    ours.activate("svoboda", &ours.halves_sent_to(&plain.email).await)
        .await;
    let mut owner = ours.signed_in(&person("svoboda")).await;
    owner.get(&ours.portal("account")).await.says("priklad.cz");
}

#[tokio::test]
async fn only_whoever_moved_an_unreachable_contact_gets_an_authinfo_for_it() {
    let pair = Pair::start("fred", &[]).await;
    let ours = &pair.ours;
    pair.create("eva").await;
    pair.change("eva", "<voice/>").await.expect(1000);
    let mut browser = ours.browser();
    let page = fetch(ours, &mut browser, "eva", AUTHINFO).await;
    let page = browser
        .fill(&page, "identify", &[])
        .await
        .says("There is a problem");

    let mut stranger = ours.browser();
    fetch(ours, &mut stranger, "eva", "a guess")
        .await
        .says("Ask our staff")
        .lacks("Get a transfer password");
    assert_eq!(
        stranger.get(&ours.portal("identify/released")).await.status,
        404
    );

    let authinfo = browser.fill(&page, "give_back", &[]).await.text_of("pre");
    let transfer = format!("<id>eva</id><authInfo>{authinfo}</authInfo>");
    pair.registrar()
        .await
        .run("contact transfer", &transfer)
        .await
        .expect(1000);
}

#[tokio::test]
async fn a_new_identity_is_created_in_the_registry_once_its_password_comes_back() {
    for dialect in ["fred", "ietf"] {
        let pair = Pair::start(dialect, &[]).await;
        let Pair { ours, registry, .. } = &pair;
        pair.create("taken").await;
        let page = ours
            .apply("register", &with_changes(&EVA, &[("handle", "Taken")]))
            .await;
        assert_eq!(
            page.says("does not have this handle free").invalid(),
            ["handle"]
        );

        ours.apply("register", &EVA).await;
        let halves = ours.halves_sent_to("eva@example.cz").await;
        assert!(pair.wire.commands("create").is_empty());
        ours.activate("eva-m", &halves)
            .await
            .says("identity is ready");

        let there = show(registry, "eva-m").await;
        assert_eq!(
            (&there["registrar"], &there["city"]),
            (&json!(LOGIN), &json!("Aš"))
        );
        let here = show(ours, "eva-m").await;
        assert_eq!(
            (&here["handle"], &here["state"]),
            (&json!("Eva-M"), &json!("identified"))
        );
    }
}

#[tokio::test]
async fn a_refused_creation_comes_back_as_the_form_and_a_slow_one_as_a_mail() {
    let pair = Pair::start("ietf", &[NO_WAIT]).await;
    let Pair { ours, wire, .. } = &pair;
    wire.script(|command| match command.verb().as_str() {
        "create" if command.one("city") == "Aš" => response(2005, "Invalid contact:city", ""),
        _ => Move::Pass,
    });
    ours.apply("register", &EVA).await;
    let mut browser = ours.browser();
    let halves = ours.halves_sent_to("eva@example.cz").await;
    let page = ours.redeem(&mut browser, "eva-m", &halves).await;
    let page = past_waiting(&mut browser, page)
        .await
        .says("Invalid contact:city");
    assert_eq!(page.invalid(), ["city"]);
    assert_eq!(page.attributes("[name=street1]", "value"), ["Krátká 1"]);
    ours.message_to("eva@example.cz", "has not created").await;

    browser.fill(&page, "register", &[("city", "Aš 1")]).await;
    let halves = ours.halves_sent_to("eva@example.cz").await;
    wire.set_down(true);
    let waiting = ours
        .redeem(&mut browser, "eva-m", &halves)
        .await
        .says("Waiting for the registry");
    // The password cannot be chosen past the page that waits.
    let form = browser.get(&ours.portal("recover/handle")).await;
    let action = waiting
        .url
        .as_str()
        .replace("activate?", "activate/choose?");
    let fields = form
        .hidden_fields()
        .into_iter()
        .filter(|(name, _)| name == "csrf");
    let csrf: String = fields.map(|(_, value)| value).collect();
    let password = matrika_tests::connect::encode(&[
        ("csrf", &csrf),
        ("password", PASSWORD),
        ("password_again", PASSWORD),
    ]);
    browser
        .post(&action, password)
        .await
        .says("Waiting for the registry");

    wire.set_down(false);
    ours.message_to("eva@example.cz", "You can now finish")
        .await;
    ours.activate("eva-m", &halves)
        .await
        .says("identity is ready");
}

#[tokio::test]
async fn a_handle_that_is_taken_meanwhile_makes_no_identity() {
    let pair = Pair::start("fred", &[]).await;
    let ours = &pair.ours;
    ours.apply("register", &EVA).await;
    let halves = ours.halves_sent_to("eva@example.cz").await;
    let mut registrar = pair.registrar().await;
    registrar
        .run("contact create", &contact("eva-m", ""))
        .await
        .expect(1000);

    let page = ours.redeem(&mut ours.browser(), "eva-m", &halves).await;
    assert_eq!(
        page.says("does not have this handle free").invalid(),
        ["handle"]
    );
    ours.matrika(&["contact", "show", "eva-m"])
        .await
        .fails_with("there is no");
}

#[tokio::test]
async fn the_demo_beside_a_second_registry_shows_the_whole_takeover() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = binary("matrika");
    command
        .args([
            "demo",
            "--beside",
            "--set",
            "captcha.enabled=false",
            "--dir",
        ])
        .arg(folder.path());
    command.args(["--port-base", &free_ports(40).to_string()]);
    let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    let read = |path: &str| serde_json::from_slice::<Value>(&std::fs::read(path).ok()?).ok();
    let manifest_path = folder.path().join("demo.json");
    let manifest = eventually("the demo", async || read(manifest_path.to_str()?)).await;
    let registry_manifest = read(manifest["registry"].as_str().unwrap()).unwrap();
    let ours = Demo::attach(folder, manifest);
    let registry = Demo::attach(tempfile::tempdir().unwrap(), registry_manifest);

    let mut browser = ours.browser();
    let page = fetch(&ours, &mut browser, "svoboda", &ours.plain.authinfo).await;
    let page = past_waiting(&mut browser, page).await;
    browser.fill(&page, "identify", &[]).await;
    let halves = ours.halves_sent_to(&ours.plain.email).await;
    ours.activate("svoboda", &halves)
        .await
        .says("identity is ready");
    assert!(registry.whois("svoboda").await.contains(LOGIN));

    let pid = nix::unistd::Pid::from_raw(child.id().unwrap() as i32);
    nix::sys::signal::kill(pid, nix::sys::signal::SIGINT).unwrap();
    assert!(child.wait().await.unwrap().success());
    assert!(
        tokio::net::TcpStream::connect(registry.get("epp"))
            .await
            .is_err()
    );
}
