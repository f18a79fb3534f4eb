//! The requests that a client can make and the answers that it can get, independent of dialect.

use chrono::NaiveDate;
use matrika_registry::domain::{DomainChange, DomainData};
use matrika_registry::info::{Availability, Info};
use matrika_registry::keyset::{KeysetChange, KeysetData};
use matrika_registry::list::List;
use matrika_registry::login::Intent;
use matrika_registry::nsset::{NssetChange, NssetData};
use matrika_registry::poll::PollMessage;
use matrika_registry::{ContactChange, ContactData, Header};
use matrika_value::{DomainName, Handle, Language, ObjectKind, ObjectName};
use secrecy::SecretString;

/// The languages that the greeting offers.
pub const LANGUAGES: [Language; 2] = [Language::ENGLISH, Language::CZECH];

/// A parsed frame. The session handles the first three itself.
#[derive(Debug)]
pub enum Request {
    Hello,
    Login(Credentials),
    Logout,
    Command(Command),
}

/// The content of a `<login>`.
#[derive(Debug)]
pub struct Credentials {
    pub handle: Handle,
    pub password: SecretString,
    pub new_password: Option<SecretString>,
    pub language: Language,
}

/// A command that needs a login, and runs as one registry operation. Each `SecretString` is an
/// authinfo: the one to store for `Create` and `Update`, and otherwise the one to verify.
#[derive(Debug)]
pub enum Command {
    Check(ObjectKind, Vec<String>),
    Info(ObjectName, Option<SecretString>),
    Create(Box<NewObject>, Option<SecretString>),
    Update(Box<ObjectChange>, Option<SecretString>),
    Delete(ObjectName),
    Renew {
        name: DomainName,
        current_expiry: NaiveDate,
        months: u32,
    },
    Transfer(ObjectName, SecretString),
    /// Asks about the object's last transfer. Only the IETF's dialect has this.
    TransferQuery(ObjectName, Option<SecretString>),
    SendAuthinfo(ObjectName),
    Poll,
    /// Removes the poll message with this id.
    Acknowledge(String),
    /// Counts a list, and makes it the session's current one. Only FRED's dialect has lists.
    PrepareList(List),
    /// Reads the next page of the session's current list.
    GetResults,
}

#[derive(Debug, PartialEq)]
pub enum NewObject {
    Contact(Handle, Box<ContactData>),
    Domain {
        name: DomainName,
        data: DomainData,
        months: u32,
    },
    Nsset(Handle, NssetData),
    Keyset(Handle, KeysetData),
}

#[derive(Debug, PartialEq)]
pub enum ObjectChange {
    Contact(Handle, Box<ContactChange>),
    Domain(DomainName, DomainChange),
    Nsset(Handle, NssetChange),
    Keyset(Handle, KeysetChange),
}

impl Command {
    /// Classifies the command for the registry's authorization check.
    pub fn intent(&self) -> Intent {
        match self {
            Self::Poll | Self::Acknowledge(_) => Intent::Poll,
            Self::Check(kind, _) => Intent::Read(*kind),
            Self::Info(name, _) | Self::TransferQuery(name, _) => Intent::Read(name.kind),
            Self::Transfer(name, _) => Intent::Transfer(name.kind),
            _ => Intent::Other,
        }
    }
}

/// The result of a request that succeeded.
#[derive(Debug)]
pub enum Answer {
    /// The request has no data to return.
    Done,
    LoggedOut,
    Checked(ObjectKind, Vec<(String, Availability)>),
    Info(Box<Info>),
    /// The new object, with its expiry date if it is a domain.
    Created(ObjectName, Option<NaiveDate>),
    /// The renewed domain, with its new expiry date.
    Renewed(ObjectName, NaiveDate),
    /// The header of an object, which describes its last transfer.
    Transferred(Box<Header>),
    /// The oldest message in the queue, if there is one.
    Polled(Option<PollMessage>),
    /// The oldest message that remains in the queue, if there is one.
    Acknowledged(Option<PollMessage>),
    ListPrepared {
        count: i64,
        list: List,
    },
    /// A page of a list. `rest` is `None` if the session has prepared no list.
    ListPage {
        handles: Vec<String>,
        rest: Option<List>,
    },
}
