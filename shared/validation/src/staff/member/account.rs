//! Creates staff accounts, sets their roles, and enrols their credentials through an invitation.

use std::time::Duration;

use matrika_identity::credential::totp::Seed;
use matrika_store::password::PasswordHash;
use matrika_store::secret::Token;
use matrika_store::{DbResult, Outcome, Refusal, Transaction};
use matrika_value::Handle;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::types::Json;

/// How long an invitation is valid.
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
    /// Looks contacts up, and deals with letters and failed messages.
    Support,
    /// Validates contacts, and decides signed mail and public requests.
    Verifier,
    /// Keeps the records of relying parties and registrars, and exports their usage.
    Contracts,
    /// Carries out court orders, and exports a contact's history for an authority.
    Legal,
    /// Manages staff and the operating parameters, and reads what staff have done.
    Admin,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub name: Handle,
    /// A member who has no role cannot sign in.
    pub roles: Vec<Role>,
    /// Whether the member has accepted their invitation and set their credentials.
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

fn role_names(roles: &[Role]) -> Vec<String> {
    roles.iter().map(Role::to_string).collect()
}

/// Adds a member. Returns the token of an invitation, with which they set their own credentials.
pub async fn add(
    tx: &mut Transaction<'_>,
    name: &Handle,
    roles: &[Role],
) -> Outcome<Token, MemberRefusal> {
    let insert = sqlx::query!(
        "INSERT INTO staff.member (name, roles, seed) VALUES ($1, $2, '') ON CONFLICT DO NOTHING",
        name.key(),
        &role_names(roles)
    );
    if insert.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(MemberRefusal::MemberExists(name.clone()).into());
    }

    tx.audit("staff", &name.key(), "create", json!({ "roles": roles }))
        .await?;
    invite(tx, name).await
}

/// Revokes the member's credentials and sessions, and returns the token of a new invitation.
pub async fn invite(tx: &mut Transaction<'_>, name: &Handle) -> Outcome<Token, MemberRefusal> {
    let token = Token::generate();
    let update = sqlx::query_file!(
        "src/staff/member/sql/invite.sql",
        name.key(),
        Seed::generate().sealed(tx.key),
        &token.hash()[..],
        tx.now + Duration::from_hours(INVITATION_HOURS),
    );
    if update.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(MemberRefusal::NoMember(name.clone()).into());
    }

    tx.audit("staff", &name.key(), "invite", json!({})).await?;
    Ok(token)
}

/// Replaces the member's roles. The change applies from their next request.
pub async fn set_roles(
    tx: &mut Transaction<'_>,
    name: &Handle,
    roles: &[Role],
) -> Outcome<(), MemberRefusal> {
    let update = sqlx::query!(
        "UPDATE staff.member SET roles = $2 WHERE name = $1",
        name.key(),
        &role_names(roles)
    );
    if update.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(MemberRefusal::NoMember(name.clone()).into());
    }

    tx.audit("staff", &name.key(), "update", json!({ "roles": roles }))
        .await?;
    Ok(())
}

pub async fn list(tx: &mut Transaction<'_>) -> DbResult<Vec<Member>> {
    let query = sqlx::query_scalar!(
        r#"SELECT json_build_object(
               'name', name, 'roles', roles, 'enrolled', password_hash IS NOT NULL
           ) AS "member!: Json<Member>"
           FROM staff.member ORDER BY name"#
    );
    let rows = query.fetch_all(&mut *tx.db).await?;
    Ok(rows.into_iter().map(|Json(member)| member).collect())
}

/// Looks up a valid invitation. Returns the member's name, and the seed for their authenticator.
pub async fn invited(
    tx: &mut Transaction<'_>,
    token: &Token,
) -> Outcome<(Handle, Seed), MemberRefusal> {
    let query = sqlx::query!(
        r#"SELECT name AS "name: Handle", seed FROM staff.member
           WHERE invitation_hash = $1 AND invitation_until > $2
           FOR UPDATE"#,
        &token.hash()[..],
        tx.now
    );
    let row = query.fetch_optional(&mut *tx.db).await?;
    let row = row.ok_or(MemberRefusal::NoInvitation)?;
    let seed = Seed::opened(tx.key, &row.seed).ok_or(MemberRefusal::NoInvitation)?;
    Ok((row.name, seed))
}

/// Uses up an invitation and sets the member's password. `code` must come from their authenticator
/// app, which proves that the app has the seed.
pub async fn enrol(
    tx: &mut Transaction<'_>,
    token: &Token,
    password: &PasswordHash,
    code: &str,
) -> Outcome<(), MemberRefusal> {
    let (name, seed) = invited(tx, token).await?;
    let step = seed
        .step_of(code, tx.now)
        .ok_or(MemberRefusal::WrongAppCode)?;

    let update = sqlx::query!(
        "UPDATE staff.member SET password_hash = $2, invitation_hash = NULL, used_step = $3
         WHERE name = $1",
        name.key(),
        password.expose(),
        step
    );
    update.execute(&mut *tx.db).await?;
    tx.audit("staff", &name.key(), "enrol", json!({})).await?;
    Ok(())
}
