//! Stores the Access items: a person's rules for providers and for groups of them.

use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, Realm, field};
use serde::Deserialize;
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::connect::grant;
use crate::release::{RuleSet, Rules};
use crate::{IdentityOutcome, account};

const MAX_GROUPS: usize = 30;

#[derive(Clone, Debug, Default, Deserialize)]
pub struct KnownRelyingParty {
    pub realm: String,
    pub rules: RuleSet,
    pub trusted: bool,
    pub groups: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Group {
    pub name: String,
    pub rules: RuleSet,
}

/// All of one person's.
#[derive(Debug, Deserialize)]
pub struct Access {
    pub providers: Vec<KnownRelyingParty>,
    pub groups: Vec<Group>,
}

impl Access {
    pub async fn read(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Self> {
        let query = sqlx::query_scalar!(
            r#"SELECT json_build_object(
                   'groups', ARRAY(SELECT to_json(g) FROM identity.provider_group g WHERE account_id = $1 ORDER BY name),
                   'providers', ARRAY(
                       SELECT to_jsonb(k) || jsonb_build_object('groups', ARRAY(
                           SELECT group_name FROM identity.group_member WHERE account_id = $1 AND realm = k.realm ORDER BY 1))
                       FROM identity.known_provider k WHERE account_id = $1 ORDER BY realm)
               ) AS "access!: Json<Access>""#,
            account_id,
        );
        Ok(query.fetch_one(&mut *tx.db).await?.0)
    }

    pub fn rules_for(&self, provider: &KnownRelyingParty) -> Rules {
        let groups = self
            .groups
            .iter()
            .filter(|group| provider.groups.contains(&group.name))
            .map(|group| group.rules.clone());
        Rules {
            own: provider.rules.clone(),
            groups: groups.collect(),
            trusted: provider.trusted,
            ..Rules::default()
        }
    }
}

/// Makes a provider known. Rules for items that are not named stay as they are. A no holds for its earlier tokens too.
pub(crate) async fn remember(
    db: &mut PgConnection,
    account_id: i64,
    realm: &str,
    rules: &RuleSet,
    trusted: bool,
    knows_identifier: bool,
) -> DbResult<()> {
    sqlx::query!(
        "WITH narrowed AS (
             UPDATE identity.token_grant SET items = ARRAY(SELECT item FROM unnest(items) item WHERE $3::jsonb ->> item IS DISTINCT FROM 'false')
             WHERE account_id = $1 AND realm = $2
         ) INSERT INTO identity.known_provider AS known VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (account_id, realm) DO UPDATE SET rules = known.rules || $3, trusted = $4, knows_identifier = known.knows_identifier OR $5",
        account_id,
        realm,
        Json(rules) as _,
        trusted,
        knows_identifier,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Replaces all that is stored for one provider. Groups that do not exist are passed over.
pub async fn save_relying_party(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    realm: &Realm,
    rules: &RuleSet,
    trusted: bool,
    groups: &[String],
) -> IdentityOutcome<()> {
    let ((_, account_id), name) = (account::lock(tx, handle).await?, realm.to_string());
    let knew = sqlx::query_scalar!(
        "SELECT knows_identifier FROM identity.known_provider WHERE account_id = $1 AND realm = $2",
        account_id,
        name
    );
    let knows_identifier = knew.fetch_optional(&mut *tx.db).await?.unwrap_or(true);
    forget(tx, handle, realm).await?;
    remember(tx.db, account_id, &name, rules, trusted, knows_identifier).await?;
    sqlx::query!(
        "INSERT INTO identity.group_member SELECT $1, $2, name FROM identity.provider_group WHERE account_id = $1 AND name = ANY ($3)",
        account_id,
        name,
        groups,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Like any change of its rules here, it ends the provider's tokens.
pub async fn forget(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    realm: &Realm,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    grant::end(tx.db, account_id, Some(&realm.to_string()), None).await?;
    sqlx::query!(
        "DELETE FROM identity.known_provider WHERE account_id = $1 AND realm = $2",
        account_id,
        realm.to_string()
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Creates a group, or renames the one called `old_name` and replaces its rules.
pub async fn save_group(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    old_name: Option<&str>,
    group: &Group,
) -> IdentityOutcome<()> {
    let fault = |problem| FieldErrors::one("group_name", &group.name, problem);
    let (name, (_, account_id)) = (
        field::line(&group.name, 60).map_err(fault)?,
        account::lock(tx, handle).await?,
    );
    let others: Vec<String> = Access::read(tx, account_id)
        .await?
        .groups
        .into_iter()
        .map(|group| group.name)
        .filter(|other| Some(&**other) != old_name)
        .collect();
    if others.contains(&name) {
        return Err(fault(Problem::Repeated).into());
    } else if others.len() >= MAX_GROUPS {
        return Err(fault(Problem::TooMany(MAX_GROUPS)).into());
    }
    grant::end(tx.db, account_id, None, Some(old_name.unwrap_or_default())).await?;
    sqlx::query!(
        "WITH renamed AS (UPDATE identity.provider_group SET name = $3, rules = $4 WHERE account_id = $1 AND name = $2 RETURNING 1)
         INSERT INTO identity.provider_group SELECT $1, $3, $4 WHERE NOT EXISTS (TABLE renamed)",
        account_id,
        old_name,
        name,
        Json(&group.rules) as _,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub async fn delete_group(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    name: &str,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    grant::end(tx.db, account_id, None, Some(name)).await?;
    sqlx::query!(
        "DELETE FROM identity.provider_group WHERE account_id = $1 AND name = $2",
        account_id,
        name
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
