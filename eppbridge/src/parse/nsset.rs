//! Parses the commands that create and update an nsset, which only FRED's dialect has.

use std::net::IpAddr;

use matrika_registry::nsset::{Nameserver, NssetChange, NssetData};

use super::element::{Children, Element, Parsed};
use super::object::{fred_authinfo, new_handle};
use crate::command::{Command, NewObject, ObjectChange};
use crate::result_code::ResultCode;

pub fn create(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = new_handle(children.required("id")?)?;
    let nameservers = children.one_or_more("ns", nameserver)?;
    let techs = children.one_or_more("tech", Element::parse)?;
    let authinfo = fred_authinfo(children)?;
    let report_level = report_level(children)?.unwrap_or_default();

    let data = NssetData {
        nameservers,
        techs,
        report_level,
    };
    let new = NewObject::Nsset(handle, data);
    Ok(Command::Create(Box::new(new), authinfo))
}

pub fn update(children: &mut Children<'_>) -> Parsed<Command> {
    let handle = children.required("id")?.parse()?;

    let mut change = NssetChange::default();
    children.group("add", |add| {
        change.nameservers.add = add.zero_or_more("ns", nameserver)?;
        change.techs.add = add.zero_or_more("tech", Element::parse)?;
        Ok(())
    })?;
    children.group("rem", |rem| {
        change.nameservers.remove = rem.zero_or_more("name", Element::parse)?;
        change.techs.remove = rem.zero_or_more("tech", Element::parse)?;
        Ok(())
    })?;
    let authinfo = children.group("chg", |chg| {
        let authinfo = fred_authinfo(chg)?;
        change.report_level = report_level(chg)?;
        Ok(authinfo)
    })?;

    let change = ObjectChange::Nsset(handle, change);
    Ok(Command::Update(Box::new(change), authinfo))
}

fn nameserver(element: Element<'_>) -> Parsed<Nameserver> {
    element.sequence(|children| {
        Ok(Nameserver {
            name: children.required("name")?.parse()?,
            glue: children.zero_or_more("addr", ip_address)?,
        })
    })
}

fn ip_address(element: Element<'_>) -> Parsed<IpAddr> {
    let text = element.token(3..=45)?;
    text.parse()
        .map_err(|_| element.failure(ResultCode::ValueSyntaxError, "not-address"))
}

fn report_level(children: &mut Children<'_>) -> Parsed<Option<u8>> {
    children.parse_optional("reportlevel", |level| level.number(0..=10))
}
