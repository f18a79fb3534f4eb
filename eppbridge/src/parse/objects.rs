//! Commands on objects: those that read alike for every kind, and those on domains, nssets and keysets.

use chrono::NaiveDate;
use matrika_registry::Edit;
use matrika_registry::domain::{DomainChange, DomainData};
use matrika_registry::keyset::{Dnskey, KeysetChange, KeysetData};
use matrika_registry::nsset::{Nameserver, NssetChange, NssetData};
use matrika_value::{Handle, ObjectKind, ObjectName, Problem};
use secrecy::{ExposeSecret, SecretString};

use super::element::{Children, Element, Parsed};
use super::{contact, ietf};
use crate::command::{Change, Command, New};
use crate::dialect::{Dialect, id_element};
use crate::failure::Code;

const DEFAULT_MONTHS: u32 = 12;

/// The element inside a command, and the kind of object that its namespace stands for.
pub fn inner(verb: Element<'_>, dialect: Dialect) -> Parsed<(Element<'_>, ObjectKind)> {
    let inner = verb.sequence(Children::one)?;
    let unknown = || {
        inner.fails(
            Code::UnimplementedObject,
            ("unknown-object", format!("{:.200}", inner.namespace())),
        )
    };
    Ok((inner, dialect.kind(inner.namespace()).ok_or_else(unknown)?))
}

/// Takes from `extensions` those that it understands.
pub fn command(
    verb: Element<'_>,
    dialect: Dialect,
    extensions: &mut Vec<Element<'_>>,
) -> Parsed<Command> {
    let (inner, kind) = inner(verb, dialect)?;
    if inner.name() == "list" {
        return Err(inner.fails(Code::UnimplementedCommand, "old-list"));
    } else if inner.name() != verb.name() {
        return Err(inner.fails(Code::Syntax, ("unexpected", verb.name())));
    }
    let authinfo = |element: Element<'_>| {
        if dialect == Dialect::Ietf {
            ietf::authinfo(element)
        } else {
            element.authinfo()
        }
    };
    let optional_authinfo = |children: &mut Children<'_>| {
        Ok(children
            .maybe("authInfo", authinfo)?
            .filter(|given| !given.expose_secret().trim().is_empty()))
    };
    inner.sequence(|children| {
        Ok(match (verb.name(), kind) {
            ("check", _) => {
                let length = match (dialect, kind) {
                    (Dialect::Ietf, _) => ietf::ID_LENGTH,
                    (_, ObjectKind::Domain) => 1..=255,
                    _ => 1..=63,
                };
                Command::Check(
                    kind,
                    children.some(id_element(kind), |id| id.token(length.clone()))?,
                )
            }
            ("info", _) => {
                Command::Info(name(children, kind, dialect)?, optional_authinfo(children)?)
            }
            ("delete", _) => Command::Delete(name(children, kind, dialect)?),
            ("transfer", _) => {
                let ops = ["request", "query", "approve", "reject", "cancel"].map(|op| (op, op));
                let name = name(children, kind, dialect)?;
                match (verb.choice("op", &ops)?, dialect) {
                    ("request", _) => {
                        Command::Transfer(name, authinfo(children.required("authInfo")?)?)
                    }
                    ("query", Dialect::Ietf) => {
                        Command::LastTransfer(name, optional_authinfo(children)?)
                    }
                    (_, Dialect::Ietf) => return Err(verb.fails(Code::NotPending, "immediate")),
                    (_, Dialect::Fred) => {
                        return Err(verb.fails(Code::UnimplementedOption, "immediate"));
                    }
                }
            }
            ("create", ObjectKind::Contact) if dialect == Dialect::Ietf => ietf::create(children)?,
            ("update", ObjectKind::Contact) if dialect == Dialect::Ietf => ietf::update(children)?,
            ("create", ObjectKind::Contact) => contact::create(children, extensions)?,
            ("update", ObjectKind::Contact) => contact::update(children, extensions)?,
            ("create", ObjectKind::Domain) => create_domain(children)?,
            ("update", ObjectKind::Domain) => update_domain(children)?,
            ("renew", ObjectKind::Domain) => renew_domain(children)?,
            ("create", ObjectKind::Nsset) => create_nsset(children)?,
            ("update", ObjectKind::Nsset) => update_nsset(children)?,
            ("create", ObjectKind::Keyset) => create_keyset(children)?,
            ("update", ObjectKind::Keyset) => update_keyset(children)?,
            _ => return Err(inner.fails(Code::UnimplementedCommand, "only-domains")),
        })
    })
}

pub fn name(children: &mut Children<'_>, kind: ObjectKind, dialect: Dialect) -> Parsed<ObjectName> {
    let id = children.required(id_element(kind))?;
    if dialect == Dialect::Ietf {
        id.token(ietf::ID_LENGTH)?;
    }
    Ok(if kind == ObjectKind::Domain {
        ObjectName::domain(&id.value()?)
    } else {
        ObjectName::new(kind, &id.value()?)
    })
}

pub fn new_handle(id: Element<'_>) -> Parsed<Handle> {
    let handle: Handle = id.value()?;
    handle
        .check_new()
        .map(|()| handle)
        .map_err(|problem| id.has(problem))
}

pub fn authinfo(children: &mut Children<'_>) -> Parsed<Option<SecretString>> {
    children.maybe("authInfo", Element::authinfo)
}

fn months(children: &mut Children<'_>) -> Parsed<u32> {
    let months = children.maybe("period", |period| {
        Ok(period.number::<u32>(1..=99)? * period.choice("unit", &[("y", 12), ("m", 1)])?)
    });
    Ok(months?.unwrap_or(DEFAULT_MONTHS))
}

fn create_domain(children: &mut Children<'_>) -> Parsed<Command> {
    let (name, months) = (children.required("name")?.value()?, months(children)?);
    let data = DomainData {
        nsset: children.maybe("nsset", Element::value)?,
        keyset: children.maybe("keyset", Element::value)?,
        registrant: children.required("registrant")?.value()?,
        admins: children.many("admin", Element::value)?,
    };
    Ok(Command::Create(
        Box::new(New::Domain(name, data, months)),
        authinfo(children)?,
    ))
}

fn update_domain(children: &mut Children<'_>) -> Parsed<Command> {
    let name = children.required("name")?.value()?;
    let add = children.group("add", |add| add.many("admin", Element::value))?;
    let remove = children.group("rem", |rem| {
        let admins = rem.many("admin", Element::value)?;
        rem.optional("tempcontact")
            .map_or(Ok(admins), |relic| Err(relic.has(Problem::NotListed)))
    })?;
    // An empty element takes the set away.
    let set = |element: Element<'_>| {
        if element.token(0..=63)?.is_empty() {
            Ok(None)
        } else {
            element.value().map(Some)
        }
    };
    let (nsset, keyset, registrant, authinfo) = children.group("chg", |chg| {
        Ok((
            chg.maybe("nsset", set)?,
            chg.maybe("keyset", set)?,
            chg.maybe("registrant", Element::value)?,
            authinfo(chg)?,
        ))
    })?;
    let change = DomainChange {
        registrant,
        admins: Edit { add, remove },
        nsset,
        keyset,
    };
    Ok(Command::Update(
        Box::new(Change::Domain(name, change)),
        authinfo,
    ))
}

fn renew_domain(children: &mut Children<'_>) -> Parsed<Command> {
    let (name, date) = (
        children.required("name")?.value()?,
        children.required("curExpDate")?,
    );
    let text = date.token(1..=20)?;
    let current = NaiveDate::parse_and_remainder(&text, "%Y-%m-%d")
        .ok()
        .filter(|(_, zone)| zone.is_empty() || zone.starts_with(['Z', '+', '-']));
    let (current, _) = current.ok_or_else(|| date.fails(Code::ValueSyntax, "not-iso-date"))?;
    Ok(Command::Renew {
        name,
        current,
        months: months(children)?,
    })
}

fn nameserver(ns: Element<'_>) -> Parsed<Nameserver> {
    let address = |addr: Element<'_>| {
        addr.token(3..=45)?
            .parse()
            .map_err(|_| addr.fails(Code::ValueSyntax, "not-address"))
    };
    ns.sequence(|children| {
        Ok(Nameserver {
            name: children.required("name")?.value()?,
            glue: children.many("addr", address)?,
        })
    })
}

fn report_level(children: &mut Children<'_>) -> Parsed<Option<u8>> {
    children.maybe("reportlevel", |level| level.number(0..=10))
}

fn create_nsset(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = new_handle(children.required("id")?)?;
    let (nameservers, techs, authinfo) = (
        children.some("ns", nameserver)?,
        children.some("tech", Element::value)?,
        authinfo(children)?,
    );
    let data = NssetData {
        nameservers,
        techs,
        report_level: report_level(children)?.unwrap_or_default(),
    };
    Ok(Command::Create(
        Box::new(New::Nsset(handle, data)),
        authinfo,
    ))
}

fn update_nsset(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = children.required("id")?.value()?;
    let add = children.group("add", |add| {
        Ok((
            add.many("ns", nameserver)?,
            add.many("tech", Element::value)?,
        ))
    })?;
    let remove = children.group("rem", |rem| {
        Ok((
            rem.many("name", Element::value)?,
            rem.many("tech", Element::value)?,
        ))
    })?;
    let (authinfo, report_level) =
        children.group("chg", |chg| Ok((authinfo(chg)?, report_level(chg)?)))?;
    let change = NssetChange {
        nameservers: Edit {
            add: add.0,
            remove: remove.0,
        },
        techs: Edit {
            add: add.1,
            remove: remove.1,
        },
        report_level,
    };
    Ok(Command::Update(
        Box::new(Change::Nsset(handle, change)),
        authinfo,
    ))
}

fn keys_and_techs(children: &mut Children<'_>) -> Parsed<(Vec<Dnskey>, Vec<Handle>)> {
    let dnskey = |fields: &mut Children<'_>| {
        let flags = fields.required("flags")?.number(0..=65535)?;
        let (protocol, algorithm) = (
            fields.required("protocol")?.number(0..=255)?,
            fields.required("alg")?.number(0..=255)?,
        );
        Ok(Dnskey::new(
            flags,
            protocol,
            algorithm,
            &fields.required("pubKey")?.token(1..=usize::MAX)?,
        ))
    };
    Ok((
        children.many("dnskey", |key| key.sequence(dnskey))?,
        children.many("tech", Element::value)?,
    ))
}

fn create_keyset(children: &mut Children<'_>) -> Parsed<Command> {
    let (handle, (dnskeys, techs)) = (
        new_handle(children.required("id")?)?,
        keys_and_techs(children)?,
    );
    Ok(Command::Create(
        Box::new(New::Keyset(handle, KeysetData { dnskeys, techs })),
        authinfo(children)?,
    ))
}

fn update_keyset(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = children.required("id")?.value()?;
    let (add, remove) = (
        children.group("add", keys_and_techs)?,
        children.group("rem", keys_and_techs)?,
    );
    let change = KeysetChange {
        dnskeys: Edit {
            add: add.0,
            remove: remove.0,
        },
        techs: Edit {
            add: add.1,
            remove: remove.1,
        },
    };
    Ok(Command::Update(
        Box::new(Change::Keyset(handle, change)),
        children.group("chg", authinfo)?,
    ))
}
