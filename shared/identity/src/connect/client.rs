//! Clients. Anyone may register a Base one; a provider registers an Advanced one with its certificate.

use std::collections::HashMap;

use matrika_store::secret::Token;
use matrika_store::settings::ConnectSettings;
use matrika_store::{Batched, Database, DbResult, Outcome, Refusal, Transaction, secret};
use matrika_value::{Realm, Time, network_of};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;
use url::{Host, Url};

use crate::relying_party::Contract;

const MAX_ADDRESSES: usize = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, strum::VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum AuthMethod {
    #[default]
    ClientSecretBasic,
    ClientSecretPost,
    None,
    SelfSignedTlsClientAuth,
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
    strum::VariantNames,
)]
pub enum Algorithm {
    #[default]
    RS256,
    ES256,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SubjectType {
    #[default]
    Pairwise,
    Public,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GrantType {
    AuthorizationCode,
    RefreshToken,
}

/// Under the names of RFC 7591. A client's own name and logo are not kept, since no page would show them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Metadata {
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backchannel_logout_uri: Option<String>,
    pub grant_types: Vec<GrantType>,
    pub token_endpoint_auth_method: AuthMethod,
    pub id_token_signed_response_alg: Algorithm,
    pub subject_type: SubjectType,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_max_age: Option<u32>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Client {
    pub id: String,
    pub metadata: Metadata,
    /// Whose rules apply: its provider's realm, or else the origin of its addresses.
    pub realm: Realm,
    pub provider_id: Option<i32>,
    /// SHA-256, in hexadecimal, of its secret or of its provider's certificate.
    proof: Option<String>,
    expires_at: Option<Time>,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum ClientRefusal {
    #[error("{0}")]
    InvalidRedirectUri(&'static str),
    #[error("{0}")]
    InvalidClientMetadata(&'static str),
    #[error("too many clients have been registered from this address")]
    TooOften(std::time::Duration),
}

impl Refusal for ClientRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

fn address(text: &str) -> Option<Url> {
    Realm::parse_url(text).ok().filter(|url| {
        text.len() <= 500
            && text.is_ascii()
            && url.fragment().is_none()
            && (url.scheme() == "https" || is_loopback(url))
    })
}

impl Metadata {
    fn origin(&self) -> Option<Realm> {
        format!(
            "{}/",
            address(self.redirect_uris.first()?)?
                .origin()
                .ascii_serialization()
        )
        .parse()
        .ok()
    }

    /// Every address must lie in the realm, or a client could borrow another site's name and rules.
    fn check(&self, realm: &Realm) -> Result<(), ClientRefusal> {
        let are_inside = |list: &[String]| {
            list.len() <= MAX_ADDRESSES
                && list
                    .iter()
                    .all(|text| address(text).is_some_and(|url| realm.covers(&url)))
        };
        if !are_inside(&self.redirect_uris) {
            Err(ClientRefusal::InvalidRedirectUri(
                "give up to 10 HTTPS addresses with no fragment, all on one origin or in the provider's realm",
            ))
        } else if !are_inside(&self.post_logout_redirect_uris)
            || !are_inside(self.backchannel_logout_uri.as_slice())
        {
            Err(ClientRefusal::InvalidClientMetadata(
                "the addresses for logout must be on the same origin as the redirect_uris",
            ))
        } else {
            Ok(())
        }
    }
}

/// `certificate` is the one that came with the request, in DER.
pub async fn register(
    tx: &mut Transaction<'_>,
    metadata: &mut Metadata,
    certificate: Option<&[u8]>,
    settings: &ConnectSettings,
) -> Outcome<(String, Option<SecretString>), ClientRefusal> {
    let origin = metadata.origin().ok_or(ClientRefusal::InvalidRedirectUri(
        "redirect_uris needs an HTTPS address with no fragment; HTTP is for loopback only",
    ))?;
    let provider_id = match metadata.token_endpoint_auth_method {
        AuthMethod::SelfSignedTlsClientAuth => {
            let contracts = sqlx::query!(
                r#"SELECT id AS "id!", realm AS "realm!" FROM identity.contract WHERE fingerprint = $1"#,
                certificate.map(|der| hex::encode(secret::sha256(der)))
            );
            let contract = contracts
                .fetch_all(&mut *tx.db)
                .await?
                .into_iter()
                .find(|row| {
                    row.realm
                        .parse()
                        .is_ok_and(|realm| metadata.check(&realm).is_ok())
                });
            Some(
                contract
                    .ok_or(ClientRefusal::InvalidClientMetadata(
                        "this method needs the certificate of a provider whose realm holds all the addresses",
                    ))?
                    .id,
            )
        }
        _ => metadata.check(&origin).map(|()| None)?,
    };
    if let Some(counter) = tx.request.address.and_then(|address| {
        tx.counter(
            &format!("clients {}", network_of(address)),
            settings.registrations,
        )
    }) {
        counter
            .charge(tx.db, tx.now)
            .await?
            .map_err(ClientRefusal::TooOften)?;
    }
    metadata.grant_types = [GrantType::AuthorizationCode]
        .into_iter()
        .chain(
            metadata
                .grant_types
                .iter()
                .copied()
                .find(|kind| *kind == GrantType::RefreshToken),
        )
        .collect();
    let has_secret = matches!(
        metadata.token_endpoint_auth_method,
        AuthMethod::ClientSecretBasic | AuthMethod::ClientSecretPost
    );
    let (id, secret) = (
        secret::random_text::<20>(),
        has_secret.then(Token::generate),
    );
    sqlx::query!(
        "INSERT INTO identity.client VALUES ($1, $2, $3, $4, $5)",
        id,
        secret.as_ref().map(|secret| secret.hash().to_vec()),
        provider_id,
        Json(&*metadata) as _,
        provider_id
            .is_none()
            .then(|| tx.now + settings.unused_client_lifetime),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok((id, secret.map(|secret| secret.expose().into())))
}

pub async fn find(database: &Database, id: &str, now: Time) -> DbResult<Option<Client>> {
    if id.contains('\0') {
        Ok(None)
    } else {
        database.batched(ClientLookup { id: id.into(), now }).await
    }
}

#[derive(Serialize)]
struct ClientLookup {
    id: String,
    now: Time,
}

impl Batched for ClientLookup {
    type Answer = Client;

    async fn run(db: &mut PgConnection, all: &[Self]) -> DbResult<HashMap<i64, Client>> {
        let query = sqlx::query!(
            r#"SELECT ordinality AS "place!", c.id AS "id!", metadata AS "metadata!: Json<Metadata>", provider_id, expires_at,
                   p.realm AS "realm?", encode(coalesce(secret_hash, sha256(p.certificate)), 'hex') AS proof
               FROM ROWS FROM (jsonb_to_recordset($1) AS (id text, now timestamptz)) WITH ORDINALITY asked,
                   LATERAL (SELECT * FROM identity.client WHERE id = asked.id AND coalesce(expires_at > now, true) LIMIT 1) c
               LEFT JOIN identity.provider p ON p.id = provider_id"#,
            Json(all) as _,
        );
        let clients = query.fetch_all(db).await?.into_iter().filter_map(|row| {
            let realm = row
                .realm
                .map_or_else(|| row.metadata.origin(), |realm| realm.parse().ok())?;
            let (metadata, provider_id, proof, expires_at) =
                (row.metadata.0, row.provider_id, row.proof, row.expires_at);
            Some((
                row.place,
                Client {
                    id: row.id,
                    metadata,
                    realm,
                    provider_id,
                    proof,
                    expires_at,
                },
            ))
        });
        Ok(clients.collect())
    }
}

impl Client {
    /// It is an Advanced provider's, and this is that provider's contract.
    pub fn holds(&self, contract: &Contract) -> bool {
        self.provider_id == Some(contract.id)
    }
    /// An address is matched exactly, but a program on the person's own machine may get any port (RFC 8252).
    pub fn has_redirect(&self, text: &str) -> bool {
        let portless = |text: &str| {
            address(text)
                .filter(|url| is_loopback(url) && url.as_str() == text)
                .and_then(|mut url| url.set_port(None).ok().map(|()| url))
        };
        self.metadata.redirect_uris.iter().any(|ours| {
            ours == text
                || self.is_public()
                    && portless(ours).is_some_and(|ours| Some(ours) == portless(text))
        })
    }

    /// Any program on the person's machine could pose as it (RFC 8252, section 8.6).
    pub fn is_local_program(&self) -> bool {
        self.is_public()
            && self
                .metadata
                .redirect_uris
                .iter()
                .filter_map(|text| address(text))
                .any(|url| is_loopback(&url))
    }

    pub fn is_public(&self) -> bool {
        self.metadata.token_endpoint_auth_method == AuthMethod::None
    }

    pub fn is_proved_by(&self, secret: Option<&str>, certificate: Option<&[u8]>) -> bool {
        let given = if self.provider_id.is_some() {
            certificate
        } else {
            secret.map(str::as_bytes)
        };
        match &self.proof {
            Some(proof) => given.is_some_and(|given| {
                secret::same(
                    hex::encode(secret::sha256(given)).as_bytes(),
                    proof.as_bytes(),
                )
            }),
            None => self.is_public(),
        }
    }

    /// Puts off its expiry, though not more than once a day.
    pub async fn keep(
        &self,
        database: &Database,
        now: Time,
        settings: &ConnectSettings,
    ) -> DbResult<()> {
        let until = now + settings.unused_client_lifetime;
        if self
            .expires_at
            .is_none_or(|expires_at| (until - expires_at).num_days() < 1)
        {
            return Ok(());
        }
        let query = sqlx::query!(
            "UPDATE identity.client SET expires_at = $2 WHERE id = $1",
            self.id,
            until
        );
        database
            .run(async |db| Ok(query.execute(db).await.map(drop)?))
            .await
    }
}
