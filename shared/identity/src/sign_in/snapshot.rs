//! Loads a user's session, data and consent rules in one query.

use std::collections::HashMap;

use matrika_registry::ContactData;
use matrika_store::secret::Token;
use matrika_store::{Batched, Database, DbResult};
use matrika_value::{Handle, Realm, Time};
use serde::Serialize;
use sqlx::PgConnection;
use sqlx::types::Json;

use super::session::Authentication;
use crate::profile::{Addresses, ImAccounts, Phones, Profile, Urls};
use crate::release::Rules;
use crate::relying_party::Contract;
use crate::validated::Validation;
use crate::{Account, Person};

/// A user's data, and what decides how much of it one realm gets.
#[derive(Debug)]
pub struct UserSnapshot {
    pub account: Account,
    pub person: Person,
    /// The user's rules for the realm, if it is among their known relying parties.
    pub rules: Option<Rules>,
    /// The realm's active contract, if it has one.
    pub contract: Option<Contract>,
}

/// A user with a live session.
#[derive(Debug)]
pub struct SignedIn {
    pub session_id: i64,
    pub authentication: Authentication,
    pub user: UserSnapshot,
}

/// Loads the user whose session has this token, with their data and their rules for a realm.
///
/// The picture is large, so it is loaded only if `with_picture` is set.
pub async fn in_session(
    database: &Database,
    token: &Token,
    realm: Option<&Realm>,
    with_picture: bool,
    now: Time,
) -> DbResult<Option<SignedIn>> {
    let lookup = SnapshotLookup {
        token_hash: Some(hex::encode(token.hash())),
        now: Some(now),
        account_id: None,
        realm: realm.map(Realm::to_string),
        with_picture,
    };
    let Some(found) = database.batched(lookup).await? else {
        return Ok(None);
    };

    Ok(found.session.map(|session| SignedIn {
        session_id: session.id,
        authentication: session.authentication,
        user: found.user,
    }))
}

/// Loads a user by account, with no session. This serves a client that presents a token.
pub async fn of_account(
    database: &Database,
    account_id: i64,
    realm: &str,
    with_picture: bool,
) -> DbResult<Option<UserSnapshot>> {
    let lookup = SnapshotLookup {
        token_hash: None,
        now: None,
        account_id: Some(account_id),
        realm: Some(realm.into()),
        with_picture,
    };
    let found = database.batched(lookup).await?;
    Ok(found.map(|found| found.user))
}

/// One lookup in a batch. `sql/snapshot.sql` reads the fields by name.
#[derive(Serialize)]
struct SnapshotLookup {
    token_hash: Option<String>,
    now: Option<Time>,
    account_id: Option<i64>,
    realm: Option<String>,
    with_picture: bool,
}

struct FoundUser {
    user: UserSnapshot,
    /// The session, if the lookup was by its token.
    session: Option<FoundSession>,
}

struct FoundSession {
    id: i64,
    authentication: Authentication,
}

impl Batched for SnapshotLookup {
    type Answer = FoundUser;

    async fn run(db: &mut PgConnection, batch: &[Self]) -> DbResult<HashMap<i64, FoundUser>> {
        let rows = sqlx::query_file!("src/sign_in/sql/snapshot.sql", Json(batch) as _)
            .fetch_all(db)
            .await?;

        let mut found = HashMap::with_capacity(rows.len());
        for row in rows {
            let account = Account {
                id: row.id,
                handle: row.handle,
                tag: row.tag,
                handle_reused: row.handle_reused,
            };
            let profile = Profile {
                nickname: row.nickname,
                birth_date: row.birth_date,
                addresses: row.addresses.0,
                phones: row.phones.0,
                im_accounts: row.im_accounts.0,
                urls: row.urls.0,
                emails: row.emails,
            };
            let person = Person {
                contact: row.contact.0,
                profile,
                picture: row.picture,
                proved_phone: row.proved_phone,
                is_email_unproved: row.is_email_unproved,
                validation: row.validation.map(|json| json.0),
            };
            let user = UserSnapshot {
                account,
                person,
                rules: row.rules.map(|json| json.0),
                contract: row.contract.map(|json| json.0),
            };
            let session = session_of(row.session_id, row.methods, row.authenticated_at);
            found.insert(row.position, FoundUser { user, session });
        }
        Ok(found)
    }
}

/// Builds a session from its columns, which are all null for a lookup by account.
fn session_of(
    id: Option<i64>,
    method_names: Option<Vec<String>>,
    authenticated_at: Option<Time>,
) -> Option<FoundSession> {
    let method_names = method_names.unwrap_or_default();
    let authentication = Authentication {
        methods: method_names
            .iter()
            .filter_map(|name| name.parse().ok())
            .collect(),
        at: authenticated_at?,
    };
    Some(FoundSession {
        id: id?,
        authentication,
    })
}
