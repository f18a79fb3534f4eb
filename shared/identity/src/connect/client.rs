//! Registers, finds and authenticates the clients of OpenID Connect.
//!
//! Anyone may register a Base client. A relying party with a contract registers an Advanced one by
//! presenting its certificate.

use std::collections::HashMap;

use matrika_store::secret::Token;
use matrika_store::settings::ConnectSettings;
use matrika_store::{Batched, Database, DbResult, Outcome, Refusal, Transaction, secret};
use matrika_value::{Realm, Time, network_of};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;
use url::Url;

pub use super::metadata::{Algorithm, AuthMethod, GrantType, Metadata, SubjectType};
use super::metadata::{are_in_realm, is_loopback, parse_address};
use crate::relying_party::Contract;

/// A registered client.
#[derive(Clone, Debug, Deserialize)]
pub struct Client {
    pub id: String,
    pub metadata: Metadata,
    /// The realm whose release rules apply: that of the client's relying party if it is Advanced,
    /// and else the origin of its addresses.
    pub realm: Realm,
    /// The id of the relying party's record, if the client is Advanced.
    pub provider_id: Option<i32>,
    /// The SHA-256 hash, in hexadecimal, of the client's secret or of its relying party's
    /// certificate. A public client has neither.
    #[serde(rename = "proof")]
    credential_hash: Option<String>,
    /// When the client is deleted unless it is used. An Advanced client does not expire.
    expires_at: Option<Time>,
}

/// Why a registration is refused. The variants' names, in snake case, are sent as error codes.
#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum ClientRefusal {
    #[error("{0}")]
    InvalidRedirectUri(&'static str),
    #[error("{0}")]
    InvalidClientMetadata(&'static str),
    /// The quota is used up, and the caller must wait this long.
    #[error("too many clients have been registered from this address")]
    TooOften(std::time::Duration),
}

impl Refusal for ClientRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }
}

/// Registers a client, and returns its id and, if its method needs one, its secret.
///
/// `metadata` is changed to what was registered. `certificate` is the client certificate that came
/// with the request, in DER.
pub async fn register(
    tx: &mut Transaction<'_>,
    metadata: &mut Metadata,
    certificate: Option<&[u8]>,
    settings: &ConnectSettings,
) -> Outcome<(String, Option<SecretString>), ClientRefusal> {
    let origin = metadata.origin().ok_or(ClientRefusal::InvalidRedirectUri(
        "redirect_uris needs an HTTPS address with no fragment; HTTP is for loopback only",
    ))?;
    let auth_method = metadata.token_endpoint_auth_method;
    let relying_party_id = if auth_method == AuthMethod::SelfSignedTlsClientAuth {
        Some(find_relying_party(tx, metadata, certificate).await?)
    } else {
        check_addresses(metadata, &origin)?;
        None
    };
    charge_quota(tx, settings).await?;

    // Every client can exchange a code. Refresh tokens are only for one that asks for them.
    let wants_refresh_tokens = metadata.grant_types.contains(&GrantType::RefreshToken);
    metadata.grant_types = vec![GrantType::AuthorizationCode];
    if wants_refresh_tokens {
        metadata.grant_types.push(GrantType::RefreshToken);
    }

    let id = secret::random_text::<20>();
    let secret = match auth_method {
        AuthMethod::ClientSecretBasic | AuthMethod::ClientSecretPost => Some(Token::generate()),
        AuthMethod::None | AuthMethod::SelfSignedTlsClientAuth => None,
    };
    let expires_at = match relying_party_id {
        Some(_) => None,
        None => Some(tx.now + settings.unused_client_lifetime),
    };
    sqlx::query!(
        "INSERT INTO identity.client VALUES ($1, $2, $3, $4, $5)",
        id,
        secret.as_ref().map(|secret| secret.hash().to_vec()),
        relying_party_id,
        Json(&*metadata) as _,
        expires_at,
    )
    .execute(&mut *tx.db)
    .await?;

    Ok((id, secret.map(|secret| secret.expose().into())))
}

/// Checks that every address lies in the realm. Otherwise a client could borrow another relying
/// party's name and rules.
fn check_addresses(metadata: &Metadata, realm: &Realm) -> Result<(), ClientRefusal> {
    if !are_in_realm(&metadata.redirect_uris, realm) {
        return Err(ClientRefusal::InvalidRedirectUri(
            "give up to 10 HTTPS addresses with no fragment, \
             all on one origin or in the provider's realm",
        ));
    }
    if !are_in_realm(&metadata.post_logout_redirect_uris, realm)
        || !are_in_realm(metadata.backchannel_logout_uri.as_slice(), realm)
    {
        return Err(ClientRefusal::InvalidClientMetadata(
            "the addresses for logout must be on the same origin as the redirect_uris",
        ));
    }
    Ok(())
}

/// Returns the id of a relying party whose active contract has this certificate, and whose realm
/// holds all of the client's addresses.
async fn find_relying_party(
    tx: &mut Transaction<'_>,
    metadata: &Metadata,
    certificate: Option<&[u8]>,
) -> Outcome<i32, ClientRefusal> {
    let fingerprint = certificate.map(|der| hex::encode(secret::sha256(der)));
    let contracts = sqlx::query!(
        r#"SELECT id AS "id!", realm AS "realm!" FROM identity.contract WHERE fingerprint = $1"#,
        fingerprint
    )
    .fetch_all(&mut *tx.db)
    .await?;

    for contract in contracts {
        if let Ok(realm) = contract.realm.parse()
            && check_addresses(metadata, &realm).is_ok()
        {
            return Ok(contract.id);
        }
    }
    let refusal = ClientRefusal::InvalidClientMetadata(
        "this method needs the certificate of a provider whose realm holds all the addresses",
    );
    Err(refusal.into())
}

/// Counts a registration against the quota of the network that the request came from.
async fn charge_quota(
    tx: &mut Transaction<'_>,
    settings: &ConnectSettings,
) -> Outcome<(), ClientRefusal> {
    let Some(address) = tx.request.address else {
        return Ok(());
    };
    let name = format!("clients {}", network_of(address));
    if let Some(counter) = tx.counter(&name, settings.registrations) {
        counter
            .charge(tx.db, tx.now)
            .await?
            .map_err(ClientRefusal::TooOften)?;
    }
    Ok(())
}

/// Finds a client that has not expired.
pub async fn find(database: &Database, id: &str, now: Time) -> DbResult<Option<Client>> {
    // PostgreSQL refuses a zero character, which would fail the other lookups in the batch too.
    if id.contains('\0') {
        return Ok(None);
    }
    database.batched(ClientLookup { id: id.into(), now }).await
}

/// One lookup in a batch. `sql/find_clients.sql` reads the fields by name.
#[derive(Serialize)]
struct ClientLookup {
    id: String,
    now: Time,
}

impl Batched for ClientLookup {
    type Answer = Client;

    async fn run(db: &mut PgConnection, batch: &[Self]) -> DbResult<HashMap<i64, Client>> {
        let rows = sqlx::query_file!("src/connect/sql/find_clients.sql", Json(batch) as _)
            .fetch_all(db)
            .await?;

        let mut clients = HashMap::new();
        for row in rows {
            let Json(metadata) = row.metadata;
            let realm = match row.realm {
                Some(realm) => realm.parse().ok(),
                None => metadata.origin(),
            };
            let Some(realm) = realm else {
                continue;
            };
            let client = Client {
                id: row.id,
                metadata,
                realm,
                provider_id: row.provider_id,
                credential_hash: row.credential_hash,
                expires_at: row.expires_at,
            };
            clients.insert(row.position, client);
        }
        Ok(clients)
    }
}

impl Client {
    /// Whether the client belongs to the relying party that has this contract.
    pub fn belongs_to(&self, contract: &Contract) -> bool {
        self.provider_id == Some(contract.id)
    }

    /// Whether the client has registered this redirect address.
    ///
    /// Addresses must match exactly, except that a public client may use any port on a loopback
    /// address (RFC 8252).
    pub fn has_redirect(&self, address: &str) -> bool {
        self.metadata.redirect_uris.iter().any(|registered| {
            registered == address || (self.is_public() && is_same_loopback(registered, address))
        })
    }

    /// Whether this is a public client with a loopback address. Any program on the person's machine
    /// could pose as such a client (RFC 8252, section 8.6).
    pub fn is_local_program(&self) -> bool {
        if !self.is_public() {
            return false;
        }
        self.metadata
            .redirect_uris
            .iter()
            .filter_map(|text| parse_address(text))
            .any(|url| is_loopback(&url))
    }

    /// Whether the client has no means to authenticate itself.
    pub fn is_public(&self) -> bool {
        self.metadata.token_endpoint_auth_method == AuthMethod::None
    }

    /// Authenticates the client: an Advanced one by its certificate, and a Base one by its secret.
    /// A public client needs neither.
    pub fn accepts_credentials(&self, secret: Option<&str>, certificate: Option<&[u8]>) -> bool {
        let Some(expected_hash) = &self.credential_hash else {
            return self.is_public();
        };
        let credential = match self.provider_id {
            Some(_) => certificate,
            None => secret.map(str::as_bytes),
        };
        let Some(credential) = credential else {
            return false;
        };

        let given_hash = hex::encode(secret::sha256(credential));
        secret::constant_time_eq(given_hash.as_bytes(), expected_hash.as_bytes())
    }

    /// Postpones the expiry of a client that is in use. This writes at most once a day.
    pub async fn extend_expiry(
        &self,
        database: &Database,
        now: Time,
        settings: &ConnectSettings,
    ) -> DbResult<()> {
        let Some(expires_at) = self.expires_at else {
            return Ok(());
        };
        let new_expiry = now + settings.unused_client_lifetime;
        if (new_expiry - expires_at).num_days() < 1 {
            return Ok(());
        }

        let query = sqlx::query!(
            "UPDATE identity.client SET expires_at = $2 WHERE id = $1",
            self.id,
            new_expiry
        );
        database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }
}

/// Whether two addresses are the same loopback URL, apart from their ports.
fn is_same_loopback(registered: &str, requested: &str) -> bool {
    let Some(registered) = loopback_without_port(registered) else {
        return false;
    };
    loopback_without_port(requested) == Some(registered)
}

/// Removes the port from a loopback URL. Returns `None` for any other address, and for one that is
/// not in its normal form, so that nothing but the port can differ between two that match.
fn loopback_without_port(text: &str) -> Option<Url> {
    let mut url = parse_address(text)?;
    if !is_loopback(&url) || url.as_str() != text {
        return None;
    }
    url.set_port(None).ok()?;
    Some(url)
}
