//! The password comes back, and the person chooses their own. The link in the mail only fills in the form.

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::sign_in::password_policy;
use matrika_store::Work;
use matrika_store::password::PasswordHash;
use matrika_store::secret::Token;
use matrika_store::settings::RegistrySettings;
use matrika_value::{Faults, Handle, Problem};
use matrika_web::response::see_other;
use matrika_web::{Fields, Form, Reply};
use secrecy::SecretString;

use crate::{Visit, act, page};

pub async fn page(visit: &mut Visit<'_>) -> Reply {
    if let Some(ticket) = visit.query.get("ticket").and_then(Token::parse) {
        return choose(visit, &ticket).await;
    }
    if visit.filled.is_sent() {
        let handle = super::handle(visit);
        let joined = SecretString::from(["code", "second_half"].map(|half| visit.filled.values.text(half)).concat());
        if visit.filled.values.given("code").is_none() {
            visit.filled.error("code", visit.t.problem(Problem::Missing));
        }
        if let Some(ticket) =
            act::perform(visit, async |work| identification::redeem(work, &handle, &joined).await).await?
        {
            return Ok(see_other(&format!("/activate?ticket={}", ticket.expose())));
        }
    }
    let fields = page::fields(visit, "activate", visit.query.clone())
        .input("handle")
        .labelled_input("code", visit.t.get("label-first_half"));
    let outbox = visit.site.config.portald.outbox_url.iter().map(|url| (url, "outbox"));
    Ok(page::show(visit, &page::sheet(visit, "activate").links(outbox).form(fields.input("second_half"))))
}

async fn choose(visit: &mut Visit<'_>, ticket: &Token) -> Reply {
    if visit.filled.is_sent()
        && let Some(chosen) = Chosen::read(visit).await?
    {
        let finish = async |work: &mut Work<'_>| {
            let handle = identification::ticket_holder(work, ticket).await?;
            identification::finish(work, ticket, chosen.checked(work.settings, &handle)?).await
        };
        if act::change(visit, finish).await? {
            return Ok(see_other("/ready"));
        }
    }
    let Some(handle) = act::find(visit, async |work| identification::ticket_holder(work, ticket).await).await? else {
        return Ok(visit.notice(StatusCode::GONE, "ticket-spent", None));
    };
    let fields = Chosen::ask(visit, page::fields(visit, "choose", Form::default()));
    Ok(page::show(visit, &page::sheet(visit, "choose").facts([("handle", handle.into())]).form(fields)))
}

pub fn ready(visit: &Visit<'_>) -> Response {
    page::show(visit, &page::sheet(visit, "ready").links([("/sign-in?next=account", "account")]))
}

/// A password of the person's own choice.
pub struct Chosen {
    typed: SecretString,
    hash: PasswordHash,
}

impl Chosen {
    pub fn ask<'a>(visit: &Visit<'a>, fields: Fields<'a>) -> Fields<'a> {
        let least = visit.site.registry.settings.get().identification.min_password_chars;
        fields.input("password").note("hint", visit.t.count("password-rule", least as u64)).input("password_again")
    }

    /// It is hashed before the transaction, which must not wait for that.
    pub async fn read(visit: &mut Visit<'_>) -> Result<Option<Self>> {
        let form = &visit.filled.values;
        if form.text("password") != form.text("password_again") {
            visit.filled.error("password_again", visit.t.get("passwords-differ"));
            return Ok(None);
        }
        let typed = form.text("password").into();
        Ok(Some(Self { hash: PasswordHash::new(&typed).await?, typed }))
    }

    pub fn checked(&self, settings: &RegistrySettings, handle: &Handle) -> Result<&PasswordHash, Faults> {
        let least = settings.identification.min_password_chars;
        password_policy::check_chosen(&self.typed, handle, least)
            .map(|()| &self.hash)
            .map_err(|problem| Faults::one("password", "", problem))
    }
}
