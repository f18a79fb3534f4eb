//! Personal accounts, each with a password, an authenticator app and roles.

use std::net::IpAddr;
use std::time::Duration;

use matrika_identity::sign_in::totp::Seed;
use matrika_store::password::{CheckError, PasswordHash};
use matrika_store::secret::Token;
use matrika_store::settings::SignInSettings;
use matrika_store::throttle::Counter;
use matrika_store::{Database, DbResult, Outcome, Refusal, Store, Transaction, password, throttle};
use matrika_value::{Handle, Time, network_of};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::types::Json;

/// How long an invitation is good.
pub const INVITATION_HOURS: u64 = 72;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
    strum::VariantNames,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Role {
    /// Looks contacts up, and sees to letters and failed messages.
    Support,
    /// Validates contacts, and decides signed mail and public requests.
    Verifier,
    /// Keeps the records of providers and registrars, and exports their usage.
    Contracts,
    /// Carries out court orders, and exports a contact's history for an authority.
    Legal,
    /// Manages staff and the operating parameters, and reads what staff have done.
    Admin,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub name: Handle,
    /// With none, they cannot sign in.
    pub roles: Vec<Role>,
    pub enrolled: bool,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum MemberRefusal {
    #[error("there is no member of staff called {0}")]
    NoMember(Handle),
    #[error("a member of staff is already called {0}")]
    MemberExists(Handle),
    #[error("the invitation has expired, or has been used")]
    NoInvitation,
    #[error("the code is not the authenticator's")]
    WrongAppCode,
}

impl Refusal for MemberRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }
}

fn names(roles: &[Role]) -> Vec<String> {
    roles.iter().map(Role::to_string).collect()
}

/// Gives the token of an invitation, with which the person sets their own credentials.
pub async fn add(
    tx: &mut Transaction<'_>,
    name: &Handle,
    roles: &[Role],
) -> Outcome<Token, MemberRefusal> {
    let added = sqlx::query!(
        "INSERT INTO staff.member (name, roles, seed) VALUES ($1, $2, '') ON CONFLICT DO NOTHING",
        name.key(),
        &names(roles)
    );
    if added.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(MemberRefusal::MemberExists(name.clone()).into());
    }
    tx.audit("staff", &name.key(), "create", json!({ "roles": roles }))
        .await?;
    invite(tx, name).await
}

/// Ends the member's credentials and sessions, and gives a new invitation.
pub async fn invite(tx: &mut Transaction<'_>, name: &Handle) -> Outcome<Token, MemberRefusal> {
    let token = Token::generate();
    let invited = sqlx::query!(
        "WITH ended AS (DELETE FROM staff.session WHERE member_id = (SELECT id FROM staff.member WHERE name = $1))
         UPDATE staff.member SET password_hash = NULL, seed = $2, used_step = 0, invitation_hash = $3, invitation_until = $4 WHERE name = $1",
        name.key(),
        Seed::generate().sealed(tx.key),
        &token.hash()[..],
        tx.now + Duration::from_hours(INVITATION_HOURS),
    );
    if invited.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(MemberRefusal::NoMember(name.clone()).into());
    }
    Ok(tx
        .audit("staff", &name.key(), "invite", json!({}))
        .await
        .map(|()| token)?)
}

/// It holds from the member's next request.
pub async fn set_roles(
    tx: &mut Transaction<'_>,
    name: &Handle,
    roles: &[Role],
) -> Outcome<(), MemberRefusal> {
    let changed = sqlx::query!(
        "UPDATE staff.member SET roles = $2 WHERE name = $1",
        name.key(),
        &names(roles)
    );
    if changed.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(MemberRefusal::NoMember(name.clone()).into());
    }
    Ok(tx
        .audit("staff", &name.key(), "update", json!({ "roles": roles }))
        .await?)
}

pub async fn list(tx: &mut Transaction<'_>) -> DbResult<Vec<Member>> {
    let query = sqlx::query_scalar!(
        r#"SELECT json_build_object('name', name, 'roles', roles, 'enrolled', password_hash IS NOT NULL) AS "member!: Json<Member>"
           FROM staff.member ORDER BY name"#
    );
    Ok(query
        .fetch_all(&mut *tx.db)
        .await?
        .into_iter()
        .map(|member| member.0)
        .collect())
}

/// Whose invitation it is, and the seed for their app.
pub async fn invited(
    tx: &mut Transaction<'_>,
    token: &Token,
) -> Outcome<(Handle, Seed), MemberRefusal> {
    let query = sqlx::query!(
        r#"SELECT name AS "name: Handle", seed FROM staff.member WHERE invitation_hash = $1 AND invitation_until > $2 FOR UPDATE"#,
        &token.hash()[..],
        tx.now
    );
    let row = query.fetch_optional(&mut *tx.db).await?;
    Ok(row
        .and_then(|row| Some((row.name, Seed::opened(tx.key, &row.seed)?)))
        .ok_or(MemberRefusal::NoInvitation)?)
}

/// The code shows that the app has the seed.
pub async fn enrol(
    tx: &mut Transaction<'_>,
    token: &Token,
    password: &PasswordHash,
    code: &str,
) -> Outcome<(), MemberRefusal> {
    let (name, seed) = invited(tx, token).await?;
    seed.step_of(code, tx.now)
        .ok_or(MemberRefusal::WrongAppCode)?;
    sqlx::query!(
        "UPDATE staff.member SET password_hash = $2, invitation_hash = NULL WHERE name = $1",
        name.key(),
        password.expose()
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(tx.audit("staff", &name.key(), "enrol", json!({})).await?)
}

pub struct Attempt<'a> {
    pub name: &'a Handle,
    pub password: &'a SecretString,
    pub code: &'a str,
    pub address: IpAddr,
    pub now: Time,
}

#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Denied {
    /// Nothing tells which of the three was wrong.
    WrongCredential,
    Throttled,
}

impl Attempt<'_> {
    /// Gives the token of a new session.
    pub async fn sign_in(
        &self,
        store: &Store,
        limits: &SignInSettings,
    ) -> Result<Result<Token, Denied>, CheckError> {
        let (name, database) = (self.name.key(), &store.database);
        let counters = [
            (
                format!("address {}", network_of(self.address)),
                limits.failures_per_address,
            ),
            (format!("member {name}"), limits.failures_per_visitor),
        ];
        let counters: Vec<_> = counters
            .iter()
            .filter(|_| store.limited)
            .map(|(name, quota)| Counter::new(&format!("staff {name}"), *quota))
            .collect();
        if throttle::charge_all(database, &counters, self.now)
            .await?
            .is_some()
        {
            return Ok(Err(Denied::Throttled));
        }
        let query = sqlx::query!(
            "SELECT password_hash, seed FROM staff.member WHERE name = $1 AND roles <> '{}'",
            name
        );
        let (hash, seed) = database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?
            .map(|row| (row.password_hash, row.seed))
            .unwrap_or_default();
        let is_right = password::verify(hash.map(PasswordHash::stored), self.password).await?;
        let (step, token) = (
            Seed::opened(&store.key, &seed)
                .and_then(|seed| seed.step_of(self.code, self.now))
                .filter(|_| is_right),
            Token::generate(),
        );
        let hash = token.hash();
        let open = sqlx::query!(
            "WITH member AS (UPDATE staff.member SET used_step = $2 WHERE name = $1 AND used_step < $2 RETURNING id)
             INSERT INTO staff.session SELECT $3, id, $4 FROM member",
            name,
            step,
            &hash[..],
            self.now + limits.session_lifetime,
        );
        if database
            .run(async |db| Ok(open.execute(db).await?.rows_affected()))
            .await?
            == 0
        {
            return Ok(Err(Denied::WrongCredential));
        }
        throttle::refund_all(database, &counters).await?;
        Ok(Ok(token))
    }
}

pub async fn of_session(database: &Database, token: &Token, now: Time) -> DbResult<Option<Member>> {
    let hash = token.hash();
    let query = sqlx::query_scalar!(
        r#"SELECT json_build_object('name', name, 'roles', roles, 'enrolled', true) AS "member!: Json<Member>"
           FROM staff.session JOIN staff.member ON id = member_id WHERE token_hash = $1 AND expires_at > $2 AND roles <> '{}'"#,
        &hash[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?.map(|member| member.0)))
        .await
}

pub async fn sign_out(tx: &mut Transaction<'_>, token: &Token) -> DbResult<()> {
    Ok(sqlx::query!(
        "DELETE FROM staff.session WHERE token_hash = $1",
        &token.hash()[..]
    )
    .execute(&mut *tx.db)
    .await
    .map(drop)?)
}

#[derive(Debug)]
pub struct LoggedRequest {
    pub at: Time,
    pub action: String,
    pub parameters: serde_json::Value,
    pub result: String,
}

/// A member's latest requests before some time, looks and changes alike.
pub async fn requests(
    tx: &mut Transaction<'_>,
    name: &Handle,
    before: Time,
    most: u32,
) -> DbResult<Vec<LoggedRequest>> {
    let query = sqlx::query_as!(
        LoggedRequest,
        "SELECT at, action, parameters, result FROM audit.request WHERE service = 'staff' AND actor = $1 AND at < $2 ORDER BY at DESC LIMIT $3",
        name.key(),
        before,
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
