//! The record of each sign-in. It is committed before the assertion leaves.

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

/// The field names are the columns of `audit.sign_in`.
#[derive(Debug, Serialize)]
pub struct SignInRecord {
    /// Unique to the assertion.
    pub nonce: String,
    pub at: Time,
    pub account_id: i64,
    pub handle: Handle,
    pub address: IpAddr,
    /// What the person gave the provider.
    pub identifier: String,
    pub methods: Vec<Method>,
    pub realm: String,
    /// Set for Advanced access.
    pub provider_id: Option<i32>,
    /// Known from the provider's direct request: the association's, or else the confirmation's.
    pub provider_address: Option<IpAddr>,
    pub released: BTreeSet<Item>,
}

/// Returns once a request and the sign-in that it led to are committed, together.
pub async fn record(
    database: &Database,
    request: RequestRecord,
    sign_in: SignInRecord,
) -> DbResult<()> {
    database
        .batched(NewSignIn { request, sign_in })
        .await
        .map(drop)
}

/// Concurrent sign-ins share a commit.
struct NewSignIn {
    request: RequestRecord,
    sign_in: SignInRecord,
}

impl Batched for NewSignIn {
    type Answer = ();

    async fn run(db: &mut PgConnection, all: &[Self]) -> DbResult<HashMap<i64, ()>> {
        let requests: Vec<_> = all.iter().map(|one| &one.request).collect();
        let sign_ins: Vec<_> = all.iter().map(|one| &one.sign_in).collect();
        sqlx::query!(
        "WITH requests AS (INSERT INTO audit.request SELECT * FROM jsonb_populate_recordset(NULL::audit.request, $1))
         INSERT INTO audit.sign_in SELECT * FROM jsonb_populate_recordset(NULL::audit.sign_in, $2)",
        Json(&requests) as _,
        Json(sign_ins) as _,
    )
        .execute(db)
        .await?;
        requests.into_iter().for_each(RequestRecord::count);
        Ok(HashMap::new())
    }
}

/// Confirms an assertion to its provider. Of all calls with one nonce, on all instances, one gets `true`.
pub async fn confirm_once(
    database: &Database,
    nonce: &str,
    provider_address: IpAddr,
    now: Time,
) -> DbResult<bool> {
    let query = sqlx::query!(
        "UPDATE audit.sign_in SET confirmed_at = $2, provider_address = $3 WHERE nonce = $1 AND confirmed_at IS NULL",
        nonce,
        now,
        IpNet::from(provider_address),
    );
    database
        .run(async |db| Ok(query.execute(db).await?.rows_affected() == 1))
        .await
}

/// The periods for which a person can have their history kept, in months.
pub fn retention_steps(settings: &RegistrySettings) -> impl Iterator<Item = u32> + use<> {
    let (step, most) = (
        settings.retention.history_months.max(1),
        settings.retention.max_history_months,
    );
    (1..)
        .map(move |count| count * step)
        .take_while(move |months| *months <= most.max(step))
}

pub async fn retention(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<u32> {
    let chosen = sqlx::query_scalar!(
        "SELECT history_months FROM identity.account WHERE id = $1",
        account_id
    )
    .fetch_one(&mut *tx.db)
    .await?;
    Ok(chosen.map_or(tx.settings.retention.history_months, i32::unsigned_abs))
}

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

#[derive(Debug, Default)]
pub struct Search {
    /// Part of a provider's realm, or of the person's address.
    pub text: String,
    pub from: Option<NaiveDate>,
    pub until: Option<NaiveDate>,
    pub skip: u32,
    pub most: u32,
}

#[derive(Debug, Serialize)]
pub struct PastSignIn {
    pub at: Time,
    pub realm: String,
    pub address: String,
    pub methods: Vec<String>,
    pub released: Vec<String>,
}

/// A person's own sign-ins, from the newest, as far back as they have them kept.
pub async fn search(
    tx: &mut Transaction<'_>,
    account_id: i64,
    search: &Search,
) -> DbResult<Vec<PastSignIn>> {
    let kept_since = tx
        .now
        .checked_sub_months(Months::new(retention(tx, account_id).await?));
    let query = sqlx::query_as!(
        PastSignIn,
        r#"SELECT at, realm, host(address) AS "address!", methods, released FROM audit.sign_in
           WHERE account_id = $1 AND at >= $2 AND strpos(lower(realm || ' ' || host(address)), lower($3)) > 0
             AND (at AT TIME ZONE $4)::date BETWEEN coalesce($5::date, '-infinity') AND coalesce($6::date, 'infinity')
           ORDER BY at DESC OFFSET $7 LIMIT $8"#,
        account_id,
        kept_since,
        search.text.trim(),
        tx.settings.time_zone.name(),
        search.from,
        search.until,
        i64::from(search.skip),
        i64::from(search.most),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
