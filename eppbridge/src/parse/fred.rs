//! FRED's own commands, which stand in `<extension>` in place of a `<command>`.

use matrika_registry::list::{Filter, List};
use matrika_value::{ObjectKind, ObjectName};

use super::element::{Element, Parsed};
use super::objects;
use crate::command::Command;
use crate::dialect::Dialect;
use crate::failure::Code;

pub fn command(outer: Element<'_>) -> Parsed<Command> {
    if outer.name() != "extcommand" {
        return Err(outer.fails(Code::Syntax, ("unexpected", "extension")));
    }
    let verb = outer.sequence(|children| {
        let verb = children.one()?;
        children
            .maybe("clTRID", |id| id.token(3..=64))
            .map(|_| verb)
    })?;
    let list = |kind, filter| Ok(Command::PrepareList(List::new(kind, filter)));
    let linked_to = |kind| {
        verb.sequence(|children| {
            Ok(Filter::LinkedTo(ObjectName::new(
                kind,
                &children.required("id")?.value()?,
            )))
        })
    };
    match if verb.namespace() == outer.namespace() {
        verb.name()
    } else {
        ""
    } {
        "sendAuthInfo" => match objects::inner(verb, Dialect::Fred)? {
            (inner, kind) if inner.name() == verb.name() => inner
                .sequence(|children| objects::name(children, kind, Dialect::Fred))
                .map(Command::SendAuthinfo),
            (inner, _) => Err(inner.fails(Code::Syntax, ("unexpected", verb.name()))),
        },
        "listContacts" => list(ObjectKind::Contact, Filter::All),
        "listDomains" => list(ObjectKind::Domain, Filter::All),
        "listNssets" => list(ObjectKind::Nsset, Filter::All),
        "listKeysets" => list(ObjectKind::Keyset, Filter::All),
        "domainsByContact" => list(ObjectKind::Domain, linked_to(ObjectKind::Contact)?),
        "domainsByNsset" => list(ObjectKind::Domain, linked_to(ObjectKind::Nsset)?),
        "domainsByKeyset" => list(ObjectKind::Domain, linked_to(ObjectKind::Keyset)?),
        "nssetsByContact" => list(ObjectKind::Nsset, linked_to(ObjectKind::Contact)?),
        "keysetsByContact" => list(ObjectKind::Keyset, linked_to(ObjectKind::Contact)?),
        "nssetsByNs" => list(
            ObjectKind::Nsset,
            Filter::Nameserver(verb.sequence(|children| children.required("name")?.value())?),
        ),
        "getResults" => Ok(Command::NextResults),
        "creditInfo" => Err(verb.fails(Code::UnimplementedCommand, "no-billing")),
        "test" => Err(verb.fails(Code::UnimplementedCommand, "no-tests")),
        _ => Err(verb.fails(Code::UnknownCommand, "unknown-command")),
    }
}
