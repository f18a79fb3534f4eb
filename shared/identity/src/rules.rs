//! Stores a person's release rules, for single relying parties and for groups of them.

use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, Realm, field};
use serde::Deserialize;
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::connect::grant;
use crate::release::{RuleSet, Rules};
use crate::{IdentityOutcome, account};

const MAX_GROUPS: usize = 30;
const MAX_GROUP_NAME_CHARS: usize = 60;

/// A relying party for which a person has saved their choices.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct KnownRelyingParty {
    pub realm: String,
    pub rules: RuleSet,
    pub trusted: bool,
    /// The names of the groups that the person has put it in.
    pub groups: Vec<String>,
}

/// A person's own group of relying parties, with the rules that its members share.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Group {
    pub name: String,
    pub rules: RuleSet,
}

/// All of one person's known relying parties and groups.
#[derive(Debug, Deserialize)]
pub struct SavedRules {
    pub providers: Vec<KnownRelyingParty>,
    pub groups: Vec<Group>,
}

impl SavedRules {
    pub async fn read(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Self> {
        let Json(access) = sqlx::query_file_scalar!("src/sql/read_rules.sql", account_id)
            .fetch_one(&mut *tx.db)
            .await?;
        Ok(access)
    }

    /// Collects the rules that decide which items one relying party gets.
    pub fn rules_for(&self, party: &KnownRelyingParty) -> Rules {
        let groups = self
            .groups
            .iter()
            .filter(|group| party.groups.contains(&group.name))
            .map(|group| group.rules.clone())
            .collect();
        Rules {
            own: party.rules.clone(),
            groups,
            trusted: party.trusted,
            // This is not loaded, as it has no bearing on items.
            knows_identifier: false,
        }
    }
}

/// Adds a relying party to a person's known ones, or updates it.
///
/// Rules for items that are not in `rules` stay as they are. An item that is now withheld is also
/// taken from the tokens that the relying party already has.
pub(crate) async fn remember(
    db: &mut PgConnection,
    account_id: i64,
    realm: &str,
    rules: &RuleSet,
    trusted: bool,
    knows_identifier: bool,
) -> DbResult<()> {
    sqlx::query_file!(
        "src/sql/remember_relying_party.sql",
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

/// Replaces all that a person has saved for one relying party, and revokes its tokens. Names in
/// `groups` that are not among the person's groups are ignored.
pub async fn save_relying_party(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    realm: &Realm,
    rules: &RuleSet,
    trusted: bool,
    groups: &[String],
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let realm_text = realm.to_string();
    let knows_identifier = sqlx::query_scalar!(
        "SELECT knows_identifier FROM identity.known_provider WHERE account_id = $1 AND realm = $2",
        account_id,
        realm_text
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .unwrap_or(true);

    forget(tx, handle, realm).await?;
    remember(
        tx.db,
        account_id,
        &realm_text,
        rules,
        trusted,
        knows_identifier,
    )
    .await?;
    sqlx::query!(
        "INSERT INTO identity.group_member
         SELECT $1, $2, name FROM identity.provider_group
         WHERE account_id = $1 AND name = ANY ($3)",
        account_id,
        realm_text,
        groups,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Removes a relying party from a person's known ones, and revokes its tokens.
pub async fn forget(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    realm: &Realm,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let realm = realm.to_string();

    grant::revoke_for_account(tx.db, account_id, Some(&realm), None).await?;
    sqlx::query!(
        "DELETE FROM identity.known_provider WHERE account_id = $1 AND realm = $2",
        account_id,
        realm
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Creates a group, or renames the one called `old_name` and replaces its rules. The tokens of the
/// group's members are revoked.
pub async fn save_group(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    old_name: Option<&str>,
    group: &Group,
) -> IdentityOutcome<()> {
    let name_error = |problem| FieldErrors::one("group_name", &group.name, problem);
    let name = field::line(&group.name, MAX_GROUP_NAME_CHARS).map_err(name_error)?;

    let (_, account_id) = account::lock(tx, handle).await?;
    let mut others = SavedRules::read(tx, account_id).await?.groups;
    others.retain(|other| Some(other.name.as_str()) != old_name);
    if others.iter().any(|other| other.name == name) {
        return Err(name_error(Problem::Repeated).into());
    }
    if others.len() >= MAX_GROUPS {
        return Err(name_error(Problem::TooMany(MAX_GROUPS)).into());
    }

    // For a new group, the empty name matches no group. `None` would revoke every token.
    grant::revoke_for_account(tx.db, account_id, None, Some(old_name.unwrap_or_default())).await?;
    sqlx::query_file!(
        "src/sql/save_group.sql",
        account_id,
        old_name,
        name,
        Json(&group.rules) as _,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Deletes a group, and revokes the tokens of its members.
pub async fn delete_group(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    name: &str,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;

    grant::revoke_for_account(tx.db, account_id, None, Some(name)).await?;
    sqlx::query!(
        "DELETE FROM identity.provider_group WHERE account_id = $1 AND name = $2",
        account_id,
        name
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
