//! Whether a signed-in person is asked before a provider gets its answer.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Consent,
    Assert,
}

pub struct Facts {
    /// The person has saved rules for the provider.
    pub known: bool,
    pub trusted: bool,
    /// Every item asked for has a saved decision.
    pub settled: bool,
    /// They authenticated for this very request, on a page that named the provider.
    pub just_authenticated: bool,
}

impl Step {
    pub fn of(Facts { known, trusted, settled, just_authenticated }: Facts) -> Self {
        if known && settled && (trusted || just_authenticated) { Self::Assert } else { Self::Consent }
    }
}
