//! Checks a credential, within limits on guessing that hold across instances.
//!
//! A stranger at one address uses up only that address's share of an account's failures. Strangers at
//! many can use up the account's, but not that of a browser which has signed in to it before.

use std::net::IpAddr;
use std::time::Duration;

use matrika_store::password::{CheckError, PasswordHash};
use matrika_store::secret::Token;
use matrika_store::settings::SignInSettings;
use matrika_store::throttle::Counter;
use matrika_store::{Database, Store, password, throttle};
use matrika_value::{Handle, Time, network_of};
use secrecy::{ExposeSecret, SecretString};

use super::{Method, one_time, second_factor};

/// What the person offers as proof. A further method is a variant here and an arm in [`Attempt::check`].
#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Credential {
    Password(SecretString),
    /// In DER. The person has proved to hold its key.
    Certificate(Vec<u8>),
    /// The SMS code of this waiting request, or after its password, any second factor's.
    Code(Token, SecretString),
}

pub struct Attempt<'a> {
    pub handle: &'a Handle,
    pub address: IpAddr,
    /// Names this browser, if it has proved that it signed in with this handle before.
    pub familiar_browser: Option<&'a str>,
    /// `None` lifts the limits.
    pub limits: Option<&'a SignInSettings>,
    pub now: Time,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Right {
        account_id: i64,
        method: Method,
    },
    /// The credential is wrong, or the handle is no identity; nothing tells which.
    Wrong,
    /// Nothing was checked.
    Throttled(Duration),
}

impl Attempt<'_> {
    pub async fn check(
        &self,
        store: &Store,
        credential: &Credential,
    ) -> Result<Verdict, CheckError> {
        let (database, counters) = (&store.database, self.counters());
        if let Some(wait) = throttle::charge_all(database, &counters, self.now).await? {
            return Ok(Verdict::Throttled(wait));
        }
        let proved = self.prove(store, credential).await;
        if !matches!(proved, Ok(None)) {
            throttle::refund_all(database, &counters).await?;
        }
        Ok(
            proved?.map_or(Verdict::Wrong, |(account_id, method)| Verdict::Right {
                account_id,
                method,
            }),
        )
    }

    async fn prove(
        &self,
        store: &Store,
        credential: &Credential,
    ) -> Result<Option<(i64, Method)>, CheckError> {
        let database = &store.database;
        Ok(match credential {
            Credential::Password(password) => self
                .by_password(database, password)
                .await?
                .zip(Some(Method::Password)),
            Credential::Certificate(der) => self
                .by_certificate(database, der)
                .await?
                .zip(Some(Method::Certificate)),
            Credential::Code(token, code) => {
                match one_time::spend(
                    database,
                    &store.key,
                    token,
                    self.handle,
                    code.expose_secret(),
                    self.now,
                )
                .await?
                {
                    Some(account_id) => Some((account_id, Method::Sms)),
                    None => {
                        second_factor::spend(store, token, code.expose_secret(), self.now).await?
                    }
                }
            }
        })
    }

    async fn by_password(
        &self,
        database: &Database,
        password: &SecretString,
    ) -> Result<Option<i64>, CheckError> {
        let query = sqlx::query!(
            "SELECT c.account_id, c.password_hash FROM identity.credential c
             JOIN identity.account a ON a.id = c.account_id JOIN registry.object o ON o.id = a.contact_id
             WHERE o.key = $1 AND o.kind = 'contact'",
            self.handle.key(),
        );
        let row = database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?;
        let (account_id, hash) = row
            .map(|row| (row.account_id, PasswordHash::stored(row.password_hash)))
            .unzip();
        let right = password::verify(hash, password).await?;
        Ok(account_id.filter(|_| right))
    }

    async fn by_certificate(
        &self,
        database: &Database,
        der: &[u8],
    ) -> Result<Option<i64>, CheckError> {
        let query = sqlx::query_scalar!(
            "SELECT c.account_id FROM identity.credential c
             JOIN identity.account a ON a.id = c.account_id JOIN registry.object o ON o.id = a.contact_id
             WHERE o.key = $1 AND o.kind = 'contact' AND c.certificate = $2",
            self.handle.key(),
            der,
        );
        Ok(database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?)
    }

    /// Always in this order, so that two attempts cannot deadlock.
    fn counters(&self) -> Vec<Counter> {
        let Some(limits) = self.limits else {
            return Vec::new();
        };
        let (handle, network) = (self.handle.key(), network_of(self.address));
        match self.familiar_browser {
            Some(browser) => {
                vec![Counter::new(
                    &format!("sign-in browser {browser} {handle}"),
                    limits.failures_per_visitor,
                )]
            }
            None => vec![
                Counter::new(
                    &format!("sign-in address {network}"),
                    limits.failures_per_address,
                ),
                Counter::new(
                    &format!("sign-in visitor {network} {handle}"),
                    limits.failures_per_visitor,
                ),
                Counter::new(
                    &format!("sign-in account {handle}"),
                    limits.failures_per_account,
                ),
            ],
        }
    }
}
