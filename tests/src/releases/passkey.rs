//! A WebAuthn authenticator in software, whose keys can be kept in a fixture.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use openssl::bn::BigNumContext;
use openssl::ec::{EcGroup, EcKey, PointConversionForm};
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::{PKey, Private};
use openssl::rsa::Rsa;
use openssl::sha::sha256;
use openssl::sign::Signer;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Page;

const USER_PRESENT_AND_VERIFIED: u8 = 0x05;
const BACKED_UP: u8 = 0x18;
const HAS_CREDENTIAL: u8 = 0x40;

/// The values are COSE's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Algorithm {
    ES256 = -7,
    ES384 = -35,
    RS256 = -257,
    EdDSA = -8,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Passkey {
    pub algorithm: Algorithm,
    /// Of signatures. One that stays at zero is a synced passkey's.
    pub counter: u32,
    id: String,
    private_key: String,
}

impl Passkey {
    pub fn generate(algorithm: Algorithm, counter: u32) -> Self {
        let on_curve = |curve| {
            PKey::from_ec_key(EcKey::generate(&EcGroup::from_curve_name(curve).unwrap()).unwrap())
        };
        let key = match algorithm {
            Algorithm::ES256 => on_curve(Nid::X9_62_PRIME256V1),
            Algorithm::ES384 => on_curve(Nid::SECP384R1),
            Algorithm::RS256 => PKey::from_rsa(Rsa::generate(2048).unwrap()),
            Algorithm::EdDSA => PKey::generate_ed25519(),
        };
        let der = key.unwrap().private_key_to_pkcs8().unwrap();
        Self {
            algorithm,
            counter,
            id: BASE64.encode(sha256(&der)),
            private_key: BASE64.encode(der),
        }
    }

    /// The value of the field `passkey` on a page that adds one.
    pub fn register(&self, page: &Page) -> String {
        let id = BASE64.decode(&self.id).unwrap();
        let mut data = self.authenticator_data(page, HAS_CREDENTIAL);
        let unnamed_model = [0; 16];
        data.extend(unnamed_model);
        data.extend((id.len() as u16).to_be_bytes());
        data.extend(id);
        data.extend(self.cose_key());
        let attestation = cbor::map(&[
            [cbor::text("fmt"), cbor::text("none")],
            [cbor::text("attStmt"), cbor::map(&[])],
            [cbor::text("authData"), cbor::bytes(&data)],
        ]);
        self.credential(json!({
            "clientDataJSON": BASE64.encode(client_data(page, "webauthn.create")),
            "attestationObject": BASE64.encode(attestation),
            "transports": ["internal", "hybrid"],
        }))
    }

    /// The value of the field `passkey` on a page that signs in.
    pub fn authenticate(&self, page: &Page) -> String {
        let client_data = client_data(page, "webauthn.get");
        let data = self.authenticator_data(page, 0);
        let key = self.key();
        let signer = match self.algorithm {
            Algorithm::ES256 | Algorithm::RS256 => Signer::new(MessageDigest::sha256(), &key),
            Algorithm::ES384 => Signer::new(MessageDigest::sha384(), &key),
            Algorithm::EdDSA => Signer::new_without_digest(&key),
        };
        let signed = [&data[..], &sha256(client_data.as_bytes())].concat();
        self.credential(json!({
            "clientDataJSON": BASE64.encode(client_data),
            "authenticatorData": BASE64.encode(data),
            "signature": BASE64.encode(signer.unwrap().sign_oneshot_to_vec(&signed).unwrap()),
        }))
    }

    fn key(&self) -> PKey<Private> {
        PKey::private_key_from_pkcs8(&BASE64.decode(&self.private_key).unwrap()).unwrap()
    }

    fn credential(&self, response: Value) -> String {
        json!({ "id": self.id, "rawId": self.id, "type": "public-key", "response": response, "clientExtensionResults": {} })
            .to_string()
    }

    fn authenticator_data(&self, page: &Page, more_flags: u8) -> Vec<u8> {
        let backup = if self.counter == 0 { BACKED_UP } else { 0 };
        let mut data = sha256(page.url.host_str().unwrap().as_bytes()).to_vec();
        data.push(USER_PRESENT_AND_VERIFIED | backup | more_flags);
        data.extend(self.counter.to_be_bytes());
        data
    }

    /// The public key, under the labels of RFC 9053.
    fn cose_key(&self) -> Vec<u8> {
        let key = self.key();
        let (key_type, parameters) = match self.algorithm {
            Algorithm::EdDSA => (
                1,
                vec![
                    cbor::integer(6),
                    cbor::bytes(&key.raw_public_key().unwrap()),
                ],
            ),
            Algorithm::ES256 => (2, curve_parameters(1, &key)),
            Algorithm::ES384 => (2, curve_parameters(2, &key)),
            Algorithm::RS256 => {
                let rsa = key.rsa().unwrap();
                (
                    3,
                    vec![
                        cbor::bytes(&rsa.n().to_vec()),
                        cbor::bytes(&rsa.e().to_vec()),
                    ],
                )
            }
        };
        let mut entries = vec![
            [1, key_type].map(cbor::integer),
            [3, self.algorithm as i32].map(cbor::integer),
        ];
        entries.extend(
            [-1, -2, -3]
                .into_iter()
                .zip(parameters)
                .map(|(label, value)| [cbor::integer(label), value]),
        );
        cbor::map(&entries)
    }
}

fn curve_parameters(curve: i32, key: &PKey<Private>) -> Vec<Vec<u8>> {
    let key = key.ec_key().unwrap();
    let mut context = BigNumContext::new().unwrap();
    let point = key
        .public_key()
        .to_bytes(key.group(), PointConversionForm::UNCOMPRESSED, &mut context)
        .unwrap();
    let (x, y) = point[1..].split_at(point.len() / 2);
    vec![cbor::integer(curve), cbor::bytes(x), cbor::bytes(y)]
}

fn client_data(page: &Page, ceremony: &str) -> String {
    let options = page.attributes("[name=passkey]", "data-options").pop();
    let options = options.unwrap_or_else(|| panic!("no ceremony in {}", page.text()));
    let options: Value = serde_json::from_str(&options).unwrap();
    let origin = page.url.origin().ascii_serialization();
    json!({ "type": ceremony, "challenge": options["publicKey"]["challenge"], "origin": origin })
        .to_string()
}

/// As much of RFC 8949 as a key and its attestation need.
mod cbor {
    fn head(major_type: u8, value: usize) -> Vec<u8> {
        let tag = major_type << 5;
        match value {
            0..24 => vec![tag | value as u8],
            24..256 => vec![tag | 24, value as u8],
            _ => vec![tag | 25, (value >> 8) as u8, value as u8],
        }
    }

    pub fn integer(value: i32) -> Vec<u8> {
        if value < 0 {
            head(1, (-1 - value) as usize)
        } else {
            head(0, value as usize)
        }
    }

    pub fn bytes(bytes: &[u8]) -> Vec<u8> {
        [&head(2, bytes.len()), bytes].concat()
    }

    pub fn text(text: &str) -> Vec<u8> {
        [&head(3, text.len()), text.as_bytes()].concat()
    }

    pub fn map(entries: &[[Vec<u8>; 2]]) -> Vec<u8> {
        [head(5, entries.len()), entries.as_flattened().concat()].concat()
    }
}
