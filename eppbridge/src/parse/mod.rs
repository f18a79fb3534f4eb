//! From a frame's bytes to a request. This file reads EPP's own envelope (RFC 5730).

mod contact;
mod element;
mod encoding;
mod fred;
mod ietf;
mod objects;

use element::{Element, Parsed};
pub use ietf::ID_LENGTH as IETF_ID_LENGTH;
use matrika_value::{XmlError, parse_xml_within};

use crate::command::{Command, Credentials, Request};
use crate::dialect::{Dialect, ENUMVAL, EPP, FRED};
use crate::failure::{Code, Failure};

pub struct Frame {
    pub request: Parsed<Request>,
    pub client_id: Option<String>,
    /// The namespace of the command's object, in which its faults are reported.
    pub namespace: String,
    /// For the request log: the command's name, and every value in it that is no secret.
    pub action: String,
    pub parameters: Vec<(String, String)>,
}

pub fn frame(bytes: &[u8], dialect: Dialect, depth: usize) -> Frame {
    let unreadable = |failure| Frame {
        request: Err(failure),
        client_id: None,
        namespace: String::new(),
        action: "unreadable".into(),
        parameters: Vec::new(),
    };
    let text = match encoding::decode(bytes) {
        Ok(text) => text,
        Err(failure) => return unreadable(failure),
    };
    // Some clients end a frame with a zero byte or a line break.
    let document = match parse_xml_within(
        text.trim_matches(|c: char| c == '\0' || c.is_ascii_whitespace()),
        depth,
    ) {
        Ok(document) => document,
        Err(XmlError::ManyAttributes) => {
            return unreadable(Failure::whole(Code::Syntax, "many-attributes"));
        }
        Err(XmlError::Dtd) => return unreadable(Failure::whole(Code::Syntax, "dtd")),
        Err(XmlError::TooDeep(most)) => {
            return unreadable(Failure::whole(Code::Syntax, ("too-deep", most)));
        }
        Err(XmlError::Malformed(error)) => {
            return unreadable(Failure::whole(
                Code::Syntax,
                ("malformed", format!("{:.200}", error.to_string())),
            ));
        }
    };
    let elements = || {
        document
            .descendants()
            .filter(roxmltree::Node::is_element)
            .map(Element)
    };
    let request = envelope(Element(document.root_element()), dialect);
    let verb = elements()
        .find(|element| !["epp", "command", "extension", "extcommand"].contains(&element.name()));
    let object = elements()
        .find_map(|element| Some((dialect.kind(element.namespace())?, element.namespace())));
    // In a frame that we do not understand, we cannot tell what else is secret.
    let logged = elements().filter(|element| {
        !element.is_secret()
            && (request.is_ok() || ["id", "name", "clID", "clTRID"].contains(&element.name()))
    });
    Frame {
        parameters: logged.flat_map(parameters).take(100).collect(),
        client_id: elements()
            .rfind(|element| element.name() == "clTRID")
            .and_then(|id| id.token(3..=64).ok()),
        namespace: object.map_or(EPP.uri, |(_, namespace)| namespace).into(),
        action: format!(
            "{}{:.30}",
            object
                .map(|(kind, _)| format!("{kind}-"))
                .unwrap_or_default(),
            verb.map_or("", Element::name)
        ),
        request,
    }
}

/// An element's attributes, and its text if it has no children. A name says whether the value is added or removed.
fn parameters(element: Element<'_>) -> impl Iterator<Item = (String, String)> {
    let group = element
        .0
        .ancestors()
        .skip(1)
        .map(|node| node.tag_name().name())
        .find(|name| ["add", "rem", "disclose", "set", "mailing"].contains(name));
    let name = group
        .into_iter()
        .chain([element.name()])
        .collect::<Vec<_>>()
        .join(".");
    let attributes = ["op", "msgID", "flag", "type", "unit"]
        .map(|key| Some((format!("{name}.{key}"), element.attribute(key)?.to_owned())));
    let text = element
        .0
        .first_element_child()
        .is_none()
        .then(|| (name, element.text().trim().to_owned()));
    attributes.into_iter().chain([text]).flatten()
}

fn envelope(root: Element<'_>, dialect: Dialect) -> Parsed<Request> {
    if root.name() != "epp" || root.namespace() != EPP.uri {
        return Err(root.fails(Code::Syntax, ("not-epp", EPP.uri)));
    }
    let body = root.sequence(|children| children.one())?;
    match (body.namespace() == EPP.uri, body.name()) {
        (true, "hello") => Ok(Request::Hello),
        (true, "command") => command(body, dialect),
        (true, "extension") => match body.sequence(|children| children.one())? {
            inner if dialect == Dialect::Fred && inner.namespace() == FRED.uri => {
                fred::command(inner).map(Request::Command)
            }
            inner => Err(unknown_extension(inner)),
        },
        _ => Err(body.fails(Code::Syntax, ("unexpected", "epp"))),
    }
}

fn command(body: Element<'_>, dialect: Dialect) -> Parsed<Request> {
    let (verb, mut extensions) = body.sequence(|children| {
        let verb = children.one()?;
        let extensions: Vec<_> = children.group("extension", |children| {
            Ok(std::iter::from_fn(|| children.any()).collect())
        })?;
        // Net::EPP leaves it empty when it has none to give.
        children.maybe("clTRID", |id| id.token(0..=0).or_else(|_| id.token(3..=64)))?;
        Ok((verb, extensions))
    })?;
    let request = match (verb.namespace() == EPP.uri, verb.name()) {
        (true, "login") => Request::Login(login(verb, dialect)?),
        (true, "logout") => Request::Logout,
        (true, "poll") => Request::Command(poll(verb)?),
        (true, "check" | "info" | "create" | "update" | "delete" | "renew" | "transfer") => {
            Request::Command(objects::command(verb, dialect, &mut extensions)?)
        }
        _ => return Err(verb.fails(Code::UnknownCommand, "unknown-command")),
    };
    extensions
        .first()
        .map_or(Ok(request), |&unused| Err(unknown_extension(unused)))
}

fn unknown_extension(element: Element<'_>) -> Failure {
    match element.namespace() {
        namespace if namespace == ENUMVAL.uri => {
            element.fails(Code::UnimplementedExtension, "no-enum")
        }
        namespace => element.fails(
            Code::UnimplementedExtension,
            ("unknown-extension", format!("{namespace:.200}")),
        ),
    }
}

fn poll(verb: Element<'_>) -> Parsed<Command> {
    verb.sequence(|_| Ok(()))?;
    if verb.choice("op", &[("req", true), ("ack", false)])? {
        return Ok(Command::Poll);
    }
    let id = verb.attribute("msgID").filter(|id| !id.is_empty());
    id.map(|id| Command::Acknowledge(id.into()))
        .ok_or_else(|| verb.fails(Code::Missing, ("attribute", "msgID")))
}

fn login(verb: Element<'_>, dialect: Dialect) -> Parsed<Credentials> {
    verb.sequence(|children| {
        let id = children.required("clID")?;
        id.token(3..=16)?;
        // One of the wrong length is simply wrong.
        let password = children.required("pw")?.token(0..=300)?.into();
        let new_password = children
            .maybe("newPW", |password| password.token(6..=16))?
            .map(Into::into);
        let language = children.required("options")?.sequence(|options| {
            let (version, language) = (options.required("version")?, options.required("lang")?);
            if version.token(1..=16)? != "1.0" {
                return Err(version.fails(Code::UnknownVersion, ("offered", "1.0")));
            }
            let tag = language.token(1..=35)?;
            tag.split('-')
                .next()
                .and_then(|code| code.parse().ok())
                .ok_or_else(|| language.fails(Code::UnimplementedOption, ("offered", "en, cs")))
        })?;
        children.required("svcs")?.sequence(|services| {
            let offered =
                |element: Element<'_>, uris: &[&str], code| match element.token(1..=255)? {
                    uri if uris.contains(&&*uri) => Ok(()),
                    _ => Err(element.fails(code, "not-in-greeting")),
                };
            let objects: Vec<_> = dialect
                .objects()
                .iter()
                .map(|(_, namespace)| namespace.uri)
                .collect();
            // FRED's greeting leaves its own commands out, but some clients name them.
            let extensions: Vec<_> = dialect
                .extensions()
                .iter()
                .chain(dialect.extensions().first().map(|_| &FRED))
                .map(|namespace| namespace.uri)
                .collect();
            services.some("objURI", |uri| {
                offered(uri, &objects, Code::UnimplementedObject)
            })?;
            services.group("svcExtension", |listed| {
                listed.many("extURI", |uri| {
                    offered(uri, &extensions, Code::UnimplementedExtension)
                })
            })
        })?;
        Ok(Credentials {
            handle: id.value()?,
            password,
            new_password,
            language,
        })
    })
}

#[cfg(test)]
mod tests;
