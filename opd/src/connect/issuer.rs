//! The two names under which we issue tokens.
//!
//! mojeID's issuer has the path `/oidc/`, and a site that was written for it may look for its
//! configuration there. That document must name the URL that it was found under. So it leads to
//! endpoints of its own, and the sign-ins that begin at those keep that name.

use matrika_value::IdentityUrls;
use matrika_web::Form;

/// The parameter that marks a stored request as one for [`Issuer::Mojeid`].
const MARKER: &str = "matrika_issuer";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Issuer {
    /// The identity domain's URL.
    Root,
    /// That URL followed by `oidc/`.
    Mojeid,
}

impl Issuer {
    pub fn url(self, urls: &IdentityUrls) -> String {
        match self {
            Self::Root => urls.root().to_string(),
            Self::Mojeid => format!("{}oidc/", urls.root()),
        }
    }

    /// Notes this issuer in an authorization request's parameters.
    pub fn mark(self, mut form: Form) -> Form {
        form.remove(MARKER);
        match self {
            Self::Root => form,
            Self::Mojeid => form.with(MARKER, "oidc"),
        }
    }

    pub fn of(marked: &Form) -> Self {
        match marked.get(MARKER) {
            Some(_) => Self::Mojeid,
            None => Self::Root,
        }
    }
}
