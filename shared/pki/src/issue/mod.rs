//! Issues keys, certificates and revocation lists for the demo and the tests. A real installation
//! brings its own.

mod extensions;
mod issued;
mod sign;
mod template;

pub use issued::CertifiedKey;
pub use template::{KeyKind, Purpose, Qualified, Template};
