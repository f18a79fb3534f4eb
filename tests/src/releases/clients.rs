//! Browsers, sites and signers, rebuilt from what they kept during the recording.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;
use tokio::process::Command;

use crate::connect::{Site, encode};
use crate::{Browser, Demo, Page, Person, run};

pub fn person(handle: &str, password: &str) -> Person {
    Person {
        handle: handle.parse().unwrap(),
        password: password.into(),
        ..Person::default()
    }
}

/// Stands for a file's bytes in the manifest.
pub fn digest(bytes: &[u8]) -> String {
    STANDARD.encode(openssl::sha::sha256(bytes))
}

/// Signs a mail's text with `tls/SIGNER.pem` and `.key`, and these further options of `openssl cms`.
pub async fn sign(demo: &Demo, signer: &str, text: &str, options: &[&str]) -> String {
    let file = demo.path("tls").join(signer);
    let mut command = Command::new("openssl");
    command
        .args(["cms", "-sign", "-signer"])
        .arg(file.with_extension("pem"));
    command
        .arg("-inkey")
        .arg(file.with_extension("key"))
        .args(options);
    run(
        &mut command,
        format!("Content-Type: text/plain; charset=utf-8\n\n{text}\n"),
    )
    .await
    .output()
}

impl Demo {
    /// Someone in the manifest's `people`.
    pub fn recorded_person(&self, handle: &str) -> Person {
        person(handle, self.get(&format!("people/{handle}/password")))
    }

    /// A browser with one set of the manifest's `cookies`.
    pub fn recorded_browser(&self, owner: &str) -> Browser {
        let cookies = serde_json::from_value(self.manifest["cookies"][owner].clone()).unwrap();
        Browser {
            cookies,
            ..self.browser()
        }
    }

    /// One of the manifest's `clients` of OpenID Connect. With no secret, it presents the provider's certificate.
    pub fn recorded_client(&self, name: &str) -> Site<'_> {
        let client = &self.manifest["clients"][name];
        let text = |key: &str| client.get(key).and_then(Value::as_str).map(String::from);
        let secret = text("secret");
        let server = if secret.is_some() {
            self.browser()
        } else {
            self.browser_presenting("provider")
        };
        Site {
            registration: serde_json::Value::Null,
            demo: self,
            server,
            id: text("id").unwrap(),
            secret,
            back: text("redirect_uri").unwrap(),
        }
    }

    /// A browser with the certificate and key in `tls/NAME.pem` and `.key`.
    pub fn browser_presenting(&self, name: &str) -> Browser {
        let read = |end| {
            std::fs::read(self.path("tls").join(Path::new(name).with_extension(end))).unwrap()
        };
        self.browser_with(&["pem", "key"].map(read).concat())
    }

    pub fn admin(&self, path: &str) -> String {
        format!("{}{path}", self.get("admin"))
    }

    /// An OpenID 2.0 request for these attributes. It is spelled out, so that it cannot change along with our libraries.
    pub fn openid_url(&self, realm: &str, attributes: &[&str]) -> String {
        let anyone = "http://specs.openid.net/auth/2.0/identifier_select";
        let aliases: Vec<String> = (0..attributes.len())
            .map(|number| format!("a{number}"))
            .collect();
        let mut query = encode(&[
            ("openid.ns", "http://specs.openid.net/auth/2.0"),
            ("openid.mode", "checkid_setup"),
            ("openid.identity", anyone),
            ("openid.claimed_id", anyone),
            ("openid.realm", realm),
            ("openid.return_to", &format!("{realm}back")),
            ("openid.ns.ax", "http://openid.net/srv/ax/1.0"),
            ("openid.ax.mode", "fetch_request"),
            ("openid.ax.required", &aliases.join(",")),
        ]);
        for (alias, uri) in aliases.iter().zip(attributes) {
            query += &format!("&{}", encode(&[(&format!("openid.ax.type.{alias}"), uri)]));
        }
        format!("{}?{query}", self.endpoint())
    }
}

impl Browser {
    /// Opens a sign-in, picks a method other than the password, and names the person.
    pub async fn choose_method(&mut self, url: &str, method: &str, handle: &str) -> Page {
        let page = self.get(url).await;
        let page = self.get(&format!("{}?method={method}", page.url)).await;
        self.submit(&page, &[("handle", handle)]).await
    }
}
