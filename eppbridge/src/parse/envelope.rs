//! Parses EPP's own envelope (RFC 5730), and passes each command to the module that knows it.

use matrika_epp::dialect::{Dialect, ENUMVAL, EPP, FRED};

use super::element::{Children, Element, Parsed};
use super::{fred_command, login, object_command};
use crate::command::{Command, Request};
use crate::failure::{Failure, Reason};
use crate::result_code::ResultCode;

pub fn parse(root: Element<'_>, dialect: Dialect) -> Parsed<Request> {
    if root.name_in(EPP) != Some("epp") {
        return Err(root.failure(ResultCode::SyntaxError, Reason::with("not-epp", EPP.uri)));
    }

    let body = root.only_child()?;
    match body.name_in(EPP) {
        Some("hello") => Ok(Request::Hello),
        Some("command") => command(body, dialect),
        Some("extension") => {
            let extension = body.only_child()?;
            if dialect != Dialect::Fred || extension.namespace() != FRED.uri {
                return Err(unknown_extension(extension));
            }
            fred_command::parse(extension).map(Request::Command)
        }
        _ => Err(body.unexpected_in("epp")),
    }
}

fn command(body: Element<'_>, dialect: Dialect) -> Parsed<Request> {
    let (verb, mut extensions) = body.sequence(|children| {
        let verb = children.required_any()?;
        let extensions = children.group("extension", all_children)?;
        if let Some(id) = children.optional("clTRID") {
            check_client_trid(id)?;
        }
        Ok((verb, extensions))
    })?;

    let request = match verb.name_in(EPP) {
        Some("login") => Request::Login(login::parse(verb)?),
        Some("logout") => Request::Logout,
        Some("poll") => Request::Command(poll(verb)?),
        Some("check" | "info" | "create" | "update" | "delete" | "renew" | "transfer") => {
            Request::Command(object_command::parse(verb, dialect, &mut extensions)?)
        }
        _ => return Err(verb.failure(ResultCode::UnknownCommand, "unknown-command")),
    };

    // The command's parser has removed the extensions that it understands.
    match extensions.first() {
        Some(unused) => Err(unknown_extension(*unused)),
        None => Ok(request),
    }
}

fn all_children<'a>(children: &mut Children<'a>) -> Parsed<Vec<Element<'a>>> {
    let mut elements = Vec::new();
    while let Some(element) = children.optional_any() {
        elements.push(element);
    }
    Ok(elements)
}

fn check_client_trid(id: Element<'_>) -> Parsed<()> {
    // Net::EPP sends the element empty when it has no id to give.
    let is_empty = id.token(0..=0).is_ok();
    if !is_empty {
        id.transaction_id()?;
    }
    Ok(())
}

fn unknown_extension(element: Element<'_>) -> Failure {
    let namespace = element.namespace();
    let reason = if namespace == ENUMVAL.uri {
        Reason::from("no-enum")
    } else {
        Reason::with("unknown-extension", format!("{namespace:.200}"))
    };
    element.failure(ResultCode::UnimplementedExtension, reason)
}

#[derive(Clone, Copy)]
enum PollOp {
    Request,
    Acknowledge,
}

fn poll(verb: Element<'_>) -> Parsed<Command> {
    // A `<poll>` may have no content.
    verb.sequence(|_| Ok(()))?;

    match verb.choice(
        "op",
        &[("req", PollOp::Request), ("ack", PollOp::Acknowledge)],
    )? {
        PollOp::Request => Ok(Command::Poll),
        PollOp::Acknowledge => match verb.attribute("msgID") {
            Some(id) if !id.is_empty() => Ok(Command::Acknowledge(id.into())),
            _ => Err(verb.failure(
                ResultCode::ParameterMissing,
                Reason::with("attribute", "msgID"),
            )),
        },
    }
}
