//! `matrika rotate-registry-key`: replaces the registry key, and tells the operator how it goes.

use std::time::Duration;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use matrika_daemon::Config;
use matrika_maintenance::key::rotation::{self, IfUnreadable};
use matrika_maintenance::key::{self, Unreadable};
use matrika_store::registry_key::{KeyError, KeyRecord};
use matrika_store::secret::ConfiguredKeys;
use matrika_store::{Database, schema};
use serde_json::json;

use crate::operator::Operator;
use crate::output::print_line;

/// How long to wait before trying again the values that were in use.
const RETRY_DELAY: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Arguments {
    /// Give up the values that neither key opens: authinfos and authenticator apps get secrets
    /// that nobody knows, and the rest is deleted. Nothing can undo it
    #[arg(long)]
    discard_unreadable: bool,
    /// Confirm that the old key of an unfinished rotation is gone for good
    #[arg(long, requires = "discard_unreadable")]
    old_key_is_lost: bool,
}

pub async fn run(config: &Config, arguments: Arguments) -> Result<()> {
    let keys = config.registry_keys()?;
    let if_unreadable = if arguments.discard_unreadable {
        IfUnreadable::Discard
    } else {
        IfUnreadable::Keep
    };
    let database = config.open_database(config.owner_url()?, "matrika")?;
    schema::check(&database)
        .await
        .context("cannot use database.url")?;
    key::adopt(&database, &keys).await?;

    let record = KeyRecord::read(&database).await?;
    let record = record.ok_or(KeyError::NotRecorded)?;
    check_keys(&record, &keys, if_unreadable)?;
    if record.check(&keys).is_err() && !arguments.old_key_is_lost {
        return Err(explain_missing_old_key(&database, &keys).await?);
    }

    let is_new_key = record.fingerprint != keys.newest.fingerprint();
    if is_new_key {
        require_key_in_every_daemon(&database, &keys).await?;
        rotation::begin(&database, &record, &keys).await?;
        print_line("New values are now encrypted with keys.registry.")?;
    }
    if is_new_key || record.previous_fingerprint.is_some() {
        print_line("Waiting for the transactions that began under the old key.")?;
        rotation::wait_for_old_writers(&database).await?;
    }

    let unreadable = reencrypt_all(&database, &keys, if_unreadable).await?;
    rotation::finish(&database, &keys.newest).await?;
    add_to_history(config, if_unreadable).await?;

    ensure!(
        unreadable.is_empty(),
        "all else is done, but {}",
        describe_unreadable(&unreadable)
    );
    print_line(
        "Everything is encrypted with keys.registry. Take the old key out of the configuration, \
         and restart the daemons. Keep it for as long as you keep backups from before now.",
    )
}

/// Checks that the keys fit the database, and that there is something to do.
fn check_keys(
    record: &KeyRecord,
    keys: &ConfiguredKeys,
    if_unreadable: IfUnreadable,
) -> Result<()> {
    // Discarding is the way out of a rotation whose old key is lost, so it needs only the new one.
    if if_unreadable == IfUnreadable::Discard {
        record.current(keys)?;
        return Ok(());
    }

    let Some(previous) = &keys.previous else {
        bail!("the configuration must set keys.previous_registry, to the file with the old key");
    };
    ensure!(
        previous.fingerprint() != keys.newest.fingerprint(),
        "keys.registry and keys.previous_registry hold the same key; \
         make a new one with `openssl rand -hex 32`"
    );
    match record.check(keys) {
        Err(KeyError::Wrong) => bail!(
            "neither keys.registry nor keys.previous_registry is the key that this database \
             is written with"
        ),
        other => other?,
    };
    Ok(())
}

/// Says what would be discarded, if the old key of an unfinished rotation is only mislaid.
async fn explain_missing_old_key(database: &Database, keys: &ConfiguredKeys) -> Result<Error> {
    let unreadable = key::survey(database, keys).await?;
    Ok(anyhow!(
        "nothing is changed, because a rotation is unfinished and its old key is missing. \
         Put it back as keys.previous_registry. If it is gone for good, add --old-key-is-lost, \
         which discards: {}",
        list(&unreadable)
    ))
}

async fn require_key_in_every_daemon(database: &Database, keys: &ConfiguredKeys) -> Result<()> {
    let mut names = Vec::new();
    for daemon in rotation::daemons_without_key(database, &keys.newest).await? {
        names.push(match daemon.address {
            Some(address) => format!("{} at {address}", daemon.program),
            None => format!("{} on the database's host", daemon.program),
        });
    }
    ensure!(
        names.is_empty(),
        "nothing is changed, because these daemons run without the new key: {}. \
         Restart them with both keys, and run this again",
        names.join(", ")
    );
    Ok(())
}

/// Encrypts every value anew that needs it, and returns those that remain unreadable.
async fn reencrypt_all(
    database: &Database,
    keys: &ConfiguredKeys,
    if_unreadable: IfUnreadable,
) -> Result<Vec<Unreadable>> {
    loop {
        let mut pass = rotation::pass(database, keys, if_unreadable).await?;
        print_line(&format!("Values changed: {}.", pass.changed))?;
        if if_unreadable == IfUnreadable::Discard {
            for discarded in pass.unreadable.drain(..) {
                print_line(&format!("Discarded {discarded}."))?;
            }
        }
        if pass.missed == 0 {
            return Ok(pass.unreadable);
        }
        print_line(&format!("Values that were in use: {}.", pass.missed))?;
        tokio::time::sleep(RETRY_DELAY).await;
    }
}

async fn add_to_history(config: &Config, if_unreadable: IfUnreadable) -> Result<()> {
    let operator = Operator::connect(config).await?;
    let request = operator.request("rotate-registry-key");
    let details = json!({ "discard_unreadable": if_unreadable == IfUnreadable::Discard });
    operator
        .store
        .transact(request, async |tx| {
            tx.audit("registry", "registry-key", "rotate", details)
                .await
        })
        .await?;
    Ok(())
}

/// Says which values were encrypted with an unknown key, and what to do about them.
pub fn describe_unreadable(unreadable: &[Unreadable]) -> String {
    format!(
        "some values were encrypted with another key: {}. Give that key as \
         keys.previous_registry and run `matrika rotate-registry-key`; \
         if it is lost, add --discard-unreadable",
        list(unreadable)
    )
}

fn list(unreadable: &[Unreadable]) -> String {
    if unreadable.is_empty() {
        return "nothing".into();
    }
    let kinds: Vec<String> = unreadable.iter().map(ToString::to_string).collect();
    kinds.join("; ")
}
