//! Parses the commands that create, update and renew a domain, which only FRED's dialect has.

use chrono::NaiveDate;
use matrika_registry::domain::{DomainChange, DomainData};
use matrika_value::{Handle, Problem};

use super::element::{Children, Element, Parsed};
use super::object::fred_authinfo;
use crate::command::{Command, NewObject, ObjectChange};
use crate::result_code::ResultCode;

const DEFAULT_PERIOD_MONTHS: u32 = 12;

pub fn create(children: &mut Children<'_>) -> Parsed<Command> {
    let name = children.required("name")?.parse()?;
    let months = period_in_months(children)?;
    let data = DomainData {
        nsset: children.parse_optional("nsset", Element::parse)?,
        keyset: children.parse_optional("keyset", Element::parse)?,
        registrant: children.required("registrant")?.parse()?,
        admins: children.zero_or_more("admin", Element::parse)?,
    };
    let authinfo = fred_authinfo(children)?;

    let new = NewObject::Domain { name, data, months };
    Ok(Command::Create(Box::new(new), authinfo))
}

pub fn update(children: &mut Children<'_>) -> Parsed<Command> {
    let name = children.required("name")?.parse()?;

    let mut change = DomainChange::default();
    change.admins.add = children.group("add", |add| add.zero_or_more("admin", Element::parse))?;
    change.admins.remove = children.group("rem", removed_admins)?;
    let authinfo = children.group("chg", |chg| {
        change.nsset = chg.parse_optional("nsset", handle_or_none)?;
        change.keyset = chg.parse_optional("keyset", handle_or_none)?;
        change.registrant = chg.parse_optional("registrant", Element::parse)?;
        fred_authinfo(chg)
    })?;

    let change = ObjectChange::Domain(name, change);
    Ok(Command::Update(Box::new(change), authinfo))
}

pub fn renew(children: &mut Children<'_>) -> Parsed<Command> {
    Ok(Command::Renew {
        name: children.required("name")?.parse()?,
        current_expiry: date(children.required("curExpDate")?)?,
        months: period_in_months(children)?,
    })
}

fn removed_admins(children: &mut Children<'_>) -> Parsed<Vec<Handle>> {
    let admins = children.zero_or_more("admin", Element::parse)?;
    // Temporary contacts are obsolete, so no domain has one to remove.
    if let Some(temporary) = children.optional("tempcontact") {
        return Err(temporary.invalid(Problem::NotListed));
    }
    Ok(admins)
}

/// Parses a domain's new nsset or keyset. An empty element removes the current one.
fn handle_or_none(element: Element<'_>) -> Parsed<Option<Handle>> {
    if element.token(0..=63)?.is_empty() {
        return Ok(None);
    }
    element.parse().map(Some)
}

fn period_in_months(children: &mut Children<'_>) -> Parsed<u32> {
    let Some(period) = children.optional("period") else {
        return Ok(DEFAULT_PERIOD_MONTHS);
    };
    let units: u32 = period.number(1..=99)?;
    let months_per_unit = period.choice("unit", &[("y", 12), ("m", 1)])?;
    Ok(units * months_per_unit)
}

/// Parses XML Schema's `date`. It may end with a time zone, which is ignored.
fn date(element: Element<'_>) -> Parsed<NaiveDate> {
    let text = element.token(1..=20)?;
    match NaiveDate::parse_and_remainder(&text, "%Y-%m-%d") {
        Ok((date, zone)) if zone.is_empty() || zone.starts_with(['Z', '+', '-']) => Ok(date),
        _ => Err(element.failure(ResultCode::ValueSyntaxError, "not-iso-date")),
    }
}
