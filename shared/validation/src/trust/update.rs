//! Fetches the EU's list of lists and the chosen countries' lists, and takes each that verifies.
//!
//! Trust starts at the operator's anchors, which are the signers of the list of lists that the
//! Official Journal names. Each change of those signers is announced in a list of lists that the
//! earlier ones signed: a pivot. The list of lists in turn names each country's signers.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use matrika_pki::Certificate;
use matrika_pki::trusted_list::{EU, TrustedList};
use matrika_store::secret::sha256;
use matrika_store::{Database, DbResult, RequestRecord, Store};
use matrika_value::Time;

use super::list::{self, ListRefusal, Taken};

/// Stands for every country that the list of lists names.
const ALL_COUNTRIES: &str = "ALL";
/// The pivots are named by a list that is not yet verified, so their number is bounded.
const MAX_PIVOTS: usize = 32;
const RETRY_DELAY: Duration = Duration::from_hours(1);

/// Where lists come from.
pub trait ListSource {
    fn fetch(&self, url: &str) -> impl Future<Output = Result<String>> + Send;
}

/// One update of all lists.
pub struct Update<'a, S> {
    pub store: &'a Store,
    /// The record for the request log. Its time is the time of the update.
    pub request: RequestRecord,
    pub source: &'a S,
    /// The URL of the list of lists.
    pub url: &'a str,
    pub anchors: &'a [Certificate],
    pub countries: &'a [String],
}

/// How one country's update went.
pub struct CountryResult {
    pub territory: String,
    pub result: Result<Taken>,
}

/// Who may sign a list of lists, as of the one with this number.
struct Signers {
    certificates: Vec<Certificate>,
    as_of: i64,
}

/// Whether an update is due. If it is, no other worker is told so. One that failed is repeated
/// after an hour.
pub async fn claim_update(database: &Database, interval: Duration, now: Time) -> DbResult<bool> {
    let query = sqlx::query!(
        "INSERT INTO trust.list AS eu (territory, tried_at) VALUES ($1, $2)
         ON CONFLICT (territory) DO UPDATE SET tried_at = $2
         WHERE eu.tried_at IS NULL OR eu.tried_at <= $3
            OR (eu.tried_at <= $4
                AND EXISTS (SELECT FROM trust.list WHERE last_error IS NOT NULL OR sequence IS NULL))",
        EU,
        now,
        now - interval,
        now - RETRY_DELAY,
    );
    let claimed = database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(claimed.rows_affected() == 1)
}

/// Records why a territory's list could not be updated. Its last good list stays in use.
async fn record_failure(
    database: &Database,
    territory: &str,
    error: &anyhow::Error,
) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO trust.list (territory, last_error) VALUES ($1, $2)
         ON CONFLICT (territory) DO UPDATE SET last_error = $2",
        territory,
        format!("{error:#}").replace('\0', ""),
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

impl<S: ListSource> Update<'_, S> {
    /// Fails if the list of lists does. One country's failure does not stop the others.
    pub async fn run(&self) -> Result<Vec<CountryResult>> {
        let database = &self.store.database;
        let list_of_lists = match self.renew_list_of_lists().await {
            Ok(list) => list,
            Err(error) => {
                record_failure(database, EU, &error).await?;
                return Err(error.context("the list of lists"));
            }
        };
        let territories = self.territories(&list_of_lists);
        self.forget_other_failures(&territories).await?;

        let mut results = Vec::new();
        for territory in territories {
            let result = self.renew_country(&list_of_lists, &territory).await;
            if let Err(error) = &result {
                record_failure(database, &territory, error).await?;
            }
            results.push(CountryResult { territory, result });
        }
        Ok(results)
    }

    fn territories(&self, list_of_lists: &TrustedList) -> Vec<String> {
        let mut territories = Vec::new();
        for country in self.countries {
            match country.trim().to_uppercase().as_str() {
                ALL_COUNTRIES => {
                    let pointers = list_of_lists.pointers.iter();
                    territories.extend(pointers.map(|pointer| pointer.territory.clone()));
                }
                // The EU has its own code for Greece.
                "GR" => territories.push("EL".into()),
                code => territories.push(code.into()),
            }
        }
        territories.retain(|territory| territory != EU);
        territories.sort();
        territories.dedup();
        territories
    }

    /// A country that is no longer chosen is not tried again, so its failure would never clear.
    async fn forget_other_failures(&self, chosen: &[String]) -> DbResult<()> {
        let query = sqlx::query!(
            "WITH never_taken AS (DELETE FROM trust.list WHERE territory <> ALL ($1) AND sequence IS NULL)
             UPDATE trust.list SET last_error = NULL WHERE territory <> ALL ($1) AND sequence IS NOT NULL",
            chosen
        );
        self.store
            .database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }

    async fn renew_country(&self, list_of_lists: &TrustedList, territory: &str) -> Result<Taken> {
        let pointer = list_of_lists
            .pointer_to(territory)
            .context("the list of lists names no such country")?;
        let xml = self.source.fetch(&pointer.location).await?;
        let (list, _) = self.verify(&xml, territory, &pointer.signers)?;

        let request = self.request.clone().with("territory", territory);
        Ok(self
            .store
            .perform(request, async |tx| list::renew(tx, &list).await)
            .await?)
    }

    async fn renew_list_of_lists(&self) -> Result<TrustedList> {
        let xml = self.source.fetch(self.url).await?;
        let unverified = TrustedList::parse(&xml, self.request.at)?;

        // A pivot that fails is passed over, since the operator's anchors may be newer than it.
        let mut signers = self.known_signers().await?;
        let mut failures = String::new();
        for url in unverified.pivots.iter().take(MAX_PIVOTS) {
            let before = unverified.edition.sequence;
            if let Err(error) = self.follow_pivot(url, before, &mut signers).await {
                failures += &format!("; pivot {url}: {error:#}");
            }
        }

        let verified = self.verify(&xml, EU, &signers.certificates);
        let (list, signer) = verified.map_err(|error| anyhow::anyhow!("{error:#}{failures}"))?;
        self.save_list_of_lists(&list, &signer).await?;
        Ok(list)
    }

    /// Moves on to the signers that a pivot names, unless they are outdated or not yet in force.
    async fn follow_pivot(&self, url: &str, before: i64, signers: &mut Signers) -> Result<()> {
        let xml = self.source.fetch(url).await?;
        let sequence = TrustedList::parse(&xml, self.request.at)?.edition.sequence;
        if !(signers.as_of..before).contains(&sequence) {
            return Ok(());
        }
        let (pivot, _) = self.verify(&xml, EU, &signers.certificates)?;
        *signers = Signers {
            certificates: pivot
                .pointer_to(EU)
                .context("it names no signers")?
                .signers
                .clone(),
            as_of: pivot.edition.sequence,
        };
        Ok(())
    }

    fn verify(
        &self,
        xml: &str,
        territory: &str,
        signers: &[Certificate],
    ) -> Result<(TrustedList, Certificate)> {
        let (list, signer) = TrustedList::verify(xml, signers, self.request.at)?;
        ensure!(
            list.territory == territory,
            "this is the list of {}",
            list.territory
        );
        Ok((list, signer))
    }

    /// The signers that the last update arrived at, so that a retired key cannot come back by
    /// leaving out the pivot that retired it. If the operator's anchors have changed, they count.
    async fn known_signers(&self) -> Result<Signers> {
        let query = sqlx::query!(
            r#"SELECT signers, sequence AS "sequence!" FROM trust.list WHERE territory = $1 AND anchors = $2"#,
            EU,
            &self.anchors_hash()[..],
        );
        let database = &self.store.database;
        let Some(row) = database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?
        else {
            return Ok(Signers {
                certificates: self.anchors.to_vec(),
                as_of: 0,
            });
        };
        let certificates = row.signers.iter().map(|der| Certificate::from_der(der));
        Ok(Signers {
            certificates: certificates.collect::<Result<_, _>>()?,
            as_of: row.sequence,
        })
    }

    async fn save_list_of_lists(&self, list: &TrustedList, signer: &Certificate) -> Result<()> {
        // A list may retire its own signer, and must still verify when it is fetched again.
        let mut signers = vec![signer.der()];
        let named = list
            .pointer_to(EU)
            .into_iter()
            .flat_map(|pointer| &pointer.signers);
        signers.extend(named.map(Certificate::der));

        let request = self.request.clone().with("territory", EU);
        let saving = self.store.perform::<_, ListRefusal>(request, async |tx| {
            list::lock(tx, EU).await?.check_not_newer_than(list)?;
            list::record_edition(tx, list).await?;
            let query = sqlx::query!(
                "UPDATE trust.list SET signers = $2, anchors = $3, tried_at = $4 WHERE territory = $1",
                EU,
                &signers,
                &self.anchors_hash()[..],
                tx.now,
            );
            query.execute(&mut *tx.db).await?;
            Ok(())
        });
        Ok(saving.await?)
    }

    fn anchors_hash(&self) -> [u8; 32] {
        let all: Vec<u8> = self.anchors.iter().flat_map(Certificate::der).collect();
        sha256(&all)
    }
}
