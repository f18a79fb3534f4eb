//! The database role of each program, and its privileges.

/// A program that connects to PostgreSQL under its own role, with only the privileges it needs.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::IntoStaticStr,
)]
#[strum(serialize_all = "lowercase")]
pub enum Role {
    Opd,
    Whoisd,
    Eppbridge,
    Smimed,
    Portald,
    /// The second role of `portald`, which it uses for the staff's pages.
    Staff,
    Worker,
}

impl Role {
    /// Returns the SQL that grants this role its privileges.
    pub(crate) fn grants(self) -> &'static str {
        match self {
            Self::Eppbridge => include_str!("../../../migrations/grants/eppbridge.sql"),
            Self::Worker => include_str!("../../../migrations/grants/worker.sql"),
            Self::Smimed => include_str!("../../../migrations/grants/smimed.sql"),
            Self::Portald => include_str!("../../../migrations/grants/portald.sql"),
            Self::Staff => include_str!("../../../migrations/grants/staff.sql"),
            Self::Opd => include_str!("../../../migrations/grants/opd.sql"),
            Self::Whoisd => include_str!("../../../migrations/grants/whoisd.sql"),
        }
    }
}
