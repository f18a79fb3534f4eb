//! Parses a `<login>` (RFC 5730, section 2.9.1.1).

use crate::command::LANGUAGES;
use matrika_value::Language;

use super::element::{Children, Element, Parsed};
use crate::command::Credentials;
use crate::failure::Reason;
use crate::result_code::ResultCode;

pub fn parse(verb: Element<'_>) -> Parsed<Credentials> {
    verb.sequence(|children| {
        let client_id = children.required("clID")?;
        client_id.token(3..=16)?;
        // A password of a length that the schema forbids is treated as any other wrong password.
        let password = children.required("pw")?.token(0..=300)?;
        let new_password = children.parse_optional("newPW", |password| password.token(6..=16))?;
        let language = children.required("options")?.sequence(options)?;
        children.required("svcs")?.sequence(skip_services)?;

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
    let offered = Language::of_tag(&tag).filter(|language| LANGUAGES.contains(language));
    offered.ok_or_else(|| {
        let reason = Reason::with("offered", "en, cs");
        language.failure(ResultCode::UnimplementedOption, reason)
    })
}

/// Reads past the services that the client names. Many clients send a fixed list, whatever the
/// greeting offers, so it is a command on a missing service that is refused, and not the login.
fn skip_services(children: &mut Children<'_>) -> Parsed<()> {
    children.zero_or_more("objURI", |_| Ok(()))?;
    children.group("svcExtension", |extensions| {
        extensions.zero_or_more("extURI", |_| Ok(()))
    })?;
    Ok(())
}
