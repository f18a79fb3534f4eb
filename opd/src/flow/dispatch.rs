//! The flow's entry point, which takes the step that a request from the browser calls for.

use hyper::StatusCode;
use matrika_store::secret::Token;
use matrika_web::Reply;
use matrika_web::response::see_other;

use super::decision::{self, FormAction, Situation, Step};
use super::protocol::{Decline, Protocol, ReturnAddress};
use super::request::AuthenticationRequest;
use super::session;
use super::state::{Flow, REGISTER, StoredRequest};
use crate::op::RequestContext;

/// Takes one step of a sign-in. `stored` is `None` for a request that has just come from a relying
/// party.
pub async fn run(
    ctx: &mut RequestContext<'_>,
    request: AuthenticationRequest,
    protocol: impl Protocol,
    stored: Option<StoredRequest>,
) -> Reply {
    let mut flow = Flow {
        ctx,
        request,
        protocol,
        stored,
    };

    let Some(stored) = &flow.stored else {
        if flow.ctx.is_post() || flow.request.wants_registration {
            // Another site's form comes without our cookies. The GET that follows has them.
            return flow.redirect_to_page().await;
        }
        return flow.advance().await;
    };
    if stored.pending.answer.is_some() {
        return flow.repeat_answer().await;
    }

    if flow.ctx.query.get(REGISTER).is_some()
        && let Some(url) = flow.account_page_url("register", &[])
    {
        return Ok(see_other(&url));
    }
    let token = stored.token.clone();
    if flow.ctx.is_post() {
        return flow.handle_form(&token).await;
    }
    if let Some(response) = flow.handle_method_callback(&token).await? {
        return Ok(response);
    }
    flow.advance().await
}

impl<P: Protocol> Flow<'_, '_, P> {
    /// Answers the request if that is possible by now, or else shows the page that it needs.
    async fn advance(&mut self) -> Reply {
        let user = self.authenticated_user().await?;
        let situation = Situation {
            is_immediate: self.request.is_immediate,
            is_stored: self.stored.is_some(),
            has_consent: user.as_ref().is_some_and(|user| self.has_consent(user)),
            has_tried_unnamed_user: self.has_tried_unnamed_user(),
        };

        match decision::next_step(user, situation) {
            Step::Decline(reason) => self.decline(reason).await,
            Step::Store => self.redirect_to_page().await,
            Step::AskToSignIn => {
                let form = self.with_signed_in_handle(self.form_from_query()).await?;
                self.sign_in_page(form).await
            }
            Step::AskForConsent(user) => match self.check_return_address().await {
                ReturnAddress::Refused(page) => Ok(page),
                return_address => Ok(self.consent_page(&user, &return_address)),
            },
            Step::Assert(user) => match self.check_return_address().await {
                ReturnAddress::Refused(page) => Ok(page),
                _ => self.assert(user, None).await,
            },
        }
    }

    /// See [`Situation::has_tried_unnamed_user`]. A query in the page's URL means that the sign-in
    /// has a further step, so it is not complete.
    fn has_tried_unnamed_user(&self) -> bool {
        self.protocol.wants_unnamed_user()
            && self.has_just_authenticated()
            && self.ctx.query.pairs().next().is_none()
    }

    async fn handle_form(&mut self, token: &Token) -> Reply {
        let Some(form) = self.ctx.browser.form(&self.ctx.request.body) else {
            return Ok(self.ctx.notice(StatusCode::FORBIDDEN, "stale-form", None));
        };
        match FormAction::of(&form) {
            FormAction::Cancel => self.decline(Decline::Cancelled).await,
            FormAction::Consent => self.handle_consent(&form).await,
            FormAction::SwitchUser => {
                session::end(self.ctx).await?;
                self.redirect_to_page().await
            }
            FormAction::SignIn => self.handle_sign_in(token, &form).await,
        }
    }
}
