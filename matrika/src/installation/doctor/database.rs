//! Checks the PostgreSQL server, the schema and the daemons' roles.

use anyhow::{Result, bail, ensure};
use chrono::{TimeDelta, Utc};
use matrika_daemon::Config;
use matrika_maintenance::health;
use matrika_store::{Database, Role, schema};
use secrecy::ExposeSecret;

use super::report::Finding;

/// How far the clocks may differ. A code from an authenticator lasts only 30 seconds.
const MAX_SKEW: TimeDelta = TimeDelta::seconds(5);

pub async fn check_server(database: &Database) -> Result<Finding> {
    let server = health::server(database).await?;
    let has_standby = server.standbys > 0;
    ensure!(
        has_standby || !server.waits_for_standby,
        "every commit waits for a standby, and none is connected"
    );

    if !server.is_durable {
        return Ok(Finding::Warning(
            "fsync or synchronous_commit is off, so a crash loses what was acknowledged".into(),
        ));
    }
    if has_standby && !server.waits_for_standby {
        return Ok(Finding::Warning(
            "commits do not wait for the standby, so its promotion loses the last of them".into(),
        ));
    }
    Ok(Finding::Ok(format!(
        "PostgreSQL {}; standbys: {}",
        server.version, server.standbys
    )))
}

pub async fn check_schema(database: &Database) -> Result<Finding> {
    schema::check(database).await?;
    Ok(Finding::Ok("it fits this program".into()))
}

pub async fn check_clock(database: &Database) -> Result<Finding> {
    let before = Utc::now();
    let database_time = health::server(database).await?.clock;
    let after = Utc::now().max(before);

    // The database read its clock at some moment of the query, so only a time outside it is skew.
    let nearest = database_time.clamp(before, after);
    let skew = (database_time - nearest).abs();
    ensure!(
        skew < MAX_SKEW,
        "it is {} s from the database's; run NTP on both",
        skew.num_seconds()
    );
    Ok(Finding::Ok(format!(
        "{} ms from the database's",
        skew.num_milliseconds()
    )))
}

pub async fn check_role(config: &Config, owner: &Database, role: Role) -> Result<Finding> {
    let Some(url) = config.role_url(role) else {
        return Ok(Finding::Warning(format!("database.{role} is not set")));
    };
    let database = config.open_database(url.expose_secret(), "matrika doctor")?;
    schema::check(&database).await?;
    ensure!(
        !health::server(&database).await?.is_privileged,
        "it can create roles or schemas; give the daemon a plain role"
    );
    let missing = schema::missing_privileges(owner, role, url.expose_secret()).await?;
    if let Some(first) = missing.first() {
        let count = missing.len();
        bail!("it lacks {count} of its privileges, such as {first}; run `matrika migrate`");
    }
    Ok(Finding::Ok("it logs in, and has its privileges".into()))
}
