//! Other people's Connect clients.

use std::process::Stdio;

use matrika_tests::{Demo, client, eventually, free_ports, run_browser_script};
use serde_json::json;
use tokio::process::Command;

use crate::libraries::{Sample, converse};

#[tokio::test]
async fn openid_client_signs_in_and_finds_the_user_of_openid_2() {
    let demo = Demo::start(&[]).await;
    let mut received = Sample::start(&demo, "node/server.js", &["connect", demo.get("op"), "0"])
        .await
        .signs_in(&demo, "")
        .await;
    assert!(received.as_object_mut().unwrap().remove("sub").is_some());
    assert_eq!(received, crate::libraries::expected(&demo).await);
}

#[tokio::test]
async fn authlib_signs_in_refreshes_and_revokes() {
    let demo = Demo::start(&[]).await;
    let mut command = client("authlib_client.py");
    let claims = converse(
        &demo,
        command
            .arg(demo.path("demo.json"))
            .env("REQUESTS_CA_BUNDLE", demo.get("ca")),
        &[("release", "name")],
    )
    .await;
    assert_eq!(claims["name"], demo.linked.name);
}

#[tokio::test]
async fn mod_auth_openidc_guards_a_page_until_the_back_channel_says_otherwise() {
    let demo = Demo::start(&[]).await;
    let port = free_ports(1);
    let folder = tempfile::tempdir().unwrap();
    let root = format!("http://127.0.0.1:{port}/");
    let path = folder.path().display();
    let site = demo
        .new_site(
            &format!("{root}back"),
            json!({ "backchannel_logout_uri": format!("{root}back?logout=backchannel") }),
        )
        .await;
    let modules = [
        "mpm_event",
        "authn_core",
        "authz_core",
        "authz_user",
        "headers",
        "auth_openidc",
    ];
    let modules = modules
        .map(|name| format!("LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n"))
        .concat();
    let config = format!(
        "{modules}ServerName 127.0.0.1\nListen 127.0.0.1:{port}\nUser nobody\nGroup nogroup\n\
         PidFile pid\nErrorLog |/bin/cat\nDocumentRoot {path}
         OIDCProviderMetadataURL {}.well-known/openid-configuration\n\
         OIDCCABundlePath {path}/ca.pem\nOIDCCryptoPassphrase {port}
         OIDCClientID {}\nOIDCClientSecret {}\nOIDCRedirectURI {}\nOIDCPKCEMethod S256\n\
         OIDCScope \"openid email\"
         <Location />\nAuthType openid-connect\nRequire valid-user\n\
         Header set X-Mail %{{OIDC_CLAIM_email}}e\n</Location>\n",
        demo.get("op"),
        site.id,
        site.secret.as_ref().unwrap(),
        site.back,
    );
    std::fs::set_permissions(
        folder.path(),
        std::os::unix::fs::PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    for (name, content) in [
        ("apache.conf", config),
        ("page", "Members only".into()),
        ("ca.pem", std::fs::read_to_string(demo.get("ca")).unwrap()),
    ] {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let mut apache = Command::new("/usr/sbin/apache2");
    apache
        .args(["-X", "-f", "apache.conf", "-d"])
        .arg(folder.path())
        .env_clear()
        .stdin(Stdio::null());
    let _apache = apache.kill_on_drop(true).spawn().unwrap();
    eventually("Apache", async || {
        tokio::net::TcpStream::connect(("127.0.0.1", port))
            .await
            .ok()
    })
    .await;

    let mut browser = demo.browser();
    let page = browser
        .client
        .get(format!("{root}page"))
        .header("accept", "text/html");
    let away = browser.send(page.try_clone().unwrap()).await;
    let back = browser
        .complete(
            away.header("location"),
            &demo.linked,
            &[("release", "email")],
        )
        .await;
    browser
        .send(browser.client.get(back.header("location")))
        .await;
    assert_eq!(
        browser
            .send(page.try_clone().unwrap())
            .await
            .says("Members only")
            .header("x-mail"),
        demo.linked.email
    );
    let question = browser.get(&demo.connect_url("logout")).await;
    browser.submit(&question, &[]).await;
    eventually("Apache to end its session", async || {
        browser.send(page.try_clone().unwrap()).await.location()
    })
    .await;
}

#[tokio::test]
async fn auth_js_gets_a_name_and_an_address_from_the_id_token() {
    let demo = Demo::start(&[]).await;
    run_browser_script("authjs_site.js", &demo.path("demo.json"), &[])
        .await
        .output();
}

#[tokio::test]
async fn oidc_client_ts_signs_in_refreshes_and_signs_out_from_a_page() {
    let demo = Demo::start(&[]).await;
    run_browser_script("single_page_site.js", &demo.path("demo.json"), &[])
        .await
        .output();
}

#[tokio::test]
async fn openid_client_signs_assertions_pushes_its_request_and_verifies_userinfo() {
    let demo = Demo::start(&[]).await;
    let own_issuer = demo.get("op");
    let mojeids_issuer = &format!("{own_issuer}oidc/");
    for (issuer, algorithm) in [
        (own_issuer, "RS256"),
        (own_issuer, "PS256"),
        (own_issuer, "Ed25519"),
        (mojeids_issuer, "ES256"),
    ] {
        let mut command = client("signing_client.js");
        command
            .args([issuer, algorithm])
            .env("NODE_EXTRA_CA_CERTS", demo.get("ca"));
        let claims = converse(&demo, &mut command, &[]).await;
        assert_eq!(claims["name"], demo.linked.name);
        assert_eq!(claims["iss"], issuer);
    }
}
