//! Keeps the anchors of each country equal to its newest trusted list, and records which edition
//! that is.

use matrika_pki::trusted_list::{EU, Edition, Provider, TrustedList, name_contains};
use matrika_store::{Database, DbResult, Outcome, Refusal, Transaction};
use matrika_value::Time;

use super::anchor::{self, Anchor, TrustScope};

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum ListRefusal {
    #[error(
        "this list (number {given}) is older than the one in use (number {stored}); \
         only `trust import --allow-older` goes back"
    )]
    Older { given: i64, stored: i64 },
    #[error("no issuer is called {wanted:?}; the list has: {names}")]
    UnknownIssuer { wanted: String, names: String },
    #[error("this is the list of lists, which names no authority; `trust update` follows it")]
    ListOfLists,
    #[error("no list of {0} is in use")]
    NotInUse(String),
}

impl Refusal for ListRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }
}

/// What the operator takes from a country's list.
pub struct Choice {
    /// Parts of the names of the providers to trust. With none, all are trusted.
    pub issuers: Vec<String>,
    pub scope: TrustScope,
}

/// The anchors that a list has left in the store, and the certificates of those that it removed.
pub struct Taken {
    pub anchors: Vec<Anchor>,
    pub removed: Vec<Vec<u8>>,
}

/// One territory's row of `trust.list`.
pub struct ListState {
    pub territory: String,
    /// The number of the list in use, if there is one.
    pub sequence: Option<i64>,
    issued_at: Option<Time>,
    pub next_update: Option<Time>,
    pub taken_at: Option<Time>,
    /// Why the last update failed, if it did.
    pub last_error: Option<String>,
    issuers: Vec<String>,
    qualified: bool,
}

impl ListState {
    pub fn is_stale(&self, now: Time) -> bool {
        self.next_update.is_some_and(|due| due < now)
    }

    pub(super) fn check_not_newer_than(&self, list: &TrustedList) -> Result<(), ListRefusal> {
        let Some(sequence) = self.sequence else {
            return Ok(());
        };
        let stored = Edition {
            sequence,
            issued_at: self.issued_at,
        };
        if list.edition < stored {
            return Err(ListRefusal::Older {
                given: list.edition.sequence,
                stored: sequence,
            });
        }
        Ok(())
    }
}

pub async fn list_states(database: &Database) -> DbResult<Vec<ListState>> {
    let query = sqlx::query_as!(
        ListState,
        "SELECT territory, sequence, issued_at, next_update, taken_at, last_error, issuers, qualified
         FROM trust.list ORDER BY territory"
    );
    database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await
}

/// Takes a list that the operator supplies, and remembers their choice for later updates.
pub async fn import_list(
    tx: &mut Transaction<'_>,
    list: &TrustedList,
    choice: &Choice,
    allow_older: bool,
) -> Outcome<Taken, ListRefusal> {
    if list.territory == EU {
        return Err(ListRefusal::ListOfLists.into());
    }
    let state = lock(tx, &list.territory).await?;
    if !allow_older {
        state.check_not_newer_than(list)?;
    }
    check_issuers(tx, list, choice, &state).await?;

    let remember = sqlx::query!(
        "UPDATE trust.list SET issuers = $2, qualified = $3 WHERE territory = $1",
        list.territory,
        &choice.issuers,
        choice.scope == TrustScope::Validation,
    );
    remember.execute(&mut *tx.db).await?;
    Ok(take(tx, list, choice).await?)
}

/// Takes a list that an update has fetched, with the choice of the last import.
pub(super) async fn renew(
    tx: &mut Transaction<'_>,
    list: &TrustedList,
) -> Outcome<Taken, ListRefusal> {
    let state = lock(tx, &list.territory).await?;
    state.check_not_newer_than(list)?;
    let choice = Choice {
        issuers: state.issuers,
        scope: TrustScope::from_qualified(state.qualified),
    };
    Ok(take(tx, list, &choice).await?)
}

/// Forgets a territory's list, and returns the certificates of the anchors that went with it.
pub async fn remove_list(
    tx: &mut Transaction<'_>,
    territory: &str,
) -> Outcome<Vec<Vec<u8>>, ListRefusal> {
    let delete = sqlx::query!("DELETE FROM trust.list WHERE territory = $1", territory);
    let was_known = delete.execute(&mut *tx.db).await?.rows_affected() == 1;
    let removed = anchor::add(tx, &source(territory), &[], TrustScope::Validation, true).await?;
    if !was_known && removed.is_empty() {
        return Err(ListRefusal::NotInUse(territory.into()).into());
    }
    Ok(removed)
}

/// Locks a territory's row, which is created if it is missing.
pub(super) async fn lock(tx: &mut Transaction<'_>, territory: &str) -> DbResult<ListState> {
    let query = sqlx::query_as!(
        ListState,
        "INSERT INTO trust.list (territory) VALUES ($1)
         ON CONFLICT (territory) DO UPDATE SET territory = $1
         RETURNING territory, sequence, issued_at, next_update, taken_at, last_error, issuers, qualified",
        territory
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

pub(super) async fn record_edition(tx: &mut Transaction<'_>, list: &TrustedList) -> DbResult<()> {
    let query = sqlx::query!(
        "UPDATE trust.list
         SET sequence = $2, issued_at = $3, next_update = $4, taken_at = $5, last_error = NULL
         WHERE territory = $1",
        list.territory,
        list.edition.sequence,
        list.edition.issued_at,
        list.next_update,
        tx.now,
    );
    query.execute(&mut *tx.db).await?;
    Ok(())
}

/// Refuses a mistyped issuer. One that was chosen or trusted before is no mistake: it has left the
/// list, and the import must go ahead to end its trust.
async fn check_issuers(
    tx: &mut Transaction<'_>,
    list: &TrustedList,
    choice: &Choice,
    state: &ListState,
) -> Outcome<(), ListRefusal> {
    let mut known_names = state.issuers.clone();
    for trusted in anchor::list(tx).await? {
        if trusted.source == source(&list.territory) {
            known_names.extend(trusted.provider);
        }
    }
    known_names.extend(
        list.providers
            .iter()
            .flat_map(|provider| provider.names.clone()),
    );

    for wanted in &choice.issuers {
        if !known_names.iter().any(|name| name_contains(name, wanted)) {
            let usable = list
                .providers
                .iter()
                .filter(|provider| !provider.authorities.is_empty());
            let names: Vec<&str> = usable.map(Provider::name).collect();
            let refusal = ListRefusal::UnknownIssuer {
                wanted: wanted.clone(),
                names: names.join("; "),
            };
            return Err(refusal.into());
        }
    }
    Ok(())
}

async fn take(tx: &mut Transaction<'_>, list: &TrustedList, choice: &Choice) -> DbResult<Taken> {
    let mut anchors = Vec::new();
    for provider in &list.providers {
        let is_named = choice
            .issuers
            .iter()
            .any(|wanted| provider.matches_name(wanted));
        if !choice.issuers.is_empty() && !is_named {
            continue;
        }
        anchors.extend(provider.authorities.iter().map(|authority| Anchor {
            certificate: authority.certificate.der(),
            provider: Some(provider.name().into()),
            qualifications: authority.qualifications.clone(),
        }));
    }

    let removed = anchor::add(tx, &source(&list.territory), &anchors, choice.scope, true).await?;
    record_edition(tx, list).await?;
    Ok(Taken { anchors, removed })
}

/// The source under which a list's anchors are stored.
fn source(territory: &str) -> String {
    format!("trusted list {territory}")
}
