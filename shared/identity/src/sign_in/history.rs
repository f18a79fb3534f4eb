//! The history of sign-ins. A sign-in's record is committed before its assertion is sent.

use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;

use chrono::{Months, NaiveDate};
use ipnet::IpNet;
use matrika_store::settings::RegistrySettings;
use matrika_store::{Batched, Database, DbResult, RequestRecord, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, Time};
use serde::Serialize;
use sqlx::PgConnection;
use sqlx::types::Json;

use super::Method;
use crate::{IdentityOutcome, Item};

/// The record of one sign-in. The field names are the columns of `audit.sign_in`.
#[derive(Debug, Serialize)]
pub struct SignInRecord {
    /// A value that is unique to the assertion.
    pub nonce: String,
    pub at: Time,
    pub account_id: i64,
    pub handle: Handle,
    pub address: IpAddr,
    /// The identifier that the person gave the relying party.
    pub identifier: String,
    pub methods: Vec<Method>,
    pub realm: String,
    /// The relying party's id, if it had Advanced access.
    pub provider_id: Option<i32>,
    /// The address from which the relying party made its association, or else confirmed the
    /// assertion.
    pub provider_address: Option<IpAddr>,
    pub released: BTreeSet<Item>,
}

/// Commits a request's row in the request log together with the sign-in that it led to.
pub async fn record(
    database: &Database,
    request: RequestRecord,
    sign_in: SignInRecord,
) -> DbResult<()> {
    database.batched(NewSignIn { request, sign_in }).await?;
    Ok(())
}

/// A sign-in to record. Concurrent sign-ins are batched, so that they share a commit.
struct NewSignIn {
    request: RequestRecord,
    sign_in: SignInRecord,
}

impl Batched for NewSignIn {
    type Answer = ();

    async fn run(db: &mut PgConnection, batch: &[Self]) -> DbResult<HashMap<i64, ()>> {
        let requests: Vec<_> = batch.iter().map(|new| &new.request).collect();
        let sign_ins: Vec<_> = batch.iter().map(|new| &new.sign_in).collect();
        sqlx::query_file!(
            "src/sign_in/sql/record_sign_ins.sql",
            Json(&requests) as _,
            Json(sign_ins) as _,
        )
        .execute(db)
        .await?;

        for request in requests {
            request.count();
        }
        Ok(HashMap::new())
    }
}

/// Confirms an assertion to its relying party. Of all the calls with one nonce, on all instances,
/// only the first returns `true`. None does once the password has changed or the account is suspended.
pub async fn confirm_once(
    database: &Database,
    nonce: &str,
    relying_party_address: IpAddr,
    now: Time,
) -> DbResult<bool> {
    let query = sqlx::query!(
        "UPDATE audit.sign_in s SET confirmed_at = $2, provider_address = $3
         WHERE nonce = $1 AND confirmed_at IS NULL AND NOT EXISTS (
             SELECT FROM identity.credential c
             WHERE c.account_id = s.account_id
                 AND (password_changed_at > s.at OR suspended_at IS NOT NULL)
         )",
        nonce,
        now,
        IpNet::from(relying_party_address),
    );
    database
        .run(async |db| Ok(query.execute(db).await?.rows_affected() == 1))
        .await
}

/// Lists the periods for which a person can have their history kept, in months.
pub fn retention_steps(settings: &RegistrySettings) -> impl Iterator<Item = u32> + use<> {
    let step = settings.retention.history_months.max(1);
    let max_months = settings.retention.max_history_months.max(step);
    (1..)
        .map(move |count| count * step)
        .take_while(move |months| *months <= max_months)
}

/// Returns the number of months for which the account's history is kept.
pub async fn retention(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<u32> {
    let chosen = sqlx::query_scalar!(
        "SELECT history_months FROM identity.account WHERE id = $1",
        account_id
    )
    .fetch_one(&mut *tx.db)
    .await?;
    Ok(chosen.map_or(tx.settings.retention.history_months, i32::unsigned_abs))
}

/// Sets how long the account's history is kept, to one of [`retention_steps`].
pub async fn set_retention(
    tx: &mut Transaction<'_>,
    account_id: i64,
    months: u32,
) -> IdentityOutcome<()> {
    if retention_steps(tx.settings).all(|step| step != months) {
        return Err(FieldErrors::one("months", months, Problem::OutOfRange).into());
    }

    sqlx::query!(
        "UPDATE identity.account SET history_months = $2 WHERE id = $1",
        account_id,
        months.cast_signed()
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// A filter on a person's history, and the page of results to return.
#[derive(Debug, Default)]
pub struct Search {
    /// Part of a relying party's realm, or of the person's IP address.
    pub text: String,
    pub from: Option<NaiveDate>,
    pub until: Option<NaiveDate>,
    /// The number of results to skip.
    pub skip: u32,
    /// The maximum number of results.
    pub limit: u32,
}

/// A sign-in as its owner sees it in their history.
#[derive(Debug, Serialize)]
pub struct PastSignIn {
    pub at: Time,
    pub realm: String,
    pub address: String,
    pub methods: Vec<String>,
    pub released: Vec<String>,
}

/// Lists a person's own sign-ins, newest first, as far back as they have chosen to keep them.
pub async fn search(
    tx: &mut Transaction<'_>,
    account_id: i64,
    search: &Search,
) -> DbResult<Vec<PastSignIn>> {
    let months = retention(tx, account_id).await?;
    let kept_since = tx.now.checked_sub_months(Months::new(months));
    let query = sqlx::query_file_as!(
        PastSignIn,
        "src/sign_in/sql/search_history.sql",
        account_id,
        kept_since,
        search.text.trim(),
        tx.settings.time_zone.name(),
        search.from,
        search.until,
        i64::from(search.skip),
        i64::from(search.limit),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// A relying party at which a person has signed in, or for which they have saved rules.
#[derive(Debug)]
pub struct UsedSite {
    pub realm: String,
    /// When the person last signed in there, unless that has left their history.
    pub last_at: Option<Time>,
    /// Every item that it has got in that history.
    pub released: Vec<String>,
    pub is_remembered: bool,
    pub is_trusted: bool,
    /// Whether it has a token with which it can still read data.
    pub has_access: bool,
}

/// Lists a page of a person's relying parties, the last used first, without the realm `except`.
pub async fn sites(
    tx: &mut Transaction<'_>,
    account_id: i64,
    except: &str,
    skip: u32,
    limit: u32,
) -> DbResult<Vec<UsedSite>> {
    let query = sqlx::query_file_as!(
        UsedSite,
        "src/sign_in/sql/used_sites.sql",
        account_id,
        except,
        tx.now,
        i64::from(skip),
        i64::from(limit),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
