//! Signed mail and public requests that wait for a decision.

use matrika_registry::public_request;
use matrika_registry::public_request::Standing;
use matrika_store::outbox::desk;
use matrika_validation::Verdict;
use matrika_validation::signed_mail::review as mail;
use matrika_validation::staff::notarised_request;
use matrika_web::{Cell, Choice, Form};
use strum::VariantNames;

use super::{Answer, MOST, Route, Staff};
use crate::{act, page};

impl Staff<'_, '_> {
    pub(super) async fn home(&mut self) -> Answer {
        let messages =
            act::find(self.visit, async |work| mail::list(work, Some(Verdict::NeedsStaff), None, MOST).await)
                .await?
                .unwrap_or_default();
        let (requests, letters, failed) = act::read(self.visit, async |work| {
            Ok((
                public_request::list(work, Standing::Open, MOST).await?,
                desk::list(work, true, MOST).await?,
                desk::list(work, false, MOST).await?,
            ))
        })
        .await?;
        let queues = [
            (Route::Mail, "staff-mail-title", messages.len()),
            (Route::Requests, "staff-requests-title", requests.len()),
            (Route::Post, "letters-title", letters.len()),
            (Route::Post, "failed-title", failed.len()),
        ];
        let rows = queues.into_iter().filter(|(route, ..)| self.may(*route)).map(|(route, id, count)| {
            vec![
                Cell::Link(route.path(), self.visit.t.get(id)),
                format!("{count}{}", if count == MOST as usize { "+" } else { "" }).into(),
            ]
        });
        let facts = [
            ("handle", (&self.member.name).into()),
            ("roles", page::listed(self.visit, "staff-role", &self.member.roles).into()),
        ];
        self.show(&self.sheet().facts(facts).table(&["queue", "waiting"], rows).form(self.button("sign_out")))
    }

    pub(super) async fn mail(&mut self) -> Answer {
        let outcome = self.visit.query.text("outcome").parse().unwrap_or(Verdict::NeedsStaff);
        let messages = act::find(self.visit, async |work| mail::list(work, Some(outcome), None, MOST).await)
            .await?
            .unwrap_or_default();
        let rows = messages.into_iter().map(|one| {
            vec![
                Route::Message.link(one.id),
                self.time(one.received_at),
                one.sender.into(),
                one.handle.unwrap_or_default().into(),
                one.reason.unwrap_or_default().into(),
            ]
        });
        let filter = self.fields("filter", Form::default().with("outcome", outcome)).by_get().quiet();
        let filter = filter.select(
            "outcome",
            self.visit.t.get("label-state"),
            None,
            page::choices(self.visit, "outcome", Verdict::VARIANTS),
        );
        self.show(&self.sheet().form(filter).table(&["number", "when", "sender", "handle", "why"], rows))
    }

    pub(super) async fn message(&mut self) -> Answer {
        let (id, t) = (self.id(), self.visit.t);
        let Some((summary, raw)) = act::find(self.visit, async |work| mail::read(work, id).await).await? else {
            return Ok(None);
        };
        if self.visit.query.get("raw").is_some() {
            return Ok(Some(page::download("message/rfc822", &format!("{id}.eml"), raw)));
        }
        let text = tokio::task::spawn_blocking(move || matrika_pki::mime::signed_text(&raw)).await?;
        let finding = summary.finding.map(|finding| finding.0);
        let signer =
            finding.as_ref().and_then(|finding| Some(finding.proof.as_ref().ok()?.signer.clone())).unwrap_or_default();
        let errand = finding.as_ref().and_then(|finding| finding.errand.as_ref());
        let sheet = self.sheet().facts([
            ("when", self.time(summary.received_at)),
            (
                "state",
                format!(
                    "{} {}",
                    t.get(&format!("outcome-{}", summary.outcome)),
                    summary.reason.map(|reason| format!("({reason})")).unwrap_or_default()
                )
                .into(),
            ),
            ("who", summary.decided_by.unwrap_or_default().into()),
            (
                "handle",
                Cell::Links(summary.handle.iter().map(|handle| (Route::Contact.of(handle), handle.clone())).collect()),
            ),
            (
                "code",
                Cell::Links(
                    errand.iter().map(|errand| (Route::Request.of(&errand.code), errand.code.clone())).collect(),
                ),
            ),
            ("signer", format!("{} {}", signer.given_name, signer.surname).trim().into()),
            ("organization", signer.organization.unwrap_or_default().into()),
            ("email", signer.emails.join(", ").into()),
        ]);
        let sheet = text
            .into_iter()
            .fold(sheet, |sheet, text| sheet.section("signed-text").verbatim(text))
            .links([(format!("{}&raw", Route::Message.of(id)), "raw")]);
        let needs_handle = errand.is_none() && finding.as_ref().is_some_and(|finding| finding.handle.is_none());
        let approval = if needs_handle {
            self.fields("approve", Form::default()).input("handle")
        } else {
            self.fields("approve", Form::default())
        };
        let is_waiting = summary.outcome.parse() == Ok(Verdict::NeedsStaff);
        self.show(&sheet.when(is_waiting, |sheet| {
            sheet.form(approval).section("refusal").form(self.button("reject").input("note"))
        }))
    }

    pub(super) async fn take_message(&mut self, form: &Form) -> Answer {
        let (id, handle) = (self.id(), form.text("handle").parse().ok());
        let is_done = act::change_any(self.visit, async |work| match form.text("do") {
            "approve" => mail::approve(work, id, handle.as_ref()).await.map(drop),
            _ => mail::reject(work, id, form.text("note")).await,
        })
        .await?;
        self.done(is_done, Route::Mail)
    }

    pub(super) async fn requests(&mut self) -> Answer {
        let open =
            act::read(self.visit, async |work| Ok(public_request::list(work, Standing::Open, MOST).await?)).await?;
        let rows = open.iter().map(|one| {
            vec![
                Route::Request.link(&one.code),
                self.time(one.created_at),
                self.visit.t.get(&format!("action-{}", one.action)).into(),
                page::object(self.visit, &one.object).into(),
            ]
        });
        let search = self
            .fields("search", Form::default())
            .by_get()
            .to(Route::Request.path())
            .labelled_input("of", self.visit.t.get("label-code"));
        self.show(&self.sheet().form(search).table(&["code", "when", "action", "object"], rows))
    }

    pub(super) async fn request(&mut self) -> Answer {
        let code = &self.subject;
        let Some(request) = act::read(self.visit, async |work| Ok(public_request::find(work, code).await?)).await?
        else {
            return Ok(None);
        };
        let signers = act::read(self.visit, async |work| Ok(request.signers(work).await?)).await?;
        let has_organization = signers.iter().any(|(_, data)| data.organization.is_some());
        let signers = signers.into_iter().map(|(handle, data)| {
            let label = [Some(data.name), data.organization].into_iter().flatten().collect::<Vec<_>>().join(", ");
            Choice { value: handle.to_string(), label, hint: Some(data.address.for_envelope().join(", ")) }
        });
        let confirmation = self.ask_for_papers(
            self.fields("grant", Form::default()).radios("signer", signers.collect()).checkbox("certified"),
            has_organization,
        );
        let sheet = self.sheet().facts(page::request_facts(self.visit, &request));
        let sheet = sheet.when(request.standing == Standing::Open, |sheet| {
            sheet.form(confirmation).section("refusal").form(self.button("reject").optional("note"))
        });
        let sheet = self.with_documents(sheet, &request.object).await?;
        self.show(&sheet)
    }

    pub(super) async fn take_request(&mut self, form: &Form) -> Answer {
        let checklist = self.read_checklist(form);
        let (scans, signer, code) = (self.scans(), form.text("signer").parse().unwrap_or_default(), &self.subject);
        let is_done = act::change_any(self.visit, async |work| {
            let request =
                public_request::find(work, code).await?.ok_or(matrika_registry::ObjectRefusal::RequestClosed)?;
            match form.text("do") {
                "grant" => {
                    notarised_request::confirm(
                        work,
                        &request,
                        &signer,
                        form.get("certified").is_some(),
                        &checklist,
                        &scans,
                    )
                    .await
                }
                _ => request.refuse(work, form.text("note")).await,
            }
        })
        .await?;
        self.done(is_done, Route::Request)
    }
}
