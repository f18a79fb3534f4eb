//! Signs a member of staff in and out, and finds the member behind a session.

use std::net::IpAddr;

use matrika_identity::credential::totp::Seed;
use matrika_store::password::{CheckError, PasswordHash};
use matrika_store::secret::Token;
use matrika_store::settings::SignInSettings;
use matrika_store::throttle::Counter;
use matrika_store::{Database, DbResult, Store, Transaction, password, throttle};
use matrika_value::{Handle, Time, network_of};
use secrecy::SecretString;
use sqlx::types::Json;

use super::account::Member;

/// An attempt to sign in as a member of staff.
pub struct StaffSignIn<'a> {
    pub name: &'a Handle,
    pub password: &'a SecretString,
    /// The code from the member's authenticator app.
    pub code: &'a str,
    pub address: IpAddr,
    pub now: Time,
}

/// Why an attempt to sign in failed.
#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Denied {
    /// The name, the password or the code was wrong. The caller must not learn which.
    WrongCredential,
    Throttled,
}

#[derive(Default)]
struct StoredCredentials {
    password_hash: Option<String>,
    sealed_seed: Vec<u8>,
}

impl StaffSignIn<'_> {
    /// Checks the password and the code, and returns the token of a new session.
    ///
    /// A wrong name, password or code does not end the attempt early, so that the time taken does
    /// not reveal which was wrong.
    pub async fn sign_in(
        &self,
        store: &Store,
        settings: &SignInSettings,
    ) -> Result<Result<Token, Denied>, CheckError> {
        let name = self.name.key();
        let database = &store.database;

        // The attempt counts as a failure from the start, and is refunded if it succeeds.
        let counters = self.failure_counters(store, settings);
        let exceeded = throttle::charge_all(database, &counters, self.now).await?;
        if exceeded.is_some() {
            return Ok(Err(Denied::Throttled));
        }

        let stored = load_credentials(database, &name).await?;
        let password_hash = stored.password_hash.map(PasswordHash::stored);
        let is_password_right = password::verify(password_hash, self.password).await?;
        let seed = Seed::opened(&store.key, &stored.sealed_seed);
        let code_step = seed.and_then(|seed| seed.step_of(self.code, self.now));
        let accepted_step = if is_password_right { code_step } else { None };

        // No session is inserted if the step is null, or if its code has been used before.
        let token = Token::generate();
        let token_hash = token.hash();
        let insert = sqlx::query!(
            "WITH member AS (
                 UPDATE staff.member SET used_step = $2 WHERE name = $1 AND used_step < $2
                 RETURNING id
             )
             INSERT INTO staff.session SELECT $3, id, $4 FROM member",
            name,
            accepted_step,
            &token_hash[..],
            self.now + settings.session_lifetime,
        );
        let inserted = database
            .run(async |db| Ok(insert.execute(db).await?))
            .await?;
        if inserted.rows_affected() == 0 {
            return Ok(Err(Denied::WrongCredential));
        }

        throttle::refund_all(database, &counters).await?;
        Ok(Ok(token))
    }

    /// The counters of failures from this network and for this name, unless quotas are lifted.
    fn failure_counters(&self, store: &Store, settings: &SignInSettings) -> Vec<Counter> {
        if !store.limits_enabled {
            return Vec::new();
        }
        let by_address = format!("staff address {}", network_of(self.address));
        let by_member = format!("staff member {}", self.name.key());
        vec![
            Counter::new(&by_address, settings.failures_per_address),
            Counter::new(&by_member, settings.failures_per_visitor),
        ]
    }
}

/// Returns empty credentials, which match nothing, if the member is unknown or has no role.
async fn load_credentials(database: &Database, name: &str) -> DbResult<StoredCredentials> {
    let query = sqlx::query_as!(
        StoredCredentials,
        "SELECT password_hash, seed AS sealed_seed FROM staff.member
         WHERE name = $1 AND roles <> '{}'",
        name
    );
    let stored = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    Ok(stored.unwrap_or_default())
}

/// Finds the member whose session this is, unless it has expired or they have no role left.
pub async fn find_by_session(
    database: &Database,
    token: &Token,
    now: Time,
) -> DbResult<Option<Member>> {
    let token_hash = token.hash();
    let query = sqlx::query_scalar!(
        r#"SELECT json_build_object('name', name, 'roles', roles, 'enrolled', true)
               AS "member!: Json<Member>"
           FROM staff.session JOIN staff.member ON id = member_id
           WHERE token_hash = $1 AND expires_at > $2 AND roles <> '{}'"#,
        &token_hash[..],
        now,
    );
    let row = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    Ok(row.map(|Json(member)| member))
}

pub async fn sign_out(tx: &mut Transaction<'_>, token: &Token) -> DbResult<()> {
    let delete = sqlx::query!(
        "DELETE FROM staff.session WHERE token_hash = $1",
        &token.hash()[..]
    );
    delete.execute(&mut *tx.db).await?;
    Ok(())
}
