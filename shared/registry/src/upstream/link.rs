//! The state of the link to the upstream, which `eppbridge` reports and others read.

use std::time::Duration;

use matrika_store::{Database, DbResult};
use matrika_value::Time;

/// How often the state is reported while it does not change.
pub const REPORT_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkState {
    /// The number of sessions that are logged in.
    pub sessions: i32,
    /// When the upstream last answered a command.
    pub answered_at: Option<Time>,
    /// Why a session last failed, unless all have logged in since.
    pub last_error: Option<String>,
}

pub async fn report(database: &Database, state: &LinkState) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO registry.upstream_link AS old VALUES (true, now(), $1, $2, $3)
         ON CONFLICT (is_only_row) DO UPDATE
         SET reported_at = now(), sessions = $1, answered_at = coalesce($2, old.answered_at),
             last_error = $3",
        state.sessions,
        state.answered_at,
        state.last_error,
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Returns the state, or `None` if no `eppbridge` has lately reported one.
pub async fn state(database: &Database) -> DbResult<Option<LinkState>> {
    let query = sqlx::query_as!(
        LinkState,
        "SELECT sessions, answered_at, last_error FROM registry.upstream_link
         WHERE reported_at > now() - make_interval(secs => $1)",
        (3 * REPORT_INTERVAL).as_secs_f64(),
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}
