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
    /// Tells whether the program has the registry key.
    pub fn holds_registry_key(self) -> bool {
        self != Self::Whoisd
    }

    /// Returns the SQL that grants this role its privileges, and takes all others away.
    pub(crate) fn grants(self) -> String {
        let mut sql = String::from(include_str!("../../../migrations/grants/common.sql"));
        if self.holds_registry_key() {
            sql.push_str(include_str!("../../../migrations/grants/key_holder.sql"));
        }
        sql + self.own_grants()
    }

    fn own_grants(self) -> &'static str {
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
