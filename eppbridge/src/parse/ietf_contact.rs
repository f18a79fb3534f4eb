//! Parses the commands that create and update a contact in the IETF's dialect (RFC 5733).

use matrika_epp::dialect::{IETF_DISCLOSABLE, IETF_ID_LENGTH};
use matrika_registry::{ContactChange, Disclosable, PostalChange};
use secrecy::SecretString;

use super::contact::{self, Operation};
use super::element::{Children, Element, Parsed};
use super::object::new_handle;
use crate::command::{Command, NewObject, ObjectChange};
use crate::failure::Reason;
use crate::result_code::ResultCode;

pub fn create(children: &mut Children<'_>) -> Parsed<Command> {
    let id = children.required("id")?;
    id.token(IETF_ID_LENGTH)?;
    let handle = new_handle(id)?;
    let (fields, authinfo) = fields(children, Operation::Create)?;

    let new = NewObject::Contact(handle, contact::new_contact(fields));
    Ok(Command::Create(Box::new(new), authinfo))
}

pub fn update(children: &mut Children<'_>) -> Parsed<Command> {
    let id = children.required("id")?;
    id.token(IETF_ID_LENGTH)?;
    // These two can hold only statuses, but Net::EPP sends both even when they are empty.
    children.group("add", refuse_client_status)?;
    children.group("rem", refuse_client_status)?;
    let chg = children.required("chg")?;
    let (change, authinfo) = chg.sequence(|chg| fields(chg, Operation::Update))?;

    let change = ObjectChange::Contact(id.parse()?, Box::new(change));
    Ok(Command::Update(Box::new(change), authinfo))
}

fn refuse_client_status(children: &mut Children<'_>) -> Parsed<()> {
    match children.optional("status") {
        Some(status) => Err(status.failure(ResultCode::UnimplementedOption, "no-client-status")),
        None => Ok(()),
    }
}

/// Parses an `<authInfo>`, which must hold a `<pw>`.
pub fn authinfo(element: Element<'_>) -> Parsed<SecretString> {
    element.sequence(|children| {
        if let Some(ext) = children.optional("ext") {
            let reason = Reason::with("offered", "pw");
            return Err(ext.failure(ResultCode::UnimplementedOption, reason));
        }
        children.required("pw")?.authinfo()
    })
}

/// Parses a contact's fields, and the authinfo that stands among them.
fn fields(
    children: &mut Children<'_>,
    operation: Operation,
) -> Parsed<(ContactChange, Option<SecretString>)> {
    let mut change = postal_infos(children, operation)?;
    contact::phones_and_email(children, &mut change, operation)?;
    let authinfo = children.parse_optional("authInfo", authinfo)?;
    if let Some(disclose) = children.optional("disclose") {
        change.disclosure = disclosure(disclose)?;
    }
    Ok((change, authinfo))
}

/// The `type` of a `<postalInfo>`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Localized,
    /// The form that may hold only ASCII.
    Internationalized,
}

struct PostalInfo {
    form: Form,
    fields: ContactChange,
}

/// Parses up to two `<postalInfo>` elements. Of two that have the same form, the later one wins.
fn postal_infos(children: &mut Children<'_>, operation: Operation) -> Parsed<ContactChange> {
    let parse = |element: Element<'_>| postal_info(element, operation);
    let first = contact::required_on_create(children, "postalInfo", operation, parse)?;
    let second = children.parse_optional("postalInfo", parse)?;

    let mut loc = PostalChange::default();
    let mut int = PostalChange::default();
    for PostalInfo { form, fields } in first.into_iter().chain(second) {
        match form {
            Form::Localized => loc = merge(fields, loc),
            Form::Internationalized => int = merge(fields, int),
        }
    }
    Ok(ContactChange {
        name: loc.name,
        organization: loc.organization,
        address: loc.address,
        int_form: Some(int),
        ..ContactChange::default()
    })
}

fn postal_info(element: Element<'_>, operation: Operation) -> Parsed<PostalInfo> {
    let forms = [("loc", Form::Localized), ("int", Form::Internationalized)];
    Ok(PostalInfo {
        form: element.choice("type", &forms)?,
        fields: contact::postal_info(element, operation)?,
    })
}

fn merge(preferred: ContactChange, fallback: PostalChange) -> PostalChange {
    PostalChange {
        name: preferred.name.or(fallback.name),
        organization: preferred.organization.or(fallback.organization),
        address: preferred.address.or(fallback.address),
    }
}

/// Parses a `<disclose>`, which in this dialect changes only the items that it lists.
fn disclosure(disclose: Element<'_>) -> Parsed<Vec<(Disclosable, bool)>> {
    let discloses_listed = contact::disclose_flag(disclose)?;
    disclose.sequence(|children| {
        let mut flags = Vec::new();
        for (name, item) in IETF_DISCLOSABLE {
            // An item of `<postalInfo>` may be listed once for each form.
            while children.optional(name).is_some() {
                flags.push((item, discloses_listed));
            }
        }
        Ok(flags)
    })
}
