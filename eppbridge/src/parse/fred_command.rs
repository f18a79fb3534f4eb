//! Parses FRED's own commands, which a frame carries in an `<extension>` in place of a `<command>`.

use matrika_epp::dialect::{Dialect, FRED};
use matrika_registry::list::{Filter, List};
use matrika_value::{ObjectKind, ObjectName};

use super::element::{Element, Parsed};
use super::object;
use crate::command::Command;
use crate::result_code::ResultCode;

/// Parses the child of `<extension>`, which the caller has found to be in FRED's namespace.
pub fn parse(extcommand: Element<'_>) -> Parsed<Command> {
    use ObjectKind::{Contact, Domain, Keyset, Nsset};

    if extcommand.name() != "extcommand" {
        return Err(extcommand.unexpected_in("extension"));
    }
    let verb = extcommand.sequence(|children| {
        let verb = children.required_any()?;
        children.parse_optional("clTRID", Element::transaction_id)?;
        Ok(verb)
    })?;

    let list = |kind, filter| Ok(Command::PrepareList(List::new(kind, filter)));
    match verb.name_in(FRED) {
        Some("sendAuthInfo") => send_authinfo(verb),
        Some("listContacts") => list(Contact, Filter::All),
        Some("listDomains") => list(Domain, Filter::All),
        Some("listNssets") => list(Nsset, Filter::All),
        Some("listKeysets") => list(Keyset, Filter::All),
        Some("domainsByContact") => list(Domain, link_filter(verb, Contact)?),
        Some("domainsByNsset") => list(Domain, link_filter(verb, Nsset)?),
        Some("domainsByKeyset") => list(Domain, link_filter(verb, Keyset)?),
        Some("nssetsByContact") => list(Nsset, link_filter(verb, Contact)?),
        Some("keysetsByContact") => list(Keyset, link_filter(verb, Contact)?),
        Some("nssetsByNs") => list(Nsset, nameserver_filter(verb)?),
        Some("getResults") => Ok(Command::GetResults),
        Some("creditInfo") => Err(verb.failure(ResultCode::UnimplementedCommand, "no-billing")),
        Some("test") => Err(verb.failure(ResultCode::UnimplementedCommand, "no-tests")),
        _ => Err(verb.failure(ResultCode::UnknownCommand, "unknown-command")),
    }
}

fn send_authinfo(verb: Element<'_>) -> Parsed<Command> {
    let (element, kind) = object::element_and_kind(verb, Dialect::Fred)?;
    if element.name() != verb.name() {
        return Err(element.unexpected_in(verb.name()));
    }
    let name = element.sequence(|children| object::name(children, kind, Dialect::Fred))?;
    Ok(Command::SendAuthinfo(name))
}

/// Parses the `<id>` of the object, of the kind `target`, that the listed objects must refer to.
fn link_filter(verb: Element<'_>, target: ObjectKind) -> Parsed<Filter> {
    let handle = verb.sequence(|children| children.required("id")?.parse())?;
    Ok(Filter::LinkedTo(ObjectName::new(target, &handle)))
}

fn nameserver_filter(verb: Element<'_>) -> Parsed<Filter> {
    let name = verb.sequence(|children| children.required("name")?.parse())?;
    Ok(Filter::Nameserver(name))
}
