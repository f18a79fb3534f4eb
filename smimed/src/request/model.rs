//! What a text asks for, and how clearly it says so.

use matrika_validation::signed_mail::SignedPublicRequest;
use matrika_value::Handle;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    /// The contact to validate.
    pub handle: Option<Handle>,
    /// The request code from the account pages, which proves that the text is recent.
    pub code: Option<String>,
    pub public_request: Option<SignedPublicRequest>,
    pub declaration: Declaration,
}

/// Whether a text makes the declaration that a request needs. The order matters: where two texts of
/// one message differ, the later variant wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Declaration {
    #[default]
    Absent,
    /// The text only quotes the declaration.
    Quoted,
    /// The declaration is in the standard wording, with nothing but courtesies around it.
    Standard,
    /// It is in the standard wording, and none of the other sentences is known to deny it.
    AmongOtherSentences,
    /// Something is declared, but a person must read it.
    Doubtful,
    Negated,
}

impl Declaration {
    pub fn is_made(self) -> bool {
        matches!(self, Self::Standard | Self::AmongOtherSentences)
    }
}

impl Request {
    /// Adds what another text of the same message says. The signer saw only one of a message's
    /// alternatives, so the declaration becomes doubtful if they disagree.
    pub(super) fn merge(self, other: Self) -> Self {
        let mut declaration = self.declaration.max(other.declaration);
        if conflict(&self.handle, &other.handle)
            || conflict(&self.public_request, &other.public_request)
        {
            declaration = declaration.max(Declaration::Doubtful);
        }

        Self {
            handle: self.handle.or(other.handle),
            code: self.code.or(other.code),
            public_request: self.public_request.or(other.public_request),
            declaration,
        }
    }
}

/// Whether both values are given, and differ.
fn conflict<T: PartialEq>(first: &Option<T>, second: &Option<T>) -> bool {
    first.is_some() && second.is_some() && first != second
}
