//! Cookie sessions, and the one read that tells a provider's request all that it needs.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::{Method, Strength};
use crate::Time;
use crate::identity::profile::Profile;
use crate::identity::provider::Contract;
use crate::identity::release::Rules;
use crate::identity::{Account, Person};
use crate::objects::ContactData;
use crate::secret::Token;
use crate::store::{Database, DbResult};
use crate::validation::Validation;
use crate::value::{Handle, Realm};

/// How and when a session was opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Authentication {
    pub methods: Vec<Method>,
    pub at: Time,
}

/// A person, as seen from one realm.
#[derive(Debug)]
pub struct Seen {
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
    pub seen: Seen,
}

/// Gives a new token. The browser's earlier session goes on under it if it was the same person's, and else ends.
/// `None` if the person needs two factors, and these are not.
pub async fn open(
    database: &Database,
    account_id: i64,
    authentication: &Authentication,
    address: IpAddr,
    lifetime: Duration,
    replaces: Option<&Token>,
) -> DbResult<Option<Token>> {
    let token = Token::generate();
    let (hash, replaces) = (token.hash(), replaces.map(|token| token.hash().to_vec()));
    let methods: Vec<String> = authentication.methods.iter().map(Method::to_string).collect();
    let query = sqlx::query!(
        "WITH allowed AS (
             SELECT FROM identity.credential WHERE account_id = $2 AND ($8 OR NOT needs_two_factors)
         ), renewed AS (
             UPDATE identity.session SET (token_hash, methods, address, authenticated_at, expires_at) = ($1, $3, $4, $5, $6)
             WHERE token_hash = $7 AND account_id = $2 AND EXISTS (TABLE allowed) RETURNING id
         ), followed AS (
             UPDATE identity.session_client SET expires_at = $6 WHERE session_id IN (TABLE renewed)
         ), stale AS (
             DELETE FROM identity.portal_session WHERE session_id IN (TABLE renewed)
         ), replaced AS (
             DELETE FROM identity.session WHERE token_hash = $7 AND account_id <> $2 AND EXISTS (TABLE allowed)
         ), opened AS (
             INSERT INTO identity.session (token_hash, account_id, methods, address, authenticated_at, expires_at)
             SELECT $1, $2, $3, $4, $5, $6 FROM allowed WHERE NOT EXISTS (TABLE renewed)
         ) SELECT 1 AS one FROM allowed",
        &hash[..],
        account_id,
        &methods,
        IpNet::from(address),
        authentication.at,
        authentication.at + lifetime,
        replaces,
        Strength::MultiFactor.is_met_by(&authentication.methods),
    );
    Ok(database.run(async |db| Ok(query.fetch_optional(db).await?)).await?.map(|_| token))
}

pub async fn end(database: &Database, token: &Token) -> DbResult<()> {
    let hash = token.hash();
    let query = sqlx::query!("DELETE FROM identity.session WHERE token_hash = $1", &hash[..]);
    database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
}

/// Who holds this token, with their data and their rules for a realm. The picture is large, so it is read only on demand.
pub async fn read(
    database: &Database,
    token: &Token,
    realm: Option<&Realm>,
    with_picture: bool,
    now: Time,
) -> DbResult<Option<SignedIn>> {
    let read = select(database, Some((token, now)), None, realm.map(Realm::to_string), with_picture).await?;
    Ok(read.and_then(|(seen, session)| {
        session.map(|(session_id, authentication)| SignedIn { session_id, authentication, seen })
    }))
}

/// The same of someone who is not here, for a client that holds a token.
pub async fn read_absent(
    database: &Database,
    account_id: i64,
    realm: &str,
    with_picture: bool,
) -> DbResult<Option<Seen>> {
    Ok(select(database, None, Some(account_id), Some(realm.into()), with_picture).await?.map(|(seen, _)| seen))
}

async fn select(
    database: &Database,
    session: Option<(&Token, Time)>,
    account_id: Option<i64>,
    realm: Option<String>,
    with_picture: bool,
) -> DbResult<Option<(Seen, Option<(i64, Authentication)>)>> {
    let (hash, now) = session.map(|(token, now)| (token.hash().to_vec(), now)).unzip();
    let query = sqlx::query!(
        r#"SELECT a.id, a.tag, a.handle_reused, s.id AS "session_id?", s.methods AS "methods?", s.authenticated_at AS "authenticated_at?",
               (SELECT handle FROM registry.object WHERE id = a.contact_id) AS "handle!: Handle",
               (SELECT to_json(c) FROM registry.contact c WHERE id = a.contact_id) AS "contact!: Json<ContactData>",
               json_build_object('nickname', p.nickname, 'birth_date', p.birth_date, 'addresses', p.addresses,
                                 'phones', p.phones, 'im_accounts', p.im_accounts, 'urls', p.urls, 'emails', p.emails)
                   AS "profile!: Json<Profile>",
               CASE WHEN $4 THEN p.picture END AS picture,
               (SELECT to_json(v) FROM identity.validation v WHERE account_id = a.id) AS "validation: Json<Validation>",
               (SELECT json_build_object('own', k.rules, 'trusted', k.trusted, 'knows_identifier', k.knows_identifier, 'groups', ARRAY(
                           SELECT g.rules FROM identity.group_member m
                           JOIN identity.provider_group g ON (g.account_id, g.name) = (m.account_id, m.group_name)
                           WHERE (m.account_id, m.realm) = (k.account_id, k.realm)))
                FROM identity.known_provider k WHERE k.account_id = a.id AND k.realm = $3) AS "rules: Json<Rules>",
               (SELECT to_json(c) FROM identity.contract c WHERE realm = $3) AS "contract: Json<Contract>"
           FROM (SELECT) one
           LEFT JOIN identity.session s ON s.token_hash = $1 AND s.expires_at > $2
           JOIN identity.account a ON a.id = coalesce(s.account_id, $5)
           JOIN identity.profile p ON p.account_id = a.id"#,
        hash,
        now,
        realm,
        with_picture,
        account_id,
    );
    Ok(database.run(async |db| Ok(query.fetch_optional(db).await?)).await?.map(|row| {
        let methods = row.methods.iter().flatten().filter_map(|method| method.parse().ok()).collect();
        let seen = Seen {
            account: Account { id: row.id, handle: row.handle, tag: row.tag, handle_reused: row.handle_reused },
            person: Person {
                contact: row.contact.0,
                profile: row.profile.0,
                picture: row.picture,
                validation: row.validation.map(|json| json.0),
            },
            rules: row.rules.map(|json| json.0),
            contract: row.contract.map(|json| json.0),
        };
        (seen, row.session_id.zip(row.authenticated_at.map(|at| Authentication { methods, at })))
    }))
}
