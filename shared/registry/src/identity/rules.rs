//! Stores the Access items: a person's rules for providers and for groups of them.

use sqlx::PgConnection;
use sqlx::types::Json;

use super::account;
use super::release::RuleSet;
use crate::objects::ObjectOutcome;
use crate::store::{DbResult, Work};
use crate::value::{Faults, Handle, Realm, field};

/// Makes a provider known. Rules for items that are not named stay as they are.
pub(crate) async fn remember(
    db: &mut PgConnection,
    account_id: i64,
    realm: &str,
    rules: &RuleSet,
    trusted: bool,
) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO identity.known_provider AS known VALUES ($1, $2, $3, $4)
         ON CONFLICT (account_id, realm) DO UPDATE SET rules = known.rules || $3, trusted = $4",
        account_id,
        realm,
        Json(rules) as _,
        trusted,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Creates a group or replaces its rules and members. Its members become known providers.
pub async fn save_group(
    work: &mut Work<'_>,
    handle: &Handle,
    name: &str,
    rules: &RuleSet,
    members: &[Realm],
) -> ObjectOutcome<()> {
    let name = field::line(name, 60).map_err(|problem| Faults::one("name", name, problem))?;
    let (_, account_id) = account::lock(work, handle).await?;
    let members: Vec<String> = members.iter().map(Realm::to_string).collect();
    sqlx::query!(
        "WITH saved AS (
             INSERT INTO identity.provider_group VALUES ($1, $2, $3) ON CONFLICT (account_id, name) DO UPDATE SET rules = $3
         ), known AS (
             INSERT INTO identity.known_provider (account_id, realm) SELECT $1, unnest($4::text[]) ON CONFLICT DO NOTHING
         ), gone AS (
             DELETE FROM identity.group_member WHERE account_id = $1 AND group_name = $2 AND realm <> ALL ($4)
         )
         INSERT INTO identity.group_member SELECT $1, unnest($4), $2 ON CONFLICT DO NOTHING",
        account_id,
        name,
        Json(rules) as _,
        &members,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(())
}
