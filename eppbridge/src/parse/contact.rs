//! Creating and updating a contact in FRED's dialect, and the fields that both dialects share.

use matrika_registry::{ContactChange, ContactData, Disclosable, Ident};
use matrika_value::Address;
use secrecy::SecretString;

use super::element::{Children, Element, Parsed};
use super::objects::{authinfo, new_handle};
use crate::command::{Change, Command, New};
use crate::dialect::{EXTRA_ADDR, FRED_DISCLOSABLE, IDENT_TYPES, IETF_CONTACT};
use crate::failure::Code;

pub fn create(children: &mut Children<'_>, extensions: &mut Vec<Element<'_>>) -> Parsed<Command> {
    let handle = new_handle(children.required("id")?)?;
    let mut change = postal_info(children.required("postalInfo")?, true)?;
    let authinfo = other_fields(children, &mut change, true)?;
    if let Some(extension) = take(extensions, "create") {
        change.mailing_address = Some(Some(extension.sequence(mailing_address)?));
    }
    Ok(Command::Create(
        Box::new(New::Contact(handle, new_contact(change))),
        authinfo,
    ))
}

pub fn update(children: &mut Children<'_>, extensions: &mut Vec<Element<'_>>) -> Parsed<Command> {
    let handle = children.required("id")?.value()?;
    let (mut change, authinfo) = children.group("chg", |chg| {
        let mut change = chg
            .maybe("postalInfo", |info| postal_info(info, false))?
            .unwrap_or_default();
        let authinfo = other_fields(chg, &mut change, false)?;
        Ok((change, authinfo))
    })?;
    if let Some(extension) = take(extensions, "update") {
        change.mailing_address = extension.sequence(|children| {
            let set = children.maybe("set", |set| set.sequence(mailing_address))?;
            let removed = children.maybe("rem", |rem| {
                rem.sequence(|rem| rem.required("mailing").map(|_| None))
            })?;
            Ok(set.map(Some).or(removed))
        })?;
    }
    Ok(Command::Update(
        Box::new(Change::Contact(handle, Box::new(change))),
        authinfo,
    ))
}

pub fn new_contact(change: ContactChange) -> Box<ContactData> {
    let mut data = ContactData::new("", Address::default(), "");
    change.apply(&mut data);
    Box::new(data)
}

fn take<'a>(extensions: &mut Vec<Element<'a>>, name: &str) -> Option<Element<'a>> {
    let index = extensions.iter().position(|extension| {
        extension.namespace() == EXTRA_ADDR.uri && extension.name() == name
    })?;
    Some(extensions.remove(index))
}

/// A child that a new contact must have.
pub fn needed<T>(
    children: &mut Children<'_>,
    name: &str,
    is_new: bool,
    read: impl FnOnce(Element<'_>) -> Parsed<T>,
) -> Parsed<Option<T>> {
    if is_new {
        read(children.required(name)?).map(Some)
    } else {
        children.maybe(name, read)
    }
}

pub fn postal_info(info: Element<'_>, is_new: bool) -> Parsed<ContactChange> {
    info.sequence(|children| {
        Ok(ContactChange {
            name: needed(children, "name", is_new, |name| name.token(1..=255))?,
            organization: children.maybe("org", |org| org.token(0..=255))?,
            address: needed(children, "addr", is_new, address)?,
            ..ContactChange::default()
        })
    })
}

fn address(addr: Element<'_>) -> Parsed<Address> {
    addr.sequence(|children| {
        Ok(Address {
            street: children.many("street", |street| street.token(0..=255))?,
            city: children.required("city")?.token(1..=255)?,
            region: children.maybe("sp", |sp| sp.token(0..=255))?,
            postal_code: needed(children, "pc", addr.namespace() != IETF_CONTACT.uri, |pc| {
                pc.token(0..=16)
            })?
            .unwrap_or_default(),
            country: children.required("cc")?.token(1..=255)?,
        })
    })
}

fn mailing_address(children: &mut Children<'_>) -> Parsed<Address> {
    children
        .required("mailing")?
        .sequence(|mailing| address(mailing.required("addr")?))
}

/// `+CCC.NNNN`, or nothing to remove the number.
pub fn phone(element: Element<'_>) -> Parsed<String> {
    let text = element.token(0..=17)?;
    let digits = |text: &str, most| {
        (1..=most).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let parts = text
        .strip_prefix('+')
        .and_then(|number| number.split_once('.'));
    if element
        .attribute("x")
        .is_some_and(|extension| !extension.is_empty())
    {
        Err(element.fails(Code::UnimplementedOption, "no-phone-extension"))
    } else if text.is_empty()
        || parts.is_some_and(|(code, number)| digits(code, 3) && digits(number, 14))
    {
        Ok(text)
    } else {
        Err(element.fails(Code::ValueSyntax, "not-e164"))
    }
}

pub fn flag(disclose: Element<'_>) -> Parsed<bool> {
    disclose.choice(
        "flag",
        &[("0", false), ("1", true), ("false", false), ("true", true)],
    )
}

fn other_fields(
    children: &mut Children<'_>,
    change: &mut ContactChange,
    is_new: bool,
) -> Parsed<Option<SecretString>> {
    change.phone = children.maybe("voice", phone)?;
    change.fax = children.maybe("fax", phone)?;
    change.email = needed(children, "email", is_new, |email| email.token(1..=320))?;
    let authinfo = authinfo(children)?;
    change.disclosure = children
        .maybe("disclose", |disclose| disclosure(disclose, is_new))?
        .unwrap_or_default();
    change.vat = children.maybe("vat", |vat| vat.token(0..=20))?;
    change.ident = children.maybe("ident", |ident| match ident.token(0..=32)? {
        value if value.is_empty() => Ok(None),
        value => Ok(Some(Ident {
            kind: ident.choice("type", &IDENT_TYPES)?,
            value,
        })),
    })?;
    change.notify_email = children.maybe("notifyEmail", |email| email.token(0..=320))?;
    Ok(authinfo)
}

/// The element stands for all the flags, not just those in it: what it does not show is hidden. The address
/// is left as it is by a list of things to hide, and by a creation, which has no way to show it.
fn disclosure(disclose: Element<'_>, is_new: bool) -> Parsed<Vec<(Disclosable, bool)>> {
    let shows = flag(disclose)?;
    disclose.sequence(|children| {
        let setting = |(name, item)| match children.optional(name) {
            Some(_) => Some((item, shows)),
            None if item == Disclosable::Address && (is_new || !shows) => None,
            None => Some((item, false)),
        };
        Ok(FRED_DISCLOSABLE.into_iter().filter_map(setting).collect())
    })
}
