//! Clients of OpenID Connect go on with their tokens, and get the subjects that they got before.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use matrika_tests::connect::jwt_part;
use matrika_tests::releases::Release;
use openssl::bn::BigNum;
use openssl::ec::{EcGroup, EcKey};
use openssl::ecdsa::EcdsaSig;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::PKey;
use openssl::rsa::Rsa;
use openssl::sign::Verifier;
use serde_json::{Value, json};

/// Whether a token is signed by the key that it names in a key set.
fn verifies(token: &Value, jwks: &Value) -> bool {
    let header = jwt_part(token, 0);
    let Some(jwk) = jwks["keys"]
        .as_array()
        .unwrap()
        .iter()
        .find(|key| key["kid"] == header["kid"])
    else {
        return false;
    };
    let number = |bytes: &[u8]| BigNum::from_slice(bytes).unwrap();
    let member = |name: &str| number(&URL_SAFE_NO_PAD.decode(jwk[name].as_str().unwrap()).unwrap());
    let (message, signature) = token.as_str().unwrap().rsplit_once('.').unwrap();
    let mut signature = URL_SAFE_NO_PAD.decode(signature).unwrap();
    let key = if header["alg"] == "ES256" {
        let (r, s) = signature.split_at(32);
        signature = EcdsaSig::from_private_components(number(r), number(s))
            .unwrap()
            .to_der()
            .unwrap();
        let curve = EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap();
        PKey::from_ec_key(
            EcKey::from_public_key_affine_coordinates(&curve, &member("x"), &member("y")).unwrap(),
        )
    } else {
        PKey::from_rsa(Rsa::from_public_components(member("n"), member("e")).unwrap())
    };
    let key = key.unwrap();
    Verifier::new(MessageDigest::sha256(), &key)
        .unwrap()
        .verify_oneshot(&signature, message.as_bytes())
        .unwrap()
}

#[tokio::test]
async fn a_client_keeps_its_tokens_its_signing_key_and_its_subject() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let jwks = installation
            .browser()
            .get(&installation.connect_url("jwks"))
            .await
            .json();
        for name in ["base", "advanced"] {
            let client = installation.recorded_client(name);
            let old = &installation.manifest["clients"][name]["tokens"];
            assert!(
                verifies(&old["id_token"], &jwks),
                "the {name} client's old ID token"
            );

            let refreshed = client.refresh(old).await;
            // A grant stores its subject, so only a new sign-in shows that it is still derived in the same way.
            let new = client
                .tokens(&mut installation.recorded_browser("dvorak"), &[], &[])
                .await;
            for tokens in [refreshed, new] {
                assert!(tokens["id_token"].is_string(), "{tokens}");
                assert_eq!(
                    jwt_part(&tokens["id_token"], 0)["kid"],
                    jwt_part(&old["id_token"], 0)["kid"]
                );
                for claim in ["sub", "sid", "aud"] {
                    assert_eq!(
                        jwt_part(&tokens["id_token"], 1)[claim],
                        jwt_part(&old["id_token"], 1)[claim],
                        "{claim}"
                    );
                }
            }
        }
    }
}

#[tokio::test]
async fn an_unspent_code_keeps_its_challenge_and_its_nonce() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let proof = [("code_verifier", installation.get("unspent_code/verifier"))];
        let tokens = installation
            .recorded_client("base")
            .exchange(installation.get("unspent_code/code"), &proof)
            .await;
        assert!(tokens["id_token"].is_string(), "{tokens}");
        assert_eq!(
            jwt_part(&tokens["id_token"], 1)["nonce"],
            installation.get("unspent_code/nonce")
        );
    }
}

#[tokio::test]
async fn a_client_hears_of_a_queued_logout_and_of_the_end_of_a_stored_session() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        installation
            .send(
                &mut installation.recorded_browser("adam"),
                "account",
                "sign_out",
                &[],
            )
            .await;
        for session in ["ended_sid", "open_sid"] {
            let sid = &installation.manifest["logout"][session];
            let names_it = |token: &String| jwt_part(&json!(token), 1)["sid"] == *sid;
            installation
                .relying_party
                .receives(session, |form| {
                    form.get("logout_token").is_some_and(names_it)
                })
                .await;
        }
    }
}
