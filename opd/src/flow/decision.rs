//! The flow's decisions, as plain functions that need no request and no database.

use std::time::Duration;

use matrika_value::Time;
use matrika_web::Form;

use super::protocol::Decline;

/// The facts that decide a sign-in's next step, besides who is signed in.
#[derive(Clone, Copy, Default)]
pub struct Situation {
    /// The request allows no page.
    pub is_immediate: bool,
    /// The request is stored, so it has a page of its own.
    pub is_stored: bool,
    /// The signed-in person's saved rules settle all that the request asks for.
    pub has_consent: bool,
    /// The request wants one person whom the page could not name, and a sign-in for it has just
    /// been completed.
    pub has_tried_unnamed_user: bool,
}

/// A step of a sign-in. `U` is the authenticated user, for the steps that have one.
#[derive(Debug, PartialEq)]
pub enum Step<U> {
    Decline(Decline),
    /// Store the request, and redirect to its page.
    Store,
    AskToSignIn,
    AskForConsent(U),
    Assert(U),
}

/// Decides the next step. `user` is the signed-in person, if their session can answer the request.
pub fn next_step<U>(user: Option<U>, situation: Situation) -> Step<U> {
    match user {
        Some(user) if situation.has_consent => Step::Assert(user),
        Some(_) if situation.is_immediate => Step::Decline(Decline::ConsentNeeded),
        None if situation.is_immediate => Step::Decline(Decline::SetupNeeded),
        _ if !situation.is_stored => Step::Store,
        Some(user) => Step::AskForConsent(user),
        // Someone else signed in. Asking again would not tell them who is wanted.
        None if situation.has_tried_unnamed_user => Step::Decline(Decline::UnknownIdentity),
        None => Step::AskToSignIn,
    }
}

/// Whether an authentication is recent enough for a request. Its age is measured at the request's
/// arrival, so that the time spent on our pages does not count.
pub fn is_fresh(authenticated_at: Time, arrived_at: Time, max_age: Option<Duration>) -> bool {
    let Some(max_age) = max_age else {
        return true;
    };
    let age = (arrived_at - authenticated_at).to_std().unwrap_or_default();
    age < max_age
}

/// What a person asks for by submitting the sign-in form or the consent form.
#[derive(Debug, PartialEq)]
pub enum FormAction {
    Cancel,
    Consent,
    SwitchUser,
    SignIn,
}

impl FormAction {
    pub fn of(form: &Form) -> Self {
        let decision = form.get("decision");
        if form.get("cancel").is_some() || decision == Some("deny") {
            Self::Cancel
        } else if decision == Some("allow") {
            Self::Consent
        } else if form.get("switch").is_some() {
            Self::SwitchUser
        } else {
            Self::SignIn
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const USER: Option<&str> = Some("novak");
    const NOBODY: Option<&str> = None;

    fn stored() -> Situation {
        Situation {
            is_stored: true,
            ..Situation::default()
        }
    }

    #[test]
    fn a_request_with_saved_consent_is_answered_without_being_stored() {
        for is_immediate in [false, true] {
            let situation = Situation {
                has_consent: true,
                is_immediate,
                ..Situation::default()
            };
            assert_eq!(next_step(USER, situation), Step::Assert("novak"));
        }
    }

    #[test]
    fn an_immediate_request_is_declined_with_what_it_lacks() {
        for is_stored in [false, true] {
            let situation = Situation {
                is_immediate: true,
                is_stored,
                ..Situation::default()
            };
            assert_eq!(
                next_step(NOBODY, situation),
                Step::Decline(Decline::SetupNeeded)
            );
            assert_eq!(
                next_step(USER, situation),
                Step::Decline(Decline::ConsentNeeded)
            );
        }
    }

    #[test]
    fn a_request_is_stored_before_any_page_is_shown() {
        assert_eq!(next_step(NOBODY, Situation::default()), Step::Store);
        assert_eq!(next_step(USER, Situation::default()), Step::Store);
    }

    #[test]
    fn a_person_signs_in_and_then_consents() {
        assert_eq!(next_step(NOBODY, stored()), Step::AskToSignIn);
        assert_eq!(next_step(USER, stored()), Step::AskForConsent("novak"));
    }

    #[test]
    fn a_sign_in_by_someone_other_than_the_wanted_person_is_declined() {
        let situation = Situation {
            has_tried_unnamed_user: true,
            ..stored()
        };
        assert_eq!(
            next_step(NOBODY, situation),
            Step::Decline(Decline::UnknownIdentity)
        );
        assert_eq!(next_step(USER, situation), Step::AskForConsent("novak"));
    }

    fn at(seconds: i64) -> Time {
        Time::from_timestamp(seconds, 0).unwrap()
    }

    #[test]
    fn a_session_is_fresh_while_it_is_younger_than_the_maximum_age() {
        let minute = Some(Duration::from_secs(60));
        assert!(is_fresh(at(0), at(59), minute));
        assert!(!is_fresh(at(0), at(60), minute));
        assert!(is_fresh(at(0), at(1_000_000), None));
    }

    #[test]
    fn a_session_opened_after_the_request_is_fresh_unless_the_maximum_age_is_zero() {
        assert!(is_fresh(at(500), at(0), Some(Duration::from_secs(1))));
        assert!(!is_fresh(at(500), at(0), Some(Duration::ZERO)));
    }

    #[test]
    fn a_refusal_in_a_form_outweighs_its_other_fields() {
        for (body, action) in [
            ("cancel=yes&decision=allow", FormAction::Cancel),
            ("decision=deny&switch=yes", FormAction::Cancel),
            ("decision=allow&switch=yes", FormAction::Consent),
            ("switch=yes", FormAction::SwitchUser),
            ("handle=novak&decision=maybe", FormAction::SignIn),
        ] {
            assert_eq!(
                FormAction::of(&Form::parse(body.as_bytes())),
                action,
                "{body}"
            );
        }
    }
}
