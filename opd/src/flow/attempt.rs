//! The steps that the sign-in methods share: checking a credential within the request's tries,
//! reporting a failure, and opening the session.

use std::time::Duration;

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::account;
use matrika_identity::sign_in::attempt::{Credential, Verdict};
use matrika_identity::sign_in::session::Obstacle;
use matrika_identity::sign_in::{Method, Verified, pending};
use matrika_store::secret::Token;
use matrika_value::{Handle, Subject};
use matrika_web::Reply;

use super::option::SignInOption;
use super::protocol::Protocol;
use super::session;
use super::sign_in_page::SignInForm;
use super::state::Flow;

/// The reason why a credential was not accepted.
pub enum Rejection {
    /// The request had no try left, so nothing was checked.
    OutOfTries,
    Wrong {
        /// The name of the kind of credential.
        kind: &'static str,
        tries_left: i32,
    },
    /// A limit on guessing is reached, so nothing is checked for this long.
    Throttled(Duration),
}

/// Returns a waiting time in minutes, rounded up, for a message.
pub fn minutes_to_wait(wait: Duration) -> u64 {
    wait.as_secs() / 60 + 1
}

impl<P: Protocol> Flow<'_, '_, P> {
    /// Checks a credential. Only a wrong one uses up one of the request's tries.
    pub async fn check_credential(
        &mut self,
        token: &Token,
        handle: &Handle,
        credential: &Credential,
    ) -> Result<Result<Verified, Rejection>> {
        let op = self.ctx.app;
        let kind: &'static str = credential.into();
        self.ctx.update_record(|record| record.with("method", kind));

        let allowed = op.config.sign_in.tries;
        let Some(tries_left) = pending::take_try(&op.database, token, allowed).await? else {
            return Ok(Err(Rejection::OutOfTries));
        };
        let attempt = session::attempt(self.ctx, handle);
        let verdict = attempt.check(&op.store, credential).await;
        if !matches!(verdict, Ok(Verdict::Wrong)) {
            pending::return_try(&op.database, token).await?;
        }

        Ok(match verdict? {
            Verdict::Right(verified) => Ok(verified),
            Verdict::Wrong => Err(Rejection::Wrong { kind, tries_left }),
            Verdict::Throttled(wait) => Err(Rejection::Throttled(wait)),
        })
    }

    /// Shows the form again with the reason for the rejection, or ends the sign-in after its last
    /// try.
    pub async fn reject(
        &mut self,
        handle: &Handle,
        rejection: Rejection,
        form: SignInForm,
    ) -> Reply {
        let t = self.ctx.t;
        let form = match rejection {
            Rejection::OutOfTries => return self.give_up().await,
            Rejection::Wrong { kind, tries_left } => {
                self.log_failure(handle, "wrong-credential").await?;
                if tries_left == 0 {
                    return self.give_up().await;
                }
                let wrong = t.get(&format!("wrong-{kind}"));
                let tries = t.count("tries-left", tries_left.unsigned_abs().into());
                form.with_message(format!("{wrong} {tries}"))
            }
            Rejection::Throttled(wait) => {
                self.log_failure(handle, "throttled").await?;
                form.throttled_with(t.count("sign-in-throttled", minutes_to_wait(wait)))
            }
        };
        self.sign_in_page(form).await
    }

    /// Opens the session and goes on with the request, unless something stands in the way.
    pub async fn complete_sign_in(
        &mut self,
        token: &Token,
        verified: Verified,
        handle: &Handle,
        methods: &[Method],
    ) -> Reply {
        match session::open(self.ctx, token, verified, handle, methods).await? {
            Ok(()) => self.redirect_to_page().await,
            Err(obstacle) => Ok(self.explain(token, obstacle)),
        }
    }

    /// Goes back to the password's tab, and says why no session was opened.
    pub fn explain(&mut self, token: &Token, obstacle: Obstacle) -> Response {
        self.ctx
            .update_record(|record| record.with_result(obstacle.into()));
        self.redirect_to_step(token, SignInOption::Password, obstacle.into())
    }

    /// Notes a failure in the request log. People type their password into the wrong field, so the
    /// handle is logged only if it is someone's.
    pub async fn log_failure(&mut self, handle: &Handle, result: &str) -> Result<()> {
        let subject = Subject::Handle(handle.clone());
        let account = account::find(&self.ctx.app.database, &subject).await?;
        let logged = account
            .as_ref()
            .map_or("", |account| account.handle.as_str());
        self.ctx
            .update_record(|record| record.with("handle", logged).with_result(result));
        Ok(())
    }
}
