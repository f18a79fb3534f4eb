//! Measures OpenID 2.0's assertions and associations. The baseline is python3-openid under
//! gunicorn.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_openid::association::Algorithm;
use matrika_openid::dh::{self, Group};
use matrika_openid::{Message, Version};
use matrika_store::secret::{random, sha256};
use matrika_tests::openid::{EMAIL, NAME, REALM};
use openssl::bn::BigNum;
use tokio::process::{Child, Command};

use crate::Bench;
use crate::http::{Http, location};
use crate::measure::{Row, Sample, clients, cores, drive, serve};
use crate::registry::{Registry, email, session_cookie};

/// Finishing an exchange costs a client as much as it does the server, so only some keys are tried
/// out.
const TRY_EVERY: u32 = 50;

/// A relying party, with the browser of any identity at hand.
pub struct Site {
    pub http: Http,
    private: BigNum,
    associate: String,
    key: Vec<u8>,
    checkid: Message,
    answers: Vec<Answer>,
    /// The path of a request for a name and an e-mail address, under the present association.
    pub path: String,
}

/// An assertion that is checked after the round.
struct Answer {
    url: String,
    key: Vec<u8>,
    contact: u32,
}

impl Site {
    pub async fn new(registry: &Registry, http: Http) -> Self {
        let private = BigNum::from_slice(&random::<32>()).unwrap();
        let public = Group::of(&Message::default())
            .unwrap()
            .public_key(&private)
            .unwrap();
        let associate = Message::new(Version::V2)
            .with("mode", "associate")
            .with("assoc_type", "HMAC-SHA256")
            .with("session_type", "DH-SHA256")
            .with("dh_consumer_public", dh::encode(&public))
            .to_form();
        let checkid = registry.demo.checkid(REALM, &[NAME, EMAIL]);
        let mut site = Self {
            http,
            private,
            associate,
            key: Vec::new(),
            checkid,
            answers: Vec::new(),
            path: String::new(),
        };
        let association = site.associate().await;
        site.adopt(&association);
        site
    }

    async fn associate(&mut self) -> Message {
        let form = self.associate.clone();
        let response = self.http.post("/endpoint/", None, form).await;
        let answer = Message::from_key_value(response.body()).unwrap();
        assert!(answer.get("enc_mac_key").is_some(), "{answer:?}");
        answer
    }

    fn adopt(&mut self, association: &Message) {
        let theirs = dh::decode(association.get("dh_server_public").unwrap()).unwrap();
        let secret = Group::of(&Message::default())
            .unwrap()
            .power(&theirs, &self.private)
            .unwrap();
        let masked = STANDARD
            .decode(association.get("enc_mac_key").unwrap())
            .unwrap();
        self.key = masked
            .iter()
            .zip(sha256(&dh::btwoc(&secret)))
            .map(|(byte, mask)| byte ^ mask)
            .collect();
        let request = self
            .checkid
            .clone()
            .with("assoc_handle", association.get("assoc_handle").unwrap());
        self.path = format!("/endpoint/?{}", request.to_form());
    }

    async fn sign_in(&mut self, contact: u32) {
        let response = self.http.get(&self.path, &session_cookie(contact)).await;
        self.note(location(&response), contact);
    }

    /// Keeps an answer, to be checked once the clock has stopped.
    pub fn note(&mut self, url: &str, contact: u32) {
        self.answers.push(Answer {
            url: url.into(),
            key: self.key.clone(),
            contact,
        });
    }

    /// Asserts that the answer is signed with this key, and is about this contact.
    fn check(url: &str, key: &[u8], contact: u32) {
        let answer = Message::from_form(url.split_once('?').unwrap().1.as_bytes()).unwrap();
        assert_eq!(
            Algorithm::Sha256.signature(key, &answer).unwrap(),
            answer.get("sig").unwrap()
        );
        assert!(
            answer
                .get("claimed_id")
                .unwrap()
                .contains(&format!("/id/c{contact}")),
            "{url}"
        );
        assert!(
            answer
                .fields()
                .any(|(name, value)| name.starts_with("ax.value.") && value == email(contact)),
            "{url}"
        );
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        for answer in &self.answers {
            Self::check(&answer.url, &answer.key, answer.contact);
        }
    }
}

async fn python(bench: &Bench) -> (Child, String) {
    let demo = &bench.large.demo;
    demo.sql(
        "CREATE TABLE IF NOT EXISTS public.baseline_sign_in (at timestamptz, handle text, \
         realm text)",
    )
    .await;
    let options = format!(
        "--workers {} --threads 2 --keep-alive 60 --log-level warning openid_server",
        cores()
    );
    // Gunicorn's workers end by themselves once their master is killed.
    let gunicorn = |port| {
        let mut gunicorn = Command::new("/usr/bin/gunicorn");
        gunicorn
            .arg(format!("--bind=127.0.0.1:{port}"))
            .args(options.split(' '))
            .env("DATABASE", demo.get("database/owner"));
        gunicorn
    };
    serve(gunicorn).await
}

async fn compare(
    bench: &Bench,
    work: &str,
    target: f64,
    step: impl AsyncFn(&Registry, &mut Site),
) -> Row {
    let (_server, address) = python(bench).await;
    let round = async |registry: &Registry, is_ours: bool| -> Sample {
        let http = async || {
            if is_ours {
                Http::secure(&registry.demo, "op").await
            } else {
                Http::plain(&address).await
            }
        };
        let sites = clients(async || Site::new(registry, http().await).await).await;
        drive(sites, bench.options.length, async |site| {
            step(registry, site).await;
            Some(())
        })
        .await
    };
    bench
        .compare(
            work,
            target,
            async |registry| round(registry, true).await,
            async || round(&bench.large, false).await,
        )
        .await
}

pub async fn assertions(bench: &Bench) -> Row {
    compare(bench, "Assertion", 10.0, async |registry, site| {
        site.sign_in(registry.identities.next()).await
    })
    .await
}

pub async fn associations(bench: &Bench) -> Row {
    let count = std::cell::Cell::new(0_u32);
    compare(
        bench,
        "Diffie-Hellman association",
        20.0,
        async |registry, site| {
            let association = site.associate().await;
            if count.replace(count.get() + 1).is_multiple_of(TRY_EVERY) {
                site.adopt(&association);
                site.sign_in(registry.identities.next()).await;
            }
        },
    )
    .await
}
