//! Finds out whether the browser's session can answer the request, and with which data.

use anyhow::Result;
use matrika_identity::Attribute;
use matrika_identity::offer::Offer;
use matrika_identity::sign_in::snapshot::{self, SignedIn};
use matrika_value::Time;

use super::protocol::Protocol;
use super::state::Flow;
use super::{decision, session};

/// A person who can answer the request, and the data that they would send.
pub struct AuthenticatedUser {
    pub signed_in: SignedIn,
    pub offer: Offer,
}

impl<P: Protocol> Flow<'_, '_, P> {
    /// Loads the signed-in person, if their session can answer the request.
    pub async fn authenticated_user(&mut self) -> Result<Option<AuthenticatedUser>> {
        let op = self.ctx.app;
        let now = self.ctx.now;
        let Some(token) = session::token(self.ctx) else {
            return Ok(None);
        };

        let requested = self.request.requested_attributes.iter();
        let attributes: Vec<Attribute> = requested.map(|requested| requested.attribute).collect();
        let with_picture = attributes.contains(&Attribute::Picture);
        let realm = Some(&self.request.realm);
        let signed_in =
            snapshot::in_session(&op.database, &token, realm, with_picture, now).await?;
        let Some(signed_in) = signed_in.filter(|signed_in| self.accepts(signed_in)) else {
            return Ok(None);
        };

        let user = &signed_in.user;
        self.ctx
            .update_record(|record| record.with_actor(user.account.handle.as_str()));
        let offer = Offer::new(
            &attributes,
            &user.person,
            self.tier(user.contract.as_ref()),
            &user.rules.clone().unwrap_or_default(),
            op.config.registry.today(now),
            &op.config.release,
        );
        Ok(Some(AuthenticatedUser { signed_in, offer }))
    }

    /// Whether the session is that of a person whom the request accepts, and is recent and strong
    /// enough.
    fn accepts(&self, signed_in: &SignedIn) -> bool {
        let user = &signed_in.user;
        let authentication = &signed_in.authentication;
        let policy = self.strength_policy(user.contract.as_ref());

        self.protocol.is_answered_by(self.ctx.app, &user.account)
            && self.is_recent_enough(authentication.at)
            && policy.allows(&authentication.methods)
    }

    fn is_recent_enough(&self, authenticated_at: Time) -> bool {
        let arrived_at = match &self.stored {
            Some(stored) => stored.pending.created_at,
            None => self.ctx.now,
        };
        self.has_just_authenticated()
            || decision::is_fresh(authenticated_at, arrived_at, self.request.max_age)
    }

    /// Whether the person authenticated for this very request, and so on a page that named the
    /// relying party.
    pub fn has_just_authenticated(&self) -> bool {
        let Some(stored) = &self.stored else {
            return false;
        };
        session::token(self.ctx).is_some_and(|session| stored.pending.has_opened(&session))
    }

    /// Whether the person's saved rules let the request be answered without the consent page.
    pub fn has_consent(&self, user: &AuthenticatedUser) -> bool {
        if !self.request.is_immediate && self.would_fail_again(user) {
            return false;
        }
        self.request.scope.is_agreed(
            &user.offer,
            user.signed_in.user.rules.as_ref(),
            self.has_just_authenticated(),
        )
    }
}
