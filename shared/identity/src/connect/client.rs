//! Finds and authenticates the clients of OpenID Connect.
//!
//! Anyone may register a Base client. A relying party with a contract registers an Advanced one by
//! presenting its certificate.

use std::collections::HashMap;

use matrika_store::secret::{self, Key};
use matrika_store::settings::ConnectSettings;
use matrika_store::throttle::Counter;
use matrika_store::{Batched, Database, DbResult};
use matrika_value::{Quota, Realm, Time};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;

use super::address::{Address, AddressKind, is_same_loopback};
pub use super::metadata::{
    Algorithm, ApplicationType, AuthMethod, GrantType, Metadata, SubjectType,
};
use crate::Account;
use crate::relying_party::Contract;

/// A registered client.
#[derive(Clone, Debug, Deserialize)]
pub struct Client {
    pub id: String,
    pub metadata: Metadata,
    /// The realm of the client's relying party if it is Advanced, and else that of its first address.
    pub realm: Realm,
    /// The id of the relying party's record, if the client is Advanced.
    pub provider_id: Option<i32>,
    /// The SHA-256 hash, in hexadecimal, of the client's secret or of its relying party's
    /// certificate. A public client has neither.
    #[serde(rename = "proof")]
    credential_hash: Option<String>,
    /// The name from which its pairwise subjects derive, unless that is the host of its realm.
    sector: Option<String>,
    /// When the client was registered. The first release did not keep that.
    pub created_at: Option<Time>,
    /// When the client is deleted unless it is used. An Advanced client does not expire.
    pub expires_at: Option<Time>,
}

/// A client as a query reads it.
pub(super) struct ClientRow {
    pub id: String,
    pub metadata: Json<Metadata>,
    pub provider_id: Option<i32>,
    /// The realm of its relying party, if it is Advanced.
    pub realm: Option<String>,
    pub credential_hash: Option<String>,
    pub sector: Option<String>,
    pub created_at: Option<Time>,
    pub expires_at: Option<Time>,
}

impl ClientRow {
    pub fn into_client(self) -> Option<Client> {
        let Json(metadata) = self.metadata;
        let realm = match self.realm {
            Some(realm) => realm.parse().ok()?,
            None => metadata.first_realm()?,
        };
        Some(Client {
            id: self.id,
            metadata,
            realm,
            provider_id: self.provider_id,
            credential_hash: self.credential_hash,
            sector: self.sector,
            created_at: self.created_at,
            expires_at: self.expires_at,
        })
    }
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
            let client = ClientRow {
                id: row.id,
                metadata: row.metadata,
                provider_id: row.provider_id,
                realm: row.realm,
                credential_hash: row.credential_hash,
                sector: row.sector,
                created_at: row.created_at,
                expires_at: row.expires_at,
            };
            if let Some(client) = client.into_client() {
                clients.insert(row.position, client);
            }
        }
        Ok(clients)
    }
}

impl Client {
    /// Whether the client belongs to the relying party that has this contract.
    pub fn belongs_to(&self, contract: &Contract) -> bool {
        self.provider_id == Some(contract.id)
    }

    /// Returns the name from which the client's pairwise subjects derive. It never changes.
    pub fn sector(&self) -> &str {
        self.sector.as_deref().unwrap_or(self.realm.host())
    }

    /// Returns the `sub` by which the client knows a person.
    pub fn subject_of(&self, account: &Account, key: &Key) -> String {
        match self.metadata.subject_type {
            SubjectType::Pairwise => {
                let input = format!("{} {}", self.sector(), account.tag);
                hex::encode(&key.derive("pairwise subject", input.as_bytes())[..20])
            }
            SubjectType::Public => account.tag.clone(),
        }
    }

    /// Returns the realm whose name and rules apply to a request with this redirect address, or
    /// `None` if the client has not registered the address.
    ///
    /// For a Base client that is the address's own realm. Otherwise a client could borrow the name
    /// and the rules of any host that it has listed.
    pub fn realm_for(&self, redirect_uri: &str) -> Option<Realm> {
        let registered = self.find_address(&self.metadata.redirect_uris, redirect_uri)?;
        match self.provider_id {
            Some(_) => Some(self.realm.clone()),
            None => Some(registered.realm),
        }
    }

    /// Returns the realm that hears of the registrations which the client sends people to.
    pub fn callback_realm(&self) -> Realm {
        let first = self.metadata.assertion_uris.first();
        match first.and_then(|uri| Address::parse(uri)) {
            Some(address) if self.provider_id.is_none() => address.realm,
            _ => self.realm.clone(),
        }
    }

    pub fn has_post_logout_redirect(&self, address: &str) -> bool {
        self.find_address(&self.metadata.post_logout_redirect_uris, address)
            .is_some()
    }

    /// Finds an address among the registered ones. It must match exactly, except that a program on
    /// the person's machine may use any port on a loopback address (RFC 8252, section 7.3).
    fn find_address(&self, registered: &[String], address: &str) -> Option<Address> {
        let is_same = |text: &&String| {
            *text == address || (self.may_be_native() && is_same_loopback(text, address))
        };
        Address::parse(registered.iter().find(is_same)?)
    }

    /// Whether this address leads to a program on the person's own device. Any other program there
    /// could pose as that one (RFC 8252, section 8.6).
    pub fn is_on_device(&self, redirect_uri: &str) -> bool {
        match Address::parse(redirect_uri).map(|address| address.kind) {
            Some(AddressKind::App) => true,
            Some(AddressKind::Loopback) => self.may_be_native(),
            Some(AddressKind::Web) | None => false,
        }
    }

    fn may_be_native(&self) -> bool {
        self.is_public() || self.metadata.application_type == ApplicationType::Native
    }

    /// Whether the client has no means to authenticate itself.
    pub fn is_public(&self) -> bool {
        self.metadata.token_endpoint_auth_method == AuthMethod::None
    }

    /// Authenticates the client: an Advanced one by its certificate, and a Base one by its secret.
    /// A public client needs neither, and one that signs assertions is not accepted by either.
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

    /// Marks the id of one of the client's assertions as used, and returns whether it was unused.
    pub async fn spend_assertion(
        &self,
        database: &Database,
        id: &str,
        now: Time,
        until: Time,
    ) -> DbResult<bool> {
        let minutes = (until - now).num_minutes().unsigned_abs() + 1;
        let name = format!("client assertion {} {id}", self.id);
        let counter = Counter::new(&name, Quota::per_minutes(1, minutes));
        database
            .run(async |db| Ok(counter.charge(db, now).await?.is_ok()))
            .await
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
