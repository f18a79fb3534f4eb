//! The one read that tells a provider's request all that it needs.

use std::collections::HashMap;

use matrika_registry::ContactData;
use matrika_store::secret::Token;
use matrika_store::{Batched, Database, DbResult};
use matrika_value::{Handle, Realm, Time};
use serde::Serialize;
use sqlx::PgConnection;
use sqlx::types::Json;

use super::session::Authentication;
use crate::profile::Profile;
use crate::release::Rules;
use crate::relying_party::Contract;
use crate::validated::Validation;
use crate::{Account, Person};

/// A person, as seen from one realm.
#[derive(Debug)]
pub struct UserSnapshot {
    pub account: Account,
    pub person: Person,
    /// Present if the provider is known to the person.
    pub rules: Option<Rules>,
    pub contract: Option<Contract>,
}

#[derive(Debug)]
pub struct SignedIn {
    pub session_id: i64,
    pub authentication: Authentication,
    pub user: UserSnapshot,
}

/// Who holds this token, with their data and their rules for a realm. The picture is large, so it is read only on demand.
pub async fn in_session(
    database: &Database,
    token: &Token,
    realm: Option<&Realm>,
    with_picture: bool,
    now: Time,
) -> DbResult<Option<SignedIn>> {
    let (token_hash, realm) = (Some(hex::encode(token.hash())), realm.map(Realm::to_string));
    let found = database
        .batched(SnapshotLookup {
            token_hash,
            now: Some(now),
            account_id: None,
            realm,
            with_picture,
        })
        .await?;
    Ok(found.and_then(|(user, session)| {
        session.map(|(session_id, authentication)| SignedIn {
            session_id,
            authentication,
            user,
        })
    }))
}

/// The same of someone who is not here, for a client that holds a token.
pub async fn of_account(
    database: &Database,
    account_id: i64,
    realm: &str,
    with_picture: bool,
) -> DbResult<Option<UserSnapshot>> {
    let asked = SnapshotLookup {
        token_hash: None,
        now: None,
        account_id: Some(account_id),
        realm: Some(realm.into()),
        with_picture,
    };
    Ok(database.batched(asked).await?.map(|(user, _)| user))
}

#[derive(Serialize)]
struct SnapshotLookup {
    token_hash: Option<String>,
    now: Option<Time>,
    account_id: Option<i64>,
    realm: Option<String>,
    with_picture: bool,
}

impl Batched for SnapshotLookup {
    type Answer = (UserSnapshot, Option<(i64, Authentication)>);

    async fn run(db: &mut PgConnection, all: &[Self]) -> DbResult<HashMap<i64, Self::Answer>> {
        let query = sqlx::query!(
            r#"SELECT asked.ordinality AS "place!", found.* FROM ROWS FROM (
                   jsonb_to_recordset($1) AS (token_hash text, now timestamptz, account_id bigint, realm text, with_picture boolean)
               ) WITH ORDINALITY asked, LATERAL (
                   SELECT a.id AS "id!", a.tag AS "tag!", a.handle_reused AS "handle_reused!",
                       s.id AS "session_id?", s.methods AS "methods?", s.authenticated_at AS "authenticated_at?",
                       (SELECT handle FROM registry.object WHERE id = a.contact_id) AS "handle!: Handle",
                       (SELECT to_json(c) FROM registry.contact c WHERE id = a.contact_id) AS "contact!: Json<ContactData>",
                       json_build_object('nickname', p.nickname, 'birth_date', p.birth_date, 'addresses', p.addresses,
                                         'phones', p.phones, 'im_accounts', p.im_accounts, 'urls', p.urls, 'emails', p.emails)
                           AS "profile!: Json<Profile>",
                       CASE WHEN with_picture THEN p.picture END AS picture,
                       (SELECT to_json(v) FROM identity.validation v WHERE account_id = a.id) AS "validation: Json<Validation>",
                       (SELECT json_build_object('own', k.rules, 'trusted', k.trusted, 'knows_identifier', k.knows_identifier, 'groups', ARRAY(
                                   SELECT g.rules FROM identity.group_member m
                                   JOIN identity.provider_group g ON (g.account_id, g.name) = (m.account_id, m.group_name)
                                   WHERE (m.account_id, m.realm) = (k.account_id, k.realm)))
                        FROM identity.known_provider k WHERE k.account_id = a.id AND k.realm = asked.realm) AS "rules: Json<Rules>",
                       (SELECT to_json(c) FROM identity.contract c WHERE realm = asked.realm) AS "contract: Json<Contract>"
                   FROM (SELECT) one
                   LEFT JOIN identity.session s ON s.token_hash = decode(asked.token_hash, 'hex') AND s.expires_at > asked.now
                   JOIN identity.account a ON a.id = coalesce(s.account_id, asked.account_id)
                   JOIN identity.profile p ON p.account_id = a.id
                   LIMIT 1
               ) found"#,
            Json(all) as _,
        );
        let rows = query.fetch_all(db).await?.into_iter().map(|row| {
            let methods = row
                .methods
                .iter()
                .flatten()
                .filter_map(|method| method.parse().ok())
                .collect();
            let user = UserSnapshot {
                account: Account {
                    id: row.id,
                    handle: row.handle,
                    tag: row.tag,
                    handle_reused: row.handle_reused,
                },
                person: Person {
                    contact: row.contact.0,
                    profile: row.profile.0,
                    picture: row.picture,
                    validation: row.validation.map(|json| json.0),
                },
                rules: row.rules.map(|json| json.0),
                contract: row.contract.map(|json| json.0),
            };
            (
                row.place,
                (
                    user,
                    row.session_id.zip(
                        row.authenticated_at
                            .map(|at| Authentication { methods, at }),
                    ),
                ),
            )
        });
        Ok(rows.collect())
    }
}
