//! A Connect client exchanges codes for tokens, here and at npm's oidc-provider.

use std::cell::RefCell;

use aws_lc_rs::signature::{self, RsaPublicKeyComponents, UnparsedPublicKey};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use hyper::header::AUTHORIZATION;
use matrika_store::secret::sha256;
use matrika_tests::connect::{BACK, encode, jwt_part};
use matrika_tests::wait_for;
use serde_json::{Value, json};
use tokio::process::Command;

use crate::Bench;
use crate::http::{Http, location};
use crate::measure::{Row, Sample, clients, drive, serve};
use crate::registry::{Registry, session_cookie};

const VERIFIER: &str = "a-verifier-of-at-least-forty-three-characters";
/// How many codes are made in advance for each second of a round.
const CODES_A_SECOND: f64 = 3000.0;

/// A code, and the nonce that its ID token must have.
type Code = (String, String);

pub async fn tokens(bench: &Bench, algorithm: &str) -> Row {
    let challenge = URL_SAFE_NO_PAD.encode(sha256(VERIFIER.as_bytes()));
    let count = (CODES_A_SECOND * bench.options.length.as_secs_f64()) as usize;
    let ours = async |registry: &Registry| {
        let metadata = json!({
            "id_token_signed_response_alg": algorithm,
            "grant_types": ["authorization_code"],
        });
        let site = registry.demo.new_site(BACK, metadata).await;
        let connect = async || Http::secure(&registry.demo, "op").await;
        let codes = RefCell::new(Vec::new());
        let url = site.url(&[
            ("code_challenge", &challenge),
            ("code_challenge_method", "S256"),
        ]);
        drive(
            clients(connect).await,
            10 * bench.options.length,
            async |http| {
                let contact = registry.identities.next();
                let path = format!(
                    "/connect/authorize?{}&nonce={contact}",
                    url.split_once('?').unwrap().1
                );
                let back: url::Url = location(&http.get(&path, &session_cookie(contact)).await)
                    .parse()
                    .unwrap();
                let code = back
                    .query_pairs()
                    .find(|(name, _)| name == "code")
                    .unwrap()
                    .1;
                codes.borrow_mut().push((code.into(), contact.to_string()));
                (codes.borrow().len() < count).then_some(())
            },
        )
        .await;
        let login = format!("{}:{}", site.id, site.secret.unwrap());
        exchange(
            bench,
            clients(connect).await,
            "/connect",
            &login,
            codes.take(),
            algorithm,
        )
        .await
    };
    let node = |port: u16| {
        let mut node = Command::new("node");
        node.args(["oidc_server.js", &port.to_string(), algorithm, BACK])
            .env("NODE_ENV", "production");
        node
    };
    let (_server, address) = serve(node).await;
    let baseline = async || {
        let mut connections = clients(async || Http::plain(&address).await).await;
        let path = format!("/codes?count={count}&challenge={challenge}");
        let codes = wait_for("the baseline's codes", connections[0].get(&path, "")).await;
        let codes = serde_json::from_str(codes.body()).unwrap();
        exchange(bench, connections, "", "site:secret", codes, algorithm).await
    };
    bench
        .compare(
            &format!("Connect: code for tokens, {algorithm}"),
            2.0,
            ours,
            baseline,
        )
        .await
}

/// Measures the exchange of these codes. The tokens are verified once the clock has stopped.
async fn exchange(
    bench: &Bench,
    mut connections: Vec<Http>,
    root: &str,
    login: &str,
    codes: Vec<Code>,
    algorithm: &str,
) -> Sample {
    let keys_path = format!("{root}/jwks");
    let keys = wait_for("the signing keys", connections[0].get(&keys_path, "")).await;
    let keys: Value = serde_json::from_str(keys.body()).unwrap();

    let path = format!("{root}/token");
    let basic = format!("Basic {}", STANDARD.encode(login));
    let codes = RefCell::new(codes);
    let answers = RefCell::new(Vec::new());
    let sample = drive(connections, bench.options.length, async |http| {
        let (code, nonce) = codes.borrow_mut().pop()?;
        let form = [
            ("grant_type", "authorization_code"),
            ("code", &code),
            ("redirect_uri", BACK),
            ("code_verifier", VERIFIER),
        ];
        let answer = http
            .post(&path, Some((AUTHORIZATION, &basic)), encode(&form))
            .await;
        answers.borrow_mut().push((answer.into_body(), nonce));
        Some(())
    })
    .await;
    let key = keys["keys"]
        .as_array()
        .unwrap()
        .iter()
        .find(|key| key["alg"] == algorithm)
        .unwrap();
    for (answer, nonce) in answers.take() {
        let tokens: Value = serde_json::from_str(&answer).unwrap();
        assert!(
            tokens["access_token"].is_string()
                && jwt_part(&tokens["id_token"], 1)["nonce"] == nonce,
            "{answer}"
        );
        verify(key, tokens["id_token"].as_str().unwrap());
    }
    sample
}

fn verify(key: &Value, token: &str) {
    let number = |name: &str| URL_SAFE_NO_PAD.decode(key[name].as_str().unwrap()).unwrap();
    let (message, signed) = token.rsplit_once('.').unwrap();
    let message = message.as_bytes();
    let signed = URL_SAFE_NO_PAD.decode(signed).unwrap();
    if key["kty"] == "RSA" {
        let key = RsaPublicKeyComponents {
            n: number("n"),
            e: number("e"),
        };
        key.verify(&signature::RSA_PKCS1_2048_8192_SHA256, message, &signed)
            .unwrap();
    } else {
        let point = [vec![4], number("x"), number("y")].concat();
        UnparsedPublicKey::new(&signature::ECDSA_P256_SHA256_FIXED, point)
            .verify(message, &signed)
            .unwrap();
    }
}
