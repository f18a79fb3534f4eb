//! What is wrong with a field. A check reports all of its faults at once.

use std::fmt;

use crate::RealmError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Problem {
    #[error("is required")]
    Missing,
    #[error("is longer than {0} characters")]
    TooLong(usize),
    #[error("is shorter than {0} characters")]
    TooShort(usize),
    #[error("may have at most {0} entries")]
    TooMany(usize),
    #[error("needs at least {0} entries")]
    TooFew(usize),
    #[error("holds a control character")]
    ControlCharacter,
    #[error("is given twice")]
    Repeated,
    #[error("is not in the list")]
    NotListed,
    #[error("is not the day on which the domain now expires")]
    NotCurrentExpiry,
    #[error("is not an e-mail address")]
    NotEmail,
    #[error("is not a phone number such as +420 601 123 456")]
    NotPhone,
    #[error("is not a two-letter country code such as CZ")]
    NotCountry,
    #[error("is not a date such as 17. 4. 1990 or 1990-04-17")]
    NotDate,
    #[error("is not an http or https URL")]
    NotUrl,
    #[error("is not a domain name")]
    NotDomainName,
    #[error("may have up to 30 letters, digits and single inner hyphens")]
    NotNewHandle,
    #[error("is not a PNG or JPEG image of at most {0} kB")]
    NotImage(usize),
    #[error("is not Base64")]
    NotBase64,
    #[error("is in the future")]
    InFuture,
    #[error("must be whole years, and end at most {0} years from today")]
    Period(u32),
    #[error(transparent)]
    Realm(RealmError),
    #[error("is outside the allowed range")]
    OutOfRange,
    #[error("is not directly under one of this registry's zones")]
    OutsideZones,
    #[error("is allowed only for a name server inside this registry's zones")]
    NeedlessGlue,
    #[error("is not an address that a name server can have")]
    UnusableAddress,
    #[error("names nothing in the registry")]
    Unknown,
    #[error("is taken")]
    Taken,
    #[error("is in a country that identification does not serve")]
    CountryNotServed,
    #[error("has lately identified another contact")]
    UsedRecently,
    #[error("has blocked these messages")]
    Blocked,
    #[error("has had too many messages; wait {0} minutes")]
    TooOften(usize),
    #[error("cannot change again for {0} days")]
    TooSoon(usize),
    #[error("is too easy to guess")]
    Guessable,
    #[error("is not a postcode of that country")]
    NotPostalCode,
    #[error("is the same as before")]
    Unchanged,
    #[error("is not a quota such as \"10 per 30m\"")]
    NotQuota,
    #[error("is not \"always\", nor hours such as \"Mon-Fri 08:00-18:00\"")]
    NotHours,
    #[error("is not a PDF, PNG or JPEG file")]
    NotScan,
    #[error("is not confirmed")]
    Unconfirmed,
    #[error("is not enough")]
    NotEnough,
    #[error("is more than {0} months ago")]
    TooOld(usize),
    #[error("is not what the registry has")]
    NotStored,
    #[error("does not have the form that the manual gives for this field")]
    WrongShape,
    #[error("is not one of the values that the manual lists")]
    NotKnown,
    #[error("is not a field of this type")]
    NotField,
    #[error("could have the day or the month first; say which with --date-order dmy or mdy")]
    AmbiguousDate,
    #[error("will not do: {0}")]
    Certificate(crate::RejectionReason),
}

impl Problem {
    pub fn too_often(wait: std::time::Duration) -> Self {
        Self::TooOften(wait.as_secs() as usize / 60 + 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    /// Such as `city`, or `mailing_address.city`.
    pub field: String,
    pub value: String,
    pub problem: Problem,
}

impl fmt::Display for FieldError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value.as_str() {
            "" => write!(f, "{} {}", self.field, self.problem),
            value => write!(f, "{} {value:?} {}", self.field, self.problem),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FieldErrors(pub Vec<FieldError>);

impl FieldErrors {
    pub fn one(field: &str, value: impl ToString, problem: Problem) -> Self {
        Self(vec![FieldError {
            field: field.into(),
            value: value.to_string(),
            problem,
        }])
    }

    pub fn add(&mut self, field: &str, value: impl ToString, problem: Problem) {
        self.0.append(&mut Self::one(field, value, problem).0);
    }

    /// For a box that must be ticked.
    pub fn require(&mut self, field: &str, is_confirmed: bool) {
        if !is_confirmed {
            self.add(field, "", Problem::Unconfirmed);
        }
    }

    /// Runs a check whose fields are parts of a larger one.
    pub fn within<T>(&mut self, whole: &str, check: impl FnOnce(&mut Self) -> T) -> T {
        let mut parts = Self::default();
        let value = check(&mut parts);
        self.0.extend(parts.0.into_iter().map(|fault| FieldError {
            field: format!("{whole}.{}", fault.field),
            ..fault
        }));
        value
    }

    /// Notes each value that a list holds twice.
    pub fn distinct(&mut self, field: &str, values: impl IntoIterator<Item = impl ToString>) {
        let mut seen = std::collections::HashSet::new();
        for value in values {
            if !seen.insert(value.to_string()) {
                self.add(field, value, Problem::Repeated);
            }
        }
    }

    /// Cleans a required field, or notes its fault and gives an empty stand-in.
    pub fn required<T: Default>(
        &mut self,
        field: &str,
        typed: &str,
        clean: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> T {
        if typed.trim().is_empty() {
            self.add(field, "", Problem::Missing);
        }
        self.optional(field, Some(typed), clean).unwrap_or_default()
    }

    /// Cleans an optional field. Blank is the same as absent.
    pub fn optional<T>(
        &mut self,
        field: &str,
        typed: Option<&str>,
        clean: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        let typed = typed.filter(|typed| !typed.trim().is_empty())?;
        clean(typed)
            .map_err(|problem| self.add(field, typed, problem))
            .ok()
    }

    /// Notes a list that is too short or too long.
    pub fn count(&mut self, field: &str, count: usize, least: usize, most: usize) {
        match count {
            0 if least == 1 => self.add(field, "", Problem::Missing),
            _ if count < least => self.add(field, "", Problem::TooFew(least)),
            _ if count > most => self.add(field, "", Problem::TooMany(most)),
            _ => {}
        }
    }

    pub fn into_result(self) -> Result<(), Self> {
        self.or(())
    }

    /// The value, if nothing was wrong.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() {
            Ok(value)
        } else {
            Err(self)
        }
    }
}

impl fmt::Display for FieldErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .0
                .iter()
                .map(FieldError::to_string)
                .collect::<Vec<_>>()
                .join("; "),
        )
    }
}

impl std::error::Error for FieldErrors {}
