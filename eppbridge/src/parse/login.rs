//! Parses a `<login>` (RFC 5730, section 2.9.1.1).

use matrika_value::Language;

use super::element::{Children, Element, Parsed};
use crate::command::Credentials;
use crate::dialect::{Dialect, FRED};
use crate::failure::Reason;
use crate::result_code::ResultCode;

pub fn parse(verb: Element<'_>, dialect: Dialect) -> Parsed<Credentials> {
    verb.sequence(|children| {
        let client_id = children.required("clID")?;
        client_id.token(3..=16)?;
        // A password of a length that the schema forbids is treated as any other wrong password.
        let password = children.required("pw")?.token(0..=300)?;
        let new_password = children.parse_optional("newPW", |password| password.token(6..=16))?;
        let language = children.required("options")?.sequence(options)?;
        let services = children.required("svcs")?;
        services.sequence(|services| check_services(services, dialect))?;

        Ok(Credentials {
            handle: client_id.parse()?,
            password: password.into(),
            new_password: new_password.map(Into::into),
            language,
        })
    })
}

/// Checks the protocol version, and returns the session's language.
fn options(children: &mut Children<'_>) -> Parsed<Language> {
    let version = children.required("version")?;
    let language = children.required("lang")?;
    if version.token(1..=16)? != "1.0" {
        let reason = Reason::with("offered", "1.0");
        return Err(version.failure(ResultCode::UnimplementedVersion, reason));
    }

    // Only the primary subtag counts, so `en-GB` is English.
    let tag = language.token(1..=35)?;
    let primary_subtag = tag.split('-').next().unwrap_or_default();
    primary_subtag.parse().map_err(|_| {
        let reason = Reason::with("offered", "en, cs");
        language.failure(ResultCode::UnimplementedOption, reason)
    })
}

/// Checks that the greeting offers every object and extension that the client names.
fn check_services(children: &mut Children<'_>, dialect: Dialect) -> Parsed<()> {
    children.one_or_more("objURI", |element| check_object_uri(element, dialect))?;
    children.group("svcExtension", |extensions| {
        extensions.zero_or_more("extURI", |element| check_extension_uri(element, dialect))
    })?;
    Ok(())
}

fn check_object_uri(element: Element<'_>, dialect: Dialect) -> Parsed<()> {
    let uri = element.token(1..=255)?;
    if dialect.kind(&uri).is_none() {
        return Err(element.failure(ResultCode::UnimplementedObject, "not-in-greeting"));
    }
    Ok(())
}

fn check_extension_uri(element: Element<'_>, dialect: Dialect) -> Parsed<()> {
    let uri = element.token(1..=255)?;
    let is_in_greeting = dialect
        .extensions()
        .iter()
        .any(|offered| offered.uri == uri);
    // FRED's greeting leaves out the namespace of its own commands, but some clients name it.
    let is_fred_commands = dialect == Dialect::Fred && uri == FRED.uri;
    if !is_in_greeting && !is_fred_commands {
        return Err(element.failure(ResultCode::UnimplementedExtension, "not-in-greeting"));
    }
    Ok(())
}
