//! What a frame asks for and what the registry answers, in neither dialect's terms.

use chrono::NaiveDate;
use matrika_registry::domain::{DomainChange, DomainData};
use matrika_registry::info::{Availability, Info};
use matrika_registry::keyset::{KeysetChange, KeysetData};
use matrika_registry::list::List;
use matrika_registry::login::Intent;
use matrika_registry::nsset::{NssetChange, NssetData};
use matrika_registry::poll::Head;
use matrika_registry::{ContactChange, ContactData, Header};
use matrika_value::{DomainName, Handle, Language, ObjectKind, ObjectName};
use secrecy::SecretString;

#[derive(Debug)]
pub enum Request {
    Hello,
    Login(Credentials),
    Logout,
    Command(Command),
}

#[derive(Debug)]
pub struct Credentials {
    pub handle: Handle,
    pub password: SecretString,
    pub new_password: Option<SecretString>,
    pub language: Language,
}

#[derive(Debug)]
pub enum Command {
    Check(ObjectKind, Vec<String>),
    Info(ObjectName, Option<SecretString>),
    Create(Box<New>, Option<SecretString>),
    Update(Box<Change>, Option<SecretString>),
    Delete(ObjectName),
    Renew {
        name: DomainName,
        current: NaiveDate,
        months: u32,
    },
    Transfer(ObjectName, SecretString),
    LastTransfer(ObjectName, Option<SecretString>),
    SendAuthinfo(ObjectName),
    Poll,
    Acknowledge(String),
    PrepareList(List),
    NextResults,
}

#[derive(Debug, PartialEq)]
pub enum New {
    Contact(Handle, Box<ContactData>),
    Domain(DomainName, DomainData, u32),
    Nsset(Handle, NssetData),
    Keyset(Handle, KeysetData),
}

#[derive(Debug, PartialEq)]
pub enum Change {
    Contact(Handle, Box<ContactChange>),
    Domain(DomainName, DomainChange),
    Nsset(Handle, NssetChange),
    Keyset(Handle, KeysetChange),
}

impl Command {
    pub fn intent(&self) -> Intent {
        match self {
            Self::Poll | Self::Acknowledge(_) => Intent::Poll,
            Self::Check(kind, _)
            | Self::Info(ObjectName { kind, .. }, _)
            | Self::LastTransfer(ObjectName { kind, .. }, _) => Intent::Read(*kind),
            Self::Transfer(name, _) => Intent::Transfer(name.kind),
            _ => Intent::Other,
        }
    }
}

#[derive(Debug)]
pub enum Answer {
    Done,
    LoggedOut,
    Checked(ObjectKind, Vec<(String, Availability)>),
    Info(Box<Info>),
    Created(ObjectName, Option<NaiveDate>),
    Renewed(ObjectName, NaiveDate),
    Transferred(Box<Header>),
    Polled(Option<Head>),
    /// With the message that is next.
    Acknowledged(Option<Head>),
    Prepared(i64, List),
    /// With what is left of the list.
    Results(Vec<String>, Option<List>),
}
