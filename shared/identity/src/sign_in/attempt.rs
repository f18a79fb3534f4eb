//! Checks a credential, within limits on guessing that hold across instances.
//!
//! A stranger at one address uses up only that address's share of an account's allowed failures.
//! Strangers at many addresses can use up the whole account's, but a browser that has signed in to
//! the account before has an allowance of its own.

use std::net::IpAddr;
use std::time::Duration;

use matrika_store::password::CheckError;
use matrika_store::secret::Token;
use matrika_store::settings::SignInSettings;
use matrika_store::throttle::Counter;
use matrika_store::{DbResult, Store, throttle};
use matrika_value::{Handle, Time, network_of};
use secrecy::{ExposeSecret, SecretString};

use super::{Method, Verified, second_factor};
use crate::credential::{certificate, password, sms};

/// What a person offers as proof of who they are. A variant's name goes into the request log, and
/// into the id of the message `wrong-<name>`.
#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Credential {
    Password(SecretString),
    /// A certificate in DER, whose key the person has proved to hold.
    Certificate(Vec<u8>),
    /// The SMS code of a pending request or, after a right password, any second factor's code.
    Code {
        pending: Token,
        code: SecretString,
    },
}

/// One try at signing in with a handle.
pub struct SignInAttempt<'a> {
    pub handle: &'a Handle,
    pub address: IpAddr,
    /// The browser's id, if it has proved that it signed in with this handle before.
    pub familiar_browser: Option<&'a str>,
    /// The limits on failures, or `None` if the operator has turned limits off.
    pub limits: Option<&'a SignInSettings>,
    pub now: Time,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Right(Verified),
    /// The credential is wrong or the handle is not an identity, and nothing shows which.
    Wrong,
    /// There have been too many failures, so nothing is checked for this long.
    Throttled(Duration),
}

impl SignInAttempt<'_> {
    /// Checks the credential. A failure is counted first and refunded unless the credential proves
    /// wrong, so that parallel guesses cannot exceed the limits.
    pub async fn check(
        &self,
        store: &Store,
        credential: &Credential,
    ) -> Result<Verdict, CheckError> {
        let counters = self.counters();
        if let Some(wait) = throttle::charge_all(&store.database, &counters, self.now).await? {
            return Ok(Verdict::Throttled(wait));
        }

        let verified = self.verify(store, credential).await;
        let is_wrong = matches!(verified, Ok(None));
        if !is_wrong {
            throttle::refund_all(&store.database, &counters).await?;
        }
        Ok(verified?.map_or(Verdict::Wrong, Verdict::Right))
    }

    /// Hands the credential to its method's module.
    async fn verify(
        &self,
        store: &Store,
        credential: &Credential,
    ) -> Result<Option<Verified>, CheckError> {
        match credential {
            Credential::Password(input) => {
                let found = password::check(&store.database, self.handle, input).await?;
                Ok(
                    found
                        .map(|(account_id, changed_at)| Verified::password(account_id, changed_at)),
                )
            }
            Credential::Certificate(der) => {
                let account_id = certificate::check(&store.database, self.handle, der).await?;
                Ok(verified_by(Method::Certificate, account_id))
            }
            Credential::Code { pending, code } => Ok(self
                .spend_code(store, pending, code.expose_secret())
                .await?),
        }
    }

    /// Tries the input as an SMS code, and then as an app's code or a recovery code, since all
    /// three are typed into one field.
    async fn spend_code(
        &self,
        store: &Store,
        pending: &Token,
        input: &str,
    ) -> DbResult<Option<Verified>> {
        let Store { database, key, .. } = store;
        let account_id = sms::spend(database, key, pending, self.handle, input, self.now).await?;
        if account_id.is_some() {
            return Ok(verified_by(Method::Sms, account_id));
        }
        let spent = second_factor::spend(store, pending, input, self.now).await?;
        Ok(spent.map(|(account_id, method)| Verified::new(account_id, method)))
    }

    /// Lists the counters that a failure is charged to. Their order is fixed, so that two attempts
    /// cannot deadlock.
    fn counters(&self) -> Vec<Counter> {
        let Some(limits) = self.limits else {
            return Vec::new();
        };
        let handle = self.handle.key();
        if let Some(browser) = self.familiar_browser {
            let name = format!("sign-in browser {browser} {handle}");
            return vec![Counter::new(&name, limits.failures_per_visitor)];
        }

        let network = network_of(self.address);
        let address = format!("sign-in address {network}");
        let visitor = format!("sign-in visitor {network} {handle}");
        let account = format!("sign-in account {handle}");
        vec![
            Counter::new(&address, limits.failures_per_address),
            Counter::new(&visitor, limits.failures_per_visitor),
            Counter::new(&account, limits.failures_per_account),
        ]
    }
}

fn verified_by(method: Method, account_id: Option<i64>) -> Option<Verified> {
    account_id.map(|account_id| Verified::new(account_id, method))
}
