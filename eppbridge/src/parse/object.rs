//! Parses the elements that the commands on every kind of object share.

use matrika_epp::dialect::{Dialect, IETF_ID_LENGTH, id_element};
use matrika_value::{Handle, ObjectKind, ObjectName};
use secrecy::SecretString;

use super::element::{Children, Element, Parsed};
use crate::failure::Reason;
use crate::result_code::ResultCode;

/// Returns the element inside a command, such as `<domain:info>` inside `<info>`, and the kind of
/// object that its namespace stands for.
pub fn element_and_kind(verb: Element<'_>, dialect: Dialect) -> Parsed<(Element<'_>, ObjectKind)> {
    let element = verb.only_child()?;
    let namespace = element.namespace();
    let Some(kind) = dialect.kind(namespace) else {
        let reason = Reason::with("unknown-object", format!("{namespace:.200}"));
        return Err(element.failure(ResultCode::UnimplementedObject, reason));
    };
    Ok((element, kind))
}

/// Takes the `<id>` or `<name>` of an existing object.
pub fn name(children: &mut Children<'_>, kind: ObjectKind, dialect: Dialect) -> Parsed<ObjectName> {
    let id = children.required(id_element(kind))?;
    if dialect == Dialect::Ietf {
        id.token(IETF_ID_LENGTH)?;
    }

    if kind == ObjectKind::Domain {
        Ok(ObjectName::domain(&id.parse()?))
    } else {
        Ok(ObjectName::new(kind, &id.parse()?))
    }
}

/// Parses the handle of a new object, which has stricter rules than an existing one.
pub fn new_handle(id: Element<'_>) -> Parsed<Handle> {
    let handle: Handle = id.parse()?;
    handle.check_new().map_err(|problem| id.invalid(problem))?;
    Ok(handle)
}

/// Takes an optional `<authInfo>` in FRED's dialect, where it holds the password as its text.
pub fn fred_authinfo(children: &mut Children<'_>) -> Parsed<Option<SecretString>> {
    children.parse_optional("authInfo", Element::authinfo)
}
