//! Certificates and a revocation list that last a century, in place of the demo's.

use std::path::Path;

use chrono::{DateTime, Months, Utc};
use matrika_pki::issue::{CertifiedKey, Template};
use matrika_tests::Demo;
use matrika_tests::trusted_list::{national_list, provider};

pub fn in_a_century() -> DateTime<Utc> {
    Utc::now() + Months::new(1200)
}

fn lasting(template: Template) -> Template {
    Template {
        not_before: DateTime::UNIX_EPOCH,
        not_after: in_a_century(),
        ..template
    }
}

fn save(folder: &Path, name: &str, issued: &CertifiedKey) {
    std::fs::write(folder.join(format!("{name}.pem")), issued.certificate.pem()).unwrap();
    std::fs::write(
        folder.join(format!("{name}.key")),
        issued.key_pem().unwrap(),
    )
    .unwrap();
}

/// Gives the clients new certificates, and has the registry trust a new qualified authority.
pub async fn replace(demo: &mut Demo) {
    let folder = demo.path("tls");
    let file = |name: &str| folder.join(name).to_str().unwrap().to_owned();
    for name in ["REG-A", "REG-B", "provider", "callback", "dvorak"] {
        save(
            &folder,
            name,
            &lasting(Template::client(name, Utc::now()))
                .self_signed()
                .unwrap(),
        );
    }
    for registrar in ["REG-A", "REG-B"] {
        let certificate = file(&format!("{registrar}.pem"));
        demo.matrika(&[
            "registrar",
            "update",
            registrar,
            "--certificate",
            &certificate,
        ])
        .await
        .output();
    }
    let realm = demo.get("provider/realm");
    demo.matrika(&[
        "provider",
        "update",
        realm,
        "--certificate",
        &file("provider.pem"),
    ])
    .await
    .output();

    let authority = lasting(Template::authority("Matrika fixture authority", Utc::now()))
        .self_signed()
        .unwrap();
    save(&folder, "authority", &authority);
    let issue = |name: &str, given_name: &str, surname: &str, email: &str| {
        let template = lasting(Template::person(given_name, surname, email, Utc::now()));
        let issued = template.signed_by(&authority).unwrap();
        save(&folder, name, &issued);
        issued.certificate
    };
    issue("signer", "Ondřej", "Dvořák", &demo.linked.email);
    // A name without its accents nearly matches, which only staff can accept.
    issue("unaccented", "Ondrej", "Dvorak", &demo.linked.email);
    issue("cyril", "Cyril", "Nový", "cyril@example.cz");
    let revoked = issue("revoked", "Ondřej", "Dvořák", &demo.linked.email);
    let list = authority
        .crl(&[&revoked], DateTime::UNIX_EPOCH, in_a_century())
        .unwrap();
    std::fs::write(file("authority.crl"), list.der()).unwrap();
    let listed = lasting(Template::authority(
        "Matrika fixture listed authority",
        Utc::now(),
    ))
    .self_signed()
    .unwrap();
    let trusted_list = national_list("SK", 1, &[provider("Fixture provider", &listed, "granted")]);
    std::fs::write(file("trusted-list.xml"), trusted_list).unwrap();
    for name in ["authority.pem", "authority.crl", "trusted-list.xml"] {
        demo.matrika(&["trust", "import", &file(name)])
            .await
            .output();
    }
}

/// Writes a new root, and a certificate from it for the listeners. No row depends on either.
pub fn renew_server(folder: &Path) {
    let root = lasting(Template::authority("Matrika fixture root", Utc::now()))
        .self_signed()
        .unwrap();
    let hosts = ["localhost", "127.0.0.1", "::1"].map(String::from);
    save(
        folder,
        "server",
        &lasting(Template::server(&hosts, Utc::now()))
            .signed_by(&root)
            .unwrap(),
    );
    std::fs::write(folder.join("ca.pem"), root.certificate.pem()).unwrap();
}
