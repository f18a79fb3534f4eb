//! Signed mail and public requests that wait for a decision.

use matrika_registry::public_request;
use matrika_registry::public_request::RequestState;
use matrika_store::outbox::backlog;
use matrika_validation::Verdict;
use matrika_validation::signed_mail::review as mail;
use matrika_validation::staff::notarised_request;
use matrika_web::{Cell, Choice, Form};
use strum::VariantNames;

use super::{Answer, MOST, Route, Staff};
use crate::{act, page};

impl Staff<'_, '_> {
    pub(super) async fn home(&mut self) -> Answer {
        let messages = act::find(self.ctx, async |tx| {
            mail::list(tx, Some(Verdict::NeedsStaff), None, MOST).await
        })
        .await?
        .unwrap_or_default();
        let (requests, letters, failed) = act::read(self.ctx, async |tx| {
            Ok((
                public_request::list(tx, RequestState::Open, MOST).await?,
                backlog::list(tx, true, MOST).await?,
                backlog::list(tx, false, MOST).await?,
            ))
        })
        .await?;
        let queues = [
            (Route::Mail, "staff-mail-title", messages.len()),
            (Route::Requests, "staff-requests-title", requests.len()),
            (Route::Post, "letters-title", letters.len()),
            (Route::Post, "failed-title", failed.len()),
        ];
        let rows = queues
            .into_iter()
            .filter(|(route, ..)| self.may(*route))
            .map(|(route, id, count)| {
                vec![
                    Cell::Link(route.path(), self.ctx.t.get(id)),
                    format!("{count}{}", if count == MOST as usize { "+" } else { "" }).into(),
                ]
            });
        let facts = [
            ("handle", (&self.member.name).into()),
            (
                "roles",
                page::listed(self.ctx, "staff-role", &self.member.roles).into(),
            ),
        ];
        self.show(
            &self
                .sheet()
                .facts(facts)
                .table(&["queue", "waiting"], rows)
                .form(self.button("sign_out")),
        )
    }

    pub(super) async fn mail(&mut self) -> Answer {
        let outcome = self
            .ctx
            .query
            .text("outcome")
            .parse()
            .unwrap_or(Verdict::NeedsStaff);
        let messages = act::find(self.ctx, async |tx| {
            mail::list(tx, Some(outcome), None, MOST).await
        })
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
        let filter = self
            .fields("filter", Form::default().with("outcome", outcome))
            .by_get()
            .quiet();
        let filter = filter.select(
            "outcome",
            self.ctx.t.get("label-state"),
            None,
            page::choices(self.ctx, "outcome", Verdict::VARIANTS),
        );
        self.show(
            &self
                .sheet()
                .form(filter)
                .table(&["number", "when", "sender", "handle", "why"], rows),
        )
    }

    pub(super) async fn message(&mut self) -> Answer {
        let (id, t) = (self.id(), self.ctx.t);
        let Some((summary, raw)) = act::find(self.ctx, async |tx| mail::read(tx, id).await).await?
        else {
            return Ok(None);
        };
        if self.ctx.query.get("raw").is_some() {
            return Ok(Some(page::download(
                "message/rfc822",
                &format!("{id}.eml"),
                raw,
            )));
        }
        let text =
            tokio::task::spawn_blocking(move || matrika_pki::mime::signed_text(&raw)).await?;
        let finding = summary.finding.map(|finding| finding.0);
        let signer = finding
            .as_ref()
            .and_then(|finding| Some(finding.proof.as_ref().ok()?.signer.clone()))
            .unwrap_or_default();
        let public_request = finding
            .as_ref()
            .and_then(|finding| finding.public_request.as_ref());
        let sheet = self.sheet().facts([
            ("when", self.time(summary.received_at)),
            (
                "state",
                format!(
                    "{} {}",
                    t.get(&format!("outcome-{}", summary.outcome)),
                    summary
                        .reason
                        .map(|reason| format!("({reason})"))
                        .unwrap_or_default()
                )
                .into(),
            ),
            ("who", summary.decided_by.unwrap_or_default().into()),
            (
                "handle",
                Cell::Links(
                    summary
                        .handle
                        .iter()
                        .map(|handle| (Route::Contact.of(handle), handle.clone()))
                        .collect(),
                ),
            ),
            (
                "code",
                Cell::Links(
                    public_request
                        .iter()
                        .map(|public_request| {
                            (
                                Route::Request.of(&public_request.code),
                                public_request.code.clone(),
                            )
                        })
                        .collect(),
                ),
            ),
            (
                "signer",
                format!("{} {}", signer.given_name, signer.surname)
                    .trim()
                    .into(),
            ),
            (
                "organization",
                signer.organization.unwrap_or_default().into(),
            ),
            ("email", signer.emails.join(", ").into()),
        ]);
        let sheet = text
            .into_iter()
            .fold(sheet, |sheet, text| {
                sheet.section("signed-text").verbatim(text)
            })
            .links([(format!("{}&raw", Route::Message.of(id)), "raw")]);
        let needs_handle = public_request.is_none()
            && finding
                .as_ref()
                .is_some_and(|finding| finding.handle.is_none());
        let approval = if needs_handle {
            self.fields("approve", Form::default()).input("handle")
        } else {
            self.fields("approve", Form::default())
        };
        let is_waiting = summary.outcome.parse() == Ok(Verdict::NeedsStaff);
        self.show(&sheet.when(is_waiting, |sheet| {
            sheet
                .form(approval)
                .section("refusal")
                .form(self.button("reject").input("note"))
        }))
    }

    pub(super) async fn take_message(&mut self, form: &Form) -> Answer {
        let (id, handle) = (self.id(), form.text("handle").parse().ok());
        let is_done = act::change_any(self.ctx, async |tx| match form.text("do") {
            "approve" => mail::approve(tx, id, handle.as_ref()).await.map(drop),
            _ => mail::reject(tx, id, form.text("note")).await,
        })
        .await?;
        self.done(is_done, Route::Mail)
    }

    pub(super) async fn requests(&mut self) -> Answer {
        let open = act::read(self.ctx, async |tx| {
            Ok(public_request::list(tx, RequestState::Open, MOST).await?)
        })
        .await?;
        let rows = open.iter().map(|one| {
            vec![
                Route::Request.link(&one.code),
                self.time(one.created_at),
                self.ctx.t.get(&format!("action-{}", one.action)).into(),
                page::object(self.ctx, &one.object).into(),
            ]
        });
        let search = self
            .fields("search", Form::default())
            .by_get()
            .to(Route::Request.path())
            .labelled_input("of", self.ctx.t.get("label-code"));
        self.show(
            &self
                .sheet()
                .form(search)
                .table(&["code", "when", "action", "object"], rows),
        )
    }

    pub(super) async fn request(&mut self) -> Answer {
        let code = &self.subject;
        let Some(request) = act::read(self.ctx, async |tx| {
            Ok(public_request::find(tx, code).await?)
        })
        .await?
        else {
            return Ok(None);
        };
        let signers = act::read(self.ctx, async |tx| Ok(request.signers(tx).await?)).await?;
        let has_organization = signers.iter().any(|(_, data)| data.organization.is_some());
        let signers = signers.into_iter().map(|(handle, data)| {
            let label = [Some(data.name), data.organization]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(", ");
            Choice {
                value: handle.to_string(),
                label,
                hint: Some(data.address.for_envelope().join(", ")),
            }
        });
        let confirmation = self.ask_for_papers(
            self.fields("grant", Form::default())
                .radios("signer", signers.collect())
                .checkbox("certified"),
            has_organization,
        );
        let sheet = self.sheet().facts(page::request_facts(self.ctx, &request));
        let sheet = sheet.when(request.state == RequestState::Open, |sheet| {
            sheet
                .form(confirmation)
                .section("refusal")
                .form(self.button("reject").optional("note"))
        });
        let sheet = self.with_documents(sheet, &request.object).await?;
        self.show(&sheet)
    }

    pub(super) async fn take_request(&mut self, form: &Form) -> Answer {
        let checklist = self.read_checklist(form);
        let (scans, signer, code) = (
            self.scans(),
            form.text("signer").parse().unwrap_or_default(),
            &self.subject,
        );
        let is_done = act::change_any(self.ctx, async |tx| {
            let request = public_request::find(tx, code)
                .await?
                .ok_or(matrika_registry::ObjectRefusal::RequestClosed)?;
            match form.text("do") {
                "grant" => {
                    notarised_request::confirm(
                        tx,
                        &request,
                        &signer,
                        form.get("certified").is_some(),
                        &checklist,
                        &scans,
                    )
                    .await
                }
                _ => request.refuse(tx, form.text("note")).await,
            }
        })
        .await?;
        self.done(is_done, Route::Request)
    }
}
