//! Parses the commands that create and update a keyset, which only FRED's dialect has.

use matrika_registry::keyset::{Dnskey, KeysetChange, KeysetData};

use super::element::{Children, Element, Parsed};
use super::object::{fred_authinfo, new_handle};
use crate::command::{Command, NewObject, ObjectChange};

pub fn create(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = new_handle(children.required("id")?)?;
    let data = KeysetData {
        dnskeys: children.zero_or_more("dnskey", dnskey)?,
        techs: children.zero_or_more("tech", Element::parse)?,
    };
    let authinfo = fred_authinfo(children)?;

    let new = NewObject::Keyset(handle, data);
    Ok(Command::Create(Box::new(new), authinfo))
}

pub fn update(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = children.required("id")?.parse()?;

    let mut change = KeysetChange::default();
    children.group("add", |add| {
        change.dnskeys.add = add.zero_or_more("dnskey", dnskey)?;
        change.techs.add = add.zero_or_more("tech", Element::parse)?;
        Ok(())
    })?;
    children.group("rem", |rem| {
        change.dnskeys.remove = rem.zero_or_more("dnskey", dnskey)?;
        change.techs.remove = rem.zero_or_more("tech", Element::parse)?;
        Ok(())
    })?;
    let authinfo = children.group("chg", fred_authinfo)?;

    let change = ObjectChange::Keyset(handle, change);
    Ok(Command::Update(Box::new(change), authinfo))
}

fn dnskey(element: Element<'_>) -> Parsed<Dnskey> {
    element.sequence(|children| {
        let flags = children.required("flags")?.number(0..=65535)?;
        let protocol = children.required("protocol")?.number(0..=255)?;
        let algorithm = children.required("alg")?.number(0..=255)?;
        // The registry limits the key's length.
        let key = children.required("pubKey")?.token(1..=usize::MAX)?;
        Ok(Dnskey::new(flags, protocol, algorithm, &key))
    })
}
