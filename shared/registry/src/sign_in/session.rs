//! Cookie sessions, and the one read that tells a provider's request all that it needs.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use sqlx::types::Json;

use super::Method;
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
#[derive(Clone, Debug)]
pub struct Authentication {
    pub methods: Vec<Method>,
    pub at: Time,
}

/// A signed-in person, as seen from one realm.
#[derive(Debug)]
pub struct SignedIn {
    pub session_id: i64,
    pub account: Account,
    pub authentication: Authentication,
    pub person: Person,
    /// Present if the provider is known to the person.
    pub rules: Option<Rules>,
    pub contract: Option<Contract>,
}

/// Opens a session under a new token, and ends the one that the browser had.
pub async fn open(
    database: &Database,
    account_id: i64,
    authentication: &Authentication,
    address: IpAddr,
    lifetime: Duration,
    replaces: Option<&Token>,
) -> DbResult<Token> {
    let token = Token::generate();
    let (hash, replaces) = (token.hash(), replaces.map(|token| token.hash().to_vec()));
    let methods: Vec<String> = authentication.methods.iter().map(Method::to_string).collect();
    let query = sqlx::query!(
        "WITH replaced AS (DELETE FROM identity.session WHERE token_hash = $7)
         INSERT INTO identity.session (token_hash, account_id, methods, address, authenticated_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6)",
        &hash[..],
        account_id,
        &methods,
        IpNet::from(address),
        authentication.at,
        authentication.at + lifetime,
        replaces,
    );
    database.run(async |db| Ok(query.execute(db).await?)).await?;
    Ok(token)
}

pub async fn end(database: &Database, token: &Token) -> DbResult<()> {
    let hash = token.hash();
    let query = sqlx::query!("DELETE FROM identity.session WHERE token_hash = $1", &hash[..]);
    database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
}

/// Who holds this token, with their data and their rules for a realm. The picture is large, so it is
/// read only on demand.
pub async fn read(
    database: &Database,
    token: &Token,
    realm: Option<&Realm>,
    with_picture: bool,
    now: Time,
) -> DbResult<Option<SignedIn>> {
    let hash = token.hash();
    let query = sqlx::query!(
        r#"SELECT a.id, a.tag, a.handle_reused, s.id AS session_id, s.methods, s.authenticated_at,
               (SELECT handle FROM registry.object WHERE id = a.contact_id) AS "handle!: Handle",
               (SELECT to_json(c) FROM registry.contact c WHERE id = a.contact_id) AS "contact!: Json<ContactData>",
               json_build_object('nickname', p.nickname, 'birth_date', p.birth_date, 'addresses', p.addresses,
                                 'phones', p.phones, 'im_accounts', p.im_accounts, 'urls', p.urls, 'emails', p.emails)
                   AS "profile!: Json<Profile>",
               CASE WHEN $4 THEN p.picture END AS picture,
               (SELECT to_json(v) FROM identity.validation v WHERE account_id = a.id) AS "validation: Json<Validation>",
               (SELECT json_build_object('own', k.rules, 'trusted', k.trusted, 'groups', ARRAY(
                           SELECT g.rules FROM identity.group_member m
                           JOIN identity.provider_group g ON (g.account_id, g.name) = (m.account_id, m.group_name)
                           WHERE (m.account_id, m.realm) = (k.account_id, k.realm)))
                FROM identity.known_provider k WHERE k.account_id = a.id AND k.realm = $3) AS "rules: Json<Rules>",
               (SELECT to_json(c) FROM identity.contract c WHERE realm = $3) AS "contract: Json<Contract>"
           FROM identity.session s
           JOIN identity.account a ON a.id = s.account_id
           JOIN identity.profile p ON p.account_id = s.account_id
           WHERE s.token_hash = $1 AND s.expires_at > $2"#,
        &hash[..],
        now,
        realm.map(Realm::to_string),
        with_picture,
    );
    let row = database.run(async |db| Ok(query.fetch_optional(db).await?)).await?;
    Ok(row.map(|row| SignedIn {
        session_id: row.session_id,
        account: Account { id: row.id, handle: row.handle, tag: row.tag, handle_reused: row.handle_reused },
        authentication: Authentication {
            methods: row.methods.iter().filter_map(|method| method.parse().ok()).collect(),
            at: row.authenticated_at,
        },
        person: Person {
            contact: row.contact.0,
            profile: row.profile.0,
            picture: row.picture,
            validation: row.validation.map(|json| json.0),
        },
        rules: row.rules.map(|json| json.0),
        contract: row.contract.map(|json| json.0),
    }))
}
