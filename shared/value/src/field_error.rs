//! Validation errors of input fields. A check collects all of its errors, so that a form can show
//! them at once.

use std::collections::HashSet;
use std::fmt;
use std::time::Duration;

use crate::{RealmError, RejectionReason};

/// What is wrong with one field's value.
///
/// The English text follows the field's name in a sentence. The variant's name, in kebab case,
/// selects the translated message `problem-NAME`, so renaming a variant changes a message id.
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
    #[error("is not a phone number in this country; start it with + and its calling code")]
    NotNationalPhone,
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
    #[error("would end in the past; choose a longer one")]
    EndsInPast,
    #[error("has a character that IDNA2008 does not allow there")]
    NotIdna,
    #[error("has hyphens as its third and fourth characters")]
    ReservedHyphens,
    #[error("mixes scripts, such as Latin and Cyrillic")]
    MixedScripts,
    #[error("is an international name, which this registry does not take")]
    InternationalName,
    #[error("may have only ASCII characters")]
    NotAscii,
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
    #[error("is in a list of leaked passwords")]
    Leaked,
    #[error("is not a mobile number")]
    NotMobile,
    #[error("cannot get an SMS, as today's have all been sent")]
    NoSmsLeft,
    #[error("has been changed elsewhere meanwhile")]
    ChangedElsewhere,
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
    Certificate(RejectionReason),
}

impl Problem {
    /// Builds [`Self::TooOften`], rounding the wait up to the next whole minute.
    pub fn too_often(wait: Duration) -> Self {
        Self::TooOften(wait.as_secs() as usize / 60 + 1)
    }
}

/// A problem with one named field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    /// The field's name, such as `city` or `mailing_address.city`.
    pub field: String,
    /// The rejected value, or an empty string if it is missing or should not be shown.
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

/// Collects the errors of all the fields that a check looks at.
///
/// A check calls [`Self::required`] or [`Self::optional`] for each field, builds its result from
/// what they return, and ends with [`Self::or`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FieldErrors(pub Vec<FieldError>);

impl FieldErrors {
    /// Creates a list with a single error.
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

    /// Adds an error unless a mandatory checkbox is ticked.
    pub fn require(&mut self, field: &str, is_confirmed: bool) {
        if !is_confirmed {
            self.add(field, "", Problem::Unconfirmed);
        }
    }

    /// Runs a check of nested fields, and prefixes their names with `parent` and a dot.
    pub fn within<T>(&mut self, parent: &str, check: impl FnOnce(&mut Self) -> T) -> T {
        let mut nested = Self::default();
        let value = check(&mut nested);

        for error in nested.0 {
            let field = format!("{parent}.{}", error.field);
            self.0.push(FieldError { field, ..error });
        }
        value
    }

    /// Adds an error for each value that repeats an earlier one in the list.
    pub fn distinct(&mut self, field: &str, values: impl IntoIterator<Item = impl ToString>) {
        let mut seen = HashSet::new();
        for value in values {
            if !seen.insert(value.to_string()) {
                self.add(field, value, Problem::Repeated);
            }
        }
    }

    /// Normalises a required field with `clean`. If the field is blank or invalid, adds an error
    /// and returns a default value, so that the caller can go on to the other fields.
    pub fn required<T: Default>(
        &mut self,
        field: &str,
        input: &str,
        clean: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> T {
        if input.trim().is_empty() {
            self.add(field, "", Problem::Missing);
        }
        self.optional(field, Some(input), clean).unwrap_or_default()
    }

    /// Normalises an optional field with `clean`. Returns `None` if the field is absent or blank,
    /// and also, after adding an error, if it is invalid.
    pub fn optional<T>(
        &mut self,
        field: &str,
        input: Option<&str>,
        clean: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        let input = input?;
        if input.trim().is_empty() {
            return None;
        }
        match clean(input) {
            Ok(value) => Some(value),
            Err(problem) => {
                self.add(field, input, problem);
                None
            }
        }
    }

    /// Adds an error if a list has fewer than `min` or more than `max` entries.
    pub fn count(&mut self, field: &str, count: usize, min: usize, max: usize) {
        if count == 0 && min == 1 {
            self.add(field, "", Problem::Missing);
        } else if count < min {
            self.add(field, "", Problem::TooFew(min));
        } else if count > max {
            self.add(field, "", Problem::TooMany(max));
        }
    }

    /// Fails with the collected errors, if there are any.
    pub fn into_result(self) -> Result<(), Self> {
        self.finish(())
    }

    /// Returns `value` if no error was collected, and the errors otherwise.
    pub fn finish<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() {
            Ok(value)
        } else {
            Err(self)
        }
    }
}

impl fmt::Display for FieldErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let messages: Vec<String> = self.0.iter().map(FieldError::to_string).collect();
        f.write_str(&messages.join("; "))
    }
}

impl std::error::Error for FieldErrors {}
