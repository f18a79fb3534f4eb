//! Taking up an invitation, signing in and signing out.

use anyhow::Result;
use hyper::StatusCode;
use matrika_store::Failure;
use matrika_store::secret::Token;
use matrika_validation::staff::member;
use matrika_validation::staff::member::{Attempt, Member};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::{Answer, Route, Staff};
use crate::join::activate::Chosen;
use crate::{Visit, act, page};

const COOKIE: &str = "staff";

pub async fn member(visit: &Visit<'_>) -> Result<Option<Member>> {
    let Some(token) = visit.visitor.token(COOKIE) else { return Ok(None) };
    Ok(member::of_session(&visit.site.registry.database, &token, visit.now).await?)
}

pub async fn sign_in(visit: &mut Visit<'_>) -> Reply {
    if visit.filled.is_sent() {
        let (form, portal) = (visit.filled.values.clone(), visit.site);
        let (name, password) = (form.text("handle").parse().unwrap_or_default(), form.text("password").into());
        let attempt = Attempt {
            name: &name,
            password: &password,
            code: form.text("code"),
            address: visit.request.peer.address,
            now: visit.now,
        };
        match attempt.sign_in(&portal.registry, &portal.config.sign_in).await? {
            Ok(token) => {
                visit.note(|record| record.by(&name.key()));
                visit.visitor.set_cookie(COOKIE, token.expose(), None);
                return Ok(see_other("/"));
            }
            Err(denied) => {
                let code: &str = denied.into();
                visit.note(|record| record.ended(code));
                visit.filled.error("", visit.t.get(&format!("denied-{code}")));
                visit.filled.set_aside(&["code"]);
            }
        }
    }
    let fields = page::fields(visit, "staff_sign_in", Form::default())
        .input("handle")
        .current_password(visit.t.get("password-title"));
    Ok(page::show(
        visit,
        &page::sheet(visit, "staff-sign-in").form(fields.labelled_input("code", visit.t.get("label-app_code"))),
    ))
}

pub async fn enrol(visit: &mut Visit<'_>) -> Reply {
    let token = Token::parse(visit.query.text("token")).unwrap_or_else(Token::generate);
    let (name, seed) =
        match visit.site.registry.perform(visit.record(), async |work| member::invited(work, &token).await).await {
            Err(Failure::Refused(_)) => return Ok(visit.notice(StatusCode::GONE, "no-invitation", None)),
            invited => invited?,
        };
    visit.mark_recorded();
    visit.note(|record| record.by(name.as_str()));
    if visit.filled.is_sent()
        && let Some(chosen) = Chosen::read(visit).await?
    {
        let code = visit.filled.values.text("code").to_owned();
        match chosen.checked(&visit.site.registry.settings.get(), &name) {
            Ok(hash) if act::change_any(visit, async |work| member::enrol(work, &token, hash, &code).await).await? => {
                return Ok(page::done(&Route::SignIn.path(), Form::default(), "enrolled"));
            }
            Ok(_) => {}
            Err(faults) => visit.filled.faults(visit.t, faults),
        }
    }

    let fields = Chosen::ask(
        visit,
        page::fields(visit, "enrol", Form::default()).labelled_input("code", visit.t.get("label-app_code")),
    );
    Ok(page::show(visit, &page::with_seed(visit, page::sheet(visit, "staff-enrol"), &seed, &name)?.form(fields)))
}

impl Staff<'_, '_> {
    pub(super) async fn sign_out(&mut self) -> Answer {
        let token = self.visit.visitor.token(COOKIE).unwrap_or_else(Token::generate);
        act::perform(self.visit, async |work| Ok(member::sign_out(work, &token).await?)).await?;
        self.visit.visitor.remove_cookie(COOKIE);
        Ok(Some(page::done(&Route::SignIn.path(), Form::default(), "signed-out")))
    }
}
