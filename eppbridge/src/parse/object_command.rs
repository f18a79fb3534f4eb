//! Parses a command on an object. Check, info, delete and transfer are alike for every kind of
//! object and are parsed here; create, update and renew go to the module for the kind.

use matrika_epp::dialect::{Dialect, IETF_ID_LENGTH, id_element};
use matrika_value::ObjectKind;
use secrecy::{ExposeSecret, SecretString};

use super::element::{Children, Element, Parsed};
use super::{domain, fred_contact, ietf_contact, keyset, nsset, object};
use crate::command::Command;
use crate::result_code::ResultCode;

/// Parses the command, and removes from `extensions` those that it uses.
pub fn parse(
    verb: Element<'_>,
    dialect: Dialect,
    extensions: &mut Vec<Element<'_>>,
) -> Parsed<Command> {
    let (element, kind) = object::element_and_kind(verb, dialect)?;
    if element.name() == "list" {
        return Err(element.failure(ResultCode::UnimplementedCommand, "old-list"));
    }
    if element.name() != verb.name() {
        return Err(element.unexpected_in(verb.name()));
    }

    element.sequence(|children| match (verb.name(), kind) {
        ("check", _) => check(children, kind, dialect),
        ("info", _) => {
            let name = object::name(children, kind, dialect)?;
            let authinfo = optional_authinfo(children, dialect)?;
            Ok(Command::Info(name, authinfo))
        }
        ("delete", _) => object::name(children, kind, dialect).map(Command::Delete),
        ("transfer", _) => transfer(verb, children, kind, dialect),
        ("create", ObjectKind::Contact) => match dialect {
            Dialect::Fred => fred_contact::create(children, extensions),
            Dialect::Ietf => ietf_contact::create(children),
        },
        ("update", ObjectKind::Contact) => match dialect {
            Dialect::Fred => fred_contact::update(children, extensions),
            Dialect::Ietf => ietf_contact::update(children),
        },
        ("create", ObjectKind::Domain) => domain::create(children),
        ("update", ObjectKind::Domain) => domain::update(children),
        ("renew", ObjectKind::Domain) => domain::renew(children),
        ("create", ObjectKind::Nsset) => nsset::create(children),
        ("update", ObjectKind::Nsset) => nsset::update(children),
        ("create", ObjectKind::Keyset) => keyset::create(children),
        ("update", ObjectKind::Keyset) => keyset::update(children),
        // What remains is the renewal of something other than a domain.
        _ => Err(element.failure(ResultCode::UnimplementedCommand, "only-domains")),
    })
}

fn check(children: &mut Children<'_>, kind: ObjectKind, dialect: Dialect) -> Parsed<Command> {
    let length = match (dialect, kind) {
        (Dialect::Ietf, _) => IETF_ID_LENGTH,
        (Dialect::Fred, ObjectKind::Domain) => 1..=255,
        (Dialect::Fred, _) => 1..=63,
    };
    let names = children.one_or_more(id_element(kind), |id| id.token(length.clone()))?;
    Ok(Command::Check(kind, names))
}

#[derive(Clone, Copy)]
enum TransferOp {
    Request,
    Query,
    /// Approves, rejects or cancels a pending transfer. No transfer is ever pending here.
    ActOnPending,
}

const TRANSFER_OPS: [(&str, TransferOp); 5] = [
    ("request", TransferOp::Request),
    ("query", TransferOp::Query),
    ("approve", TransferOp::ActOnPending),
    ("reject", TransferOp::ActOnPending),
    ("cancel", TransferOp::ActOnPending),
];

fn transfer(
    verb: Element<'_>,
    children: &mut Children<'_>,
    kind: ObjectKind,
    dialect: Dialect,
) -> Parsed<Command> {
    let name = object::name(children, kind, dialect)?;
    let op = verb.choice("op", &TRANSFER_OPS)?;

    match (op, dialect) {
        (TransferOp::Request, _) => {
            let authinfo = authinfo(children.required("authInfo")?, dialect)?;
            Ok(Command::Transfer(name, authinfo))
        }
        (TransferOp::Query, Dialect::Ietf) => {
            let authinfo = optional_authinfo(children, dialect)?;
            Ok(Command::TransferQuery(name, authinfo))
        }
        (TransferOp::ActOnPending, Dialect::Ietf) => {
            Err(verb.failure(ResultCode::NotPendingTransfer, "immediate"))
        }
        (_, Dialect::Fred) => Err(verb.failure(ResultCode::UnimplementedOption, "immediate")),
    }
}

fn authinfo(element: Element<'_>, dialect: Dialect) -> Parsed<SecretString> {
    match dialect {
        Dialect::Fred => element.authinfo(),
        Dialect::Ietf => ietf_contact::authinfo(element),
    }
}

/// Takes the optional `<authInfo>` of a query. A blank one counts as absent.
fn optional_authinfo(
    children: &mut Children<'_>,
    dialect: Dialect,
) -> Parsed<Option<SecretString>> {
    let given = children.parse_optional("authInfo", |element| authinfo(element, dialect))?;
    Ok(given.filter(|given| !given.expose_secret().trim().is_empty()))
}
