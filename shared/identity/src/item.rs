//! The items of data that a person allows or withholds, and the default release policy of each.

use matrika_store::settings::ReleaseSettings;
use serde::{Deserialize, Serialize};

use crate::Tier;

/// The unit of consent: one or more [attributes](crate::Attribute) that are released together.
///
/// The variants' names are stored in people's rules, are the values of the consent page's
/// checkboxes, and name the messages `item-*`. Pages list the items in this order.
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
    #[serde(rename = "object")]
    #[strum(serialize = "object")]
    RegistryMetadata,
    /// The password, the certificate and the number for one-time passwords.
    #[serde(rename = "auth")]
    #[strum(serialize = "auth")]
    Credentials,
    /// The person's release rules and their groups of relying parties.
    #[serde(rename = "access")]
    #[strum(serialize = "access")]
    ReleaseRules,
}

/// Whether an item is released to one tier of relying parties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// The item is withheld, whatever the person says.
    Never,
    /// The item is released only if the person says yes.
    OptIn,
    /// The item is released unless the person says no.
    OptOut,
    /// The item is released, whatever the person says.
    Always,
}

impl Item {
    /// Looks the item up in the release table.
    pub fn policy(self, tier: Tier, settings: &ReleaseSettings) -> Policy {
        use Policy::{Always, Never, OptIn, OptOut};

        // Each row gives the policy for the Base tier, and then for the Advanced tier.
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
            | Self::RegistryMetadata
            | Self::Credentials
            | Self::ReleaseRules => (Never, Never),
        };
        match tier {
            Tier::Base => base,
            Tier::Advanced => advanced,
        }
    }
}
