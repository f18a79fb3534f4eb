//! The items that a person decides about, and the table of what goes to whom when they have not.

use matrika_store::settings::ReleaseSettings;
use serde::{Deserialize, Serialize};

use crate::Tier;

/// The names are stored in people's rules, and are the values of the consent page's checkboxes.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Item {
    Name,
    Nickname,
    Organization,
    Email,
    Phone,
    Fax,
    Address,
    Vat,
    IdentType,
    Ident,
    Adult,
    Validated,
    Picture,
    Addresses,
    Phones,
    Emails,
    Urls,
    ImAccounts,
    BirthDate,
    NotifyEmail,
    /// The whois disclosure flags.
    Disclosure,
    /// The handle, the registrars, the times and the authinfo.
    Object,
    /// The password, the certificate and the number for one-time passwords.
    Auth,
    /// Rules and groups.
    Access,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Never,
    /// Goes only if the person says yes.
    OptIn,
    /// Goes unless the person says no.
    OptOut,
    Always,
}

impl Item {
    pub fn policy(self, tier: Tier, settings: &ReleaseSettings) -> Policy {
        use Policy::{Always, Never, OptIn, OptOut};
        let (base, advanced) = match self {
            Self::Name | Self::Nickname | Self::Organization => (OptOut, OptOut),
            Self::Email if settings.email_opt_out => (OptOut, OptOut),
            Self::Email | Self::Ident => (OptIn, OptIn),
            Self::Address | Self::Phone | Self::Fax | Self::Vat | Self::IdentType | Self::Adult => {
                (OptIn, OptOut)
            }
            Self::Picture
            | Self::Addresses
            | Self::Phones
            | Self::Emails
            | Self::Urls
            | Self::ImAccounts => (OptIn, OptOut),
            Self::Validated => (Never, Always),
            Self::BirthDate
            | Self::NotifyEmail
            | Self::Disclosure
            | Self::Object
            | Self::Auth
            | Self::Access => (Never, Never),
        };
        match tier {
            Tier::Base => base,
            Tier::Advanced => advanced,
        }
    }
}
