//! Registers a client (RFC 7591), and lets it read, change and delete its registration (RFC 7592).

use matrika_store::secret::{self, Token};
use matrika_store::settings::ConnectSettings;
use matrika_store::{Outcome, Transaction};
use matrika_value::{Realm, network_of};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;
use sqlx::types::Json;

use super::client::Client;
use super::directory;
use super::metadata::{AuthMethod, Metadata, SubjectType};
use super::refusal::ClientRefusal;
use super::sector::Addresses;

/// What a client asks to have registered, and what backs that up.
#[derive(Default)]
pub struct Application<'a> {
    pub metadata: Metadata,
    /// The client certificate that came with the request, in DER.
    pub certificate: Option<&'a [u8]>,
    /// The addresses that the document at `sector_identifier_uri` lists.
    pub sector_addresses: Vec<String>,
}

/// A client, with the token by which it manages its registration.
pub struct Registration {
    pub client: Client,
    pub token: Token,
}

impl Registration {
    /// Returns the client's secret, if its method has one.
    pub fn secret(&self) -> Option<SecretString> {
        secret_of(&self.client.metadata, &self.token)
    }
}

/// Derives a client's secret from its registration token. Both are stored only as hashes, and yet a
/// client that reads its registration gets its secret back.
fn secret_of(metadata: &Metadata, token: &Token) -> Option<SecretString> {
    let hash = secret::sha256(format!("client secret {}", token.expose()).as_bytes());
    let has_secret = metadata.token_endpoint_auth_method.has_secret();
    has_secret.then(|| hex::encode(&hash[..20]).into())
}

fn secret_hash(metadata: &Metadata, token: &Token) -> Option<Vec<u8>> {
    let secret = secret_of(metadata, token)?;
    Some(secret::sha256(secret.expose_secret().as_bytes()).into())
}

pub async fn register(
    tx: &mut Transaction<'_>,
    application: &Application<'_>,
    settings: &ConnectSettings,
) -> Outcome<Registration, ClientRefusal> {
    let metadata = &application.metadata;
    let (addresses, relying_party) = check(tx, application).await?;
    charge_quota(tx, settings).await?;

    let sector = match &relying_party {
        Some((_, realm)) if !addresses.has_sector_document() => Some(realm.host().into()),
        _ => addresses.sector(),
    };
    let expires_at = match relying_party {
        Some(_) => None,
        None => Some(tx.now + settings.unused_client_lifetime),
    };
    let id = secret::random_text::<20>();
    let token = Token::generate();
    sqlx::query!(
        "INSERT INTO identity.client
             (id, secret_hash, provider_id, metadata, expires_at, sector, registration_token_hash, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        id,
        secret_hash(metadata, &token),
        relying_party.map(|(id, _)| id),
        Json(metadata) as _,
        expires_at,
        sector,
        &token.hash()[..],
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    read(tx, &id, token).await
}

/// Finds and locks the client whose registration token this is.
pub async fn read(
    tx: &mut Transaction<'_>,
    id: &str,
    token: Token,
) -> Outcome<Registration, ClientRefusal> {
    let stored_id = sqlx::query_scalar!(
        "SELECT id FROM identity.client WHERE id = $1 AND registration_token_hash = $2
         FOR NO KEY UPDATE",
        id,
        &token.hash()[..],
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or(ClientRefusal::InvalidToken)?;

    let client = directory::find(tx.db, &stored_id, tx.now).await?;
    let client = client.ok_or(ClientRefusal::InvalidToken)?;
    Ok(Registration { client, token })
}

/// Replaces a client's metadata. Its tier and its subjects cannot change.
pub async fn update(
    tx: &mut Transaction<'_>,
    registration: Registration,
    application: &Application<'_>,
) -> Outcome<Registration, ClientRefusal> {
    let Registration { client, token } = registration;
    let metadata = &application.metadata;
    let (addresses, relying_party) = check(tx, application).await?;

    let refuse = |cause| Err(ClientRefusal::InvalidClientMetadata(cause).into());
    if relying_party.map(|(id, _)| id) != client.provider_id {
        return refuse(
            "a client cannot change to or from self_signed_tls_client_auth; register a new one",
        );
    }
    if metadata.subject_type != client.metadata.subject_type {
        return refuse("subject_type cannot change, as every sub would; register a new client");
    }
    if metadata.subject_type == SubjectType::Pairwise && !addresses.may_keep(client.sector()) {
        return refuse(
            "to keep its subjects, a client that moves to another domain needs a \
             sector_identifier_uri in its first one",
        );
    }

    sqlx::query!(
        "UPDATE identity.client SET metadata = $2, secret_hash = $3 WHERE id = $1",
        client.id,
        Json(metadata) as _,
        secret_hash(metadata, &token),
    )
    .execute(&mut *tx.db)
    .await?;
    let details = json!({ "redirect_uris": metadata.redirect_uris });
    tx.audit("client", &client.id, "update", details).await?;
    read(tx, &client.id, token).await
}

/// Checks an application's addresses, and finds its relying party if it asks to be Advanced.
async fn check(
    tx: &mut Transaction<'_>,
    application: &Application<'_>,
) -> Outcome<(Addresses, Option<(i32, Realm)>), ClientRefusal> {
    let metadata = &application.metadata;
    let addresses = Addresses::parse(metadata, &application.sector_addresses)?;
    if metadata.token_endpoint_auth_method != AuthMethod::SelfSignedTlsClientAuth {
        addresses.check_one_owner()?;
        return Ok((addresses, None));
    }
    let relying_party = find_relying_party(tx, &addresses, application.certificate).await?;
    Ok((addresses, Some(relying_party)))
}

/// Returns the id and realm of a relying party whose active contract has this certificate, and whose realm
/// holds all of the client's addresses.
async fn find_relying_party(
    tx: &mut Transaction<'_>,
    addresses: &Addresses,
    certificate: Option<&[u8]>,
) -> Outcome<(i32, Realm), ClientRefusal> {
    let fingerprint = certificate.map(|der| hex::encode(secret::sha256(der)));
    let contracts = sqlx::query!(
        r#"SELECT id AS "id!", realm AS "realm!" FROM identity.contract WHERE fingerprint = $1"#,
        fingerprint
    )
    .fetch_all(&mut *tx.db)
    .await?;

    for contract in contracts {
        if let Ok(realm) = contract.realm.parse::<Realm>()
            && addresses.are_within(&realm)
        {
            return Ok((contract.id, realm));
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
