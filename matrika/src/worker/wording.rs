//! Puts each kind of outbox message into words, from the texts in `locales/mail`.

use matrika_identity::channel;
use matrika_store::outbox::{ChangeKind, Message, PasswordPart, Reply, UpstreamEvent};
use matrika_store::settings::RegistrySettings;
use matrika_validation::Verdict;
use matrika_value::{Handle, ObjectName, RejectionReason, Text};
use matrika_web::Form;
use secrecy::ExposeSecret;

pub struct MessageText {
    pub subject: String,
    pub body: String,
}

/// Translates `<id>-subject` and `<id>`, and fills the same values into both.
fn translate<const N: usize>(t: Text<'_>, id: &str, values: [(&str, &str); N]) -> MessageText {
    MessageText {
        subject: t.with_each(&format!("{id}-subject"), values),
        body: t.with_each(id, values),
    }
}

/// Returns a message's subject and body in the language of `t`. Links start with `portal_url`.
pub fn message_text(
    t: Text<'_>,
    message: &Message,
    portal_url: &str,
    settings: &RegistrySettings,
) -> MessageText {
    match message {
        Message::Authinfo {
            object,
            authinfo,
            asked_by,
        } => authinfo_text(t, object, authinfo.0.expose_secret(), asked_by.as_ref()),
        Message::Unconfirmed {
            code,
            reference,
            reason,
            note,
            reply,
        } => {
            let advice = advice(t, *reason, note.as_deref(), reply);
            unconfirmed_text(t, code, *reference, *reason, &advice, portal_url)
        }
        Message::PublicRequest {
            object,
            action,
            objection,
        } => {
            let id = match objection {
                Some(_) => "request-refused",
                None => "request-granted",
            };
            let action = t.get(&format!("action-{action}"));
            let values = [
                ("handle", object.handle.as_str()),
                ("object", &describe_object(t, object)),
                ("action", &action),
                ("note", objection.as_deref().unwrap_or_default()),
            ];
            translate(t, id, values)
        }
        Message::Papers { handle, objection } => {
            let id = match objection {
                Some(_) => "papers-refused",
                None => "papers-accepted",
            };
            let note = objection.as_deref().unwrap_or_default();
            translate(t, id, [("handle", handle.as_str()), ("note", note)])
        }
        Message::Unused { handle, ends_on } => {
            let day = t.day(*ends_on);
            let link = format!("{portal_url}account");
            let values = [("handle", handle.as_str()), ("day", &day), ("link", &link)];
            translate(t, "unused", values)
        }
        Message::Verdict {
            handle,
            reference,
            reason,
            note,
            reply,
        } => {
            let advice = reason.map(|reason| advice(t, reason, note.as_deref(), reply));
            verdict_text(t, handle, *reference, *reason, advice, portal_url)
        }
        Message::Notice {
            object,
            act,
            by,
            fields,
            ..
        } => notice_text(t, object, *act, by.as_ref(), fields),
        Message::Password {
            handle,
            part,
            text,
            is_recovery,
            ..
        } => {
            let id = if *is_recovery {
                "recovery"
            } else {
                "identification"
            };
            let halves = password_halves(t, handle, *part, text.0.expose_secret(), portal_url);
            translate(t, id, [("handle", handle.as_str()), ("halves", &halves)])
        }
        Message::Confirmation { handle, code } => {
            let minutes = channel::CODE_MINUTES.to_string();
            let values = [
                ("handle", handle.as_str()),
                ("code", code.0.expose_secret()),
                ("minutes", &minutes),
            ];
            translate(t, "confirmation", values)
        }
        Message::OneTimePassword { code, site } => {
            let values = [("code", code.0.expose_secret()), ("site", site)];
            translate(t, "one-time", values)
        }
        Message::AccessChanged {
            handle,
            item,
            change,
            detail,
        } => {
            let item = t.get(&format!("field-{item}"));
            let mut what = t.with(&format!("access-{change}-item"), &item);
            if let Some(detail) = detail {
                what.push_str(&format!(" ({detail})"));
            }
            let link = format!("{portal_url}account/security");
            let values = [
                ("handle", handle.as_str()),
                ("item", &item),
                ("what", &what),
                ("link", &link),
            ];
            translate(t, "access-changed", values)
        }
        Message::Handles { handles } => {
            let handles: Vec<&str> = handles.iter().map(Handle::as_str).collect();
            let link = format!("{portal_url}recover");
            translate(
                t,
                "handles",
                [("handles", &handles.join("\n")), ("link", &link)],
            )
        }
        Message::NewBrowser {
            handle,
            browser,
            address,
        } => {
            let browser = browser.clone().unwrap_or_else(|| t.get("unknown-browser"));
            let link = format!("{portal_url}account/security");
            let values = [
                ("handle", handle.as_str()),
                ("browser", &browser),
                ("address", address),
                ("link", &link),
            ];
            translate(t, "new-browser", values)
        }
        Message::Support {
            handle,
            action,
            reason,
        } => {
            let values = [("handle", handle.as_str()), ("reason", reason)];
            translate(t, &format!("support-{action}"), values)
        }
        Message::ResetOrdered {
            handle,
            reason,
            due_at,
            token,
        } => {
            let time = t.time(settings.local(*due_at));
            let link = format!("{portal_url}stop-reset?t={}", token.0.expose_secret());
            let values = [
                ("handle", handle.as_str()),
                ("reason", reason),
                ("time", &time),
                ("link", &link),
            ];
            translate(t, "reset-ordered", values)
        }
        Message::Ended { handle, authinfo } => {
            let values = [
                ("handle", handle.as_str()),
                ("authinfo", authinfo.0.expose_secret()),
            ];
            translate(t, "ended", values)
        }
        Message::Upstream { handle, event } => upstream_text(t, handle, event, portal_url),
    }
}

/// Says what has happened at the registry that Matrika runs beside.
fn upstream_text(
    t: Text<'_>,
    handle: &Handle,
    event: &UpstreamEvent,
    portal_url: &str,
) -> MessageText {
    let named = Form::default().with("handle", handle).encode();
    let path = match event {
        UpstreamEvent::Transferred => format!("identify?{named}"),
        UpstreamEvent::Created | UpstreamEvent::NotCreated => format!("activate?{named}"),
        UpstreamEvent::NotTransferred => "transfer".into(),
        _ => "account/contact".into(),
    };
    let detail = match event {
        UpstreamEvent::Released { authinfo } => authinfo.0.expose_secret().into(),
        UpstreamEvent::Changed { fields } => field_labels(t, fields).join(", "),
        _ => String::new(),
    };
    let link = format!("{portal_url}{path}");
    let values = [
        ("handle", handle.as_str()),
        ("link", &link),
        ("value", &detail),
    ];
    translate(t, &format!("upstream-{}", <&str>::from(event)), values)
}

/// Gives an object's authinfo, which a registrar or else the contact has asked for.
fn authinfo_text(
    t: Text<'_>,
    object: &ObjectName,
    authinfo: &str,
    asked_by: Option<&Handle>,
) -> MessageText {
    let asker = match asked_by {
        Some(registrar) => t.with("asked-by-registrar", registrar),
        None => t.get("asked-by-contact"),
    };
    let values = [
        ("handle", object.handle.as_str()),
        ("asker", &asker),
        ("object", &describe_object(t, object)),
        ("authinfo", authinfo),
    ];
    translate(t, "authinfo", values)
}

/// Says that a signed mail has not confirmed the public request with this code, or not yet.
fn unconfirmed_text(
    t: Text<'_>,
    code: &str,
    reference: i64,
    reason: RejectionReason,
    advice: &str,
    portal_url: &str,
) -> MessageText {
    let id = if Verdict::of(reason) == Verdict::Refused {
        "unconfirmed"
    } else {
        "pending"
    };
    let link = format!("{portal_url}request?code={code}");
    let reference = format!("{reference} {}", reason.code());
    let values = [
        ("code", code),
        ("advice", advice),
        ("link", &link),
        ("value", &reference),
    ];
    translate(t, id, values)
}

/// Says what became of a signed request for validation. Without a reason, it has succeeded.
fn verdict_text(
    t: Text<'_>,
    handle: &Handle,
    reference: i64,
    reason: Option<RejectionReason>,
    advice: Option<String>,
    portal_url: &str,
) -> MessageText {
    let verdict = reason.map_or(Verdict::Validated, Verdict::of);
    let MessageText { subject, body } =
        translate(t, &verdict.to_string(), [("handle", handle.as_str())]);

    let mut paragraphs = vec![body];
    paragraphs.extend(advice);
    // A person who may have to try again is given the exact text to sign. It would mislead if the
    // handle may be mistyped, or if the text needs a code.
    let may_try_again = verdict == Verdict::Refused || reason == Some(RejectionReason::OtherWords);
    let needs_other_text = matches!(
        reason,
        Some(RejectionReason::UnknownContact | RejectionReason::NeedsCode)
    );
    if may_try_again && !needs_other_text {
        paragraphs.push(t.with("request-text", handle));
    }
    if may_try_again && !portal_url.is_empty() {
        paragraphs.push(t.with("request-page", format!("{portal_url}account/validation")));
    }
    let code = reason.map_or("validated", RejectionReason::code);
    paragraphs.push(t.with("verdict-reference", format!("{reference} {code}")));

    let trimmed: Vec<&str> = paragraphs.iter().map(|text| text.trim_end()).collect();
    MessageText {
        subject,
        body: trimmed.join("\n\n"),
    }
}

/// Says what to do about a rejection, followed by the staff's note if there is one.
fn advice(t: Text<'_>, reason: RejectionReason, note: Option<&str>, reply: &Reply) -> String {
    let mut sentences = vec![t.get(&format!("advice-{}", reason.code()))];
    if let Some(name) = &reply.signer_name
        && reason.is_about_name()
    {
        sentences.push(t.with("certified-name", name));
    }
    sentences.extend(note.map(Into::into));
    sentences.join(" ").trim_end().to_owned()
}

/// Says that an object was changed, by a registrar or else by the registry itself.
fn notice_text(
    t: Text<'_>,
    object: &ObjectName,
    change: ChangeKind,
    registrar: Option<&Handle>,
    fields: &[String],
) -> MessageText {
    let id = match registrar {
        Some(_) => format!("notice-{change}"),
        None => format!("notice-{change}-by-registry"),
    };
    let values = [
        ("registrar", registrar.map_or("", Handle::as_str)),
        ("object", &describe_object(t, object)),
    ];
    let mut body = t.with_each(&id, values);

    let labels = field_labels(t, fields);
    if !labels.is_empty() {
        body.push('\n');
        body.push_str(&t.with("notice-fields", labels.join(", ")));
    }
    body.push_str("\n\n");
    body.push_str(&t.get("notice-advice"));

    MessageText {
        subject: t.with_each("notice-subject", [("handle", &object.handle)]),
        body,
    }
}

fn field_labels(t: Text<'_>, fields: &[String]) -> Vec<String> {
    let mut labels: Vec<String> = fields.iter().map(|field| field_label(t, field)).collect();
    labels.dedup();
    labels
}

/// Names a changed field. The parts of an address or of an identity document share one name.
fn field_label(t: Text<'_>, field: &str) -> String {
    let item = match field {
        "street" | "city" | "region" | "postal_code" | "country" => "address",
        "ident_type" => "ident",
        other => other,
    };
    t.get(&format!("field-{item}"))
}

/// Returns the paragraph that gives one or both halves of a password, and a link to enter them.
fn password_halves(
    t: Text<'_>,
    handle: &Handle,
    part: PasswordPart,
    password: &str,
    portal_url: &str,
) -> String {
    let is_whole = part == PasswordPart::Whole;
    let (first, second) = match password.split_once('-') {
        Some(halves) if is_whole => halves,
        _ => (password, ""),
    };

    let mut query = Form::default().with("handle", handle).with("code", first);
    if !second.is_empty() {
        query = query.with("second_half", second);
    }
    let link = format!("{portal_url}activate?{}", query.encode());

    let id = if is_whole {
        "password-whole"
    } else {
        "password-half"
    };
    t.with_each(id, [("first", first), ("second", second), ("link", &link)])
}

/// Names an object by its kind and its handle, such as "domain example.cz".
fn describe_object(t: Text<'_>, object: &ObjectName) -> String {
    let kind = t.get(&format!("object-{}", object.kind));
    format!("{kind} {}", object.handle)
}
