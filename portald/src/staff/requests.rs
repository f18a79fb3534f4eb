//! Lists open public requests, and lets staff grant one from its notarised letter, or reject it.

use matrika_registry::public_request::RequestState;
use matrika_registry::{ContactData, ObjectRefusal, public_request};
use matrika_validation::staff::notarised_request;
use matrika_value::Handle;
use matrika_web::{Choice, Form, FormBuilder};

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    pub(super) async fn requests(&mut self) -> OptionalReply {
        let t = self.ctx.t;
        let requests = act::read(self.ctx, async |tx| {
            Ok(public_request::list(tx, RequestState::Open, MAX_ROWS).await?)
        })
        .await?;

        let search_form = self
            .fields("search", Form::default())
            .method_get()
            .action(Route::Request.path())
            .labelled_input("of", t.get("label-code"));
        let rows = requests.iter().map(|request| {
            vec![
                Route::Request.link(&request.code),
                self.time(request.created_at),
                t.get(&format!("action-{}", request.action)).into(),
                page::object(self.ctx, &request.object).into(),
            ]
        });
        let page = self
            .page_builder()
            .form(search_form)
            .table(&["code", "when", "action", "object"], rows);
        self.show(&page)
    }

    pub(super) async fn request(&mut self) -> OptionalReply {
        let code = &self.subject;
        let request = act::read(self.ctx, async |tx| {
            Ok(public_request::find(tx, code).await?)
        })
        .await?;
        let Some(request) = request else {
            return Ok(None);
        };
        let signers = act::read(self.ctx, async |tx| Ok(request.signers(tx).await?)).await?;

        let facts = page::request_facts(self.ctx, &request);
        let mut page = self.page_builder().facts(facts);
        if request.state == RequestState::Open {
            page = page
                .form(self.grant_form(signers))
                .section("refusal")
                .form(self.button("reject").optional("note"));
        }
        page = self.add_documents(page, &request.object).await?;
        self.show(&page)
    }

    /// Makes the form that grants a request. `signers` are the contacts who may have signed it.
    fn grant_form(&self, signers: Vec<(Handle, ContactData)>) -> FormBuilder<'a> {
        let has_organization = signers.iter().any(|(_, data)| data.organization.is_some());
        let choices = signers
            .into_iter()
            .map(|(handle, data)| signer_choice(&handle, data));

        let fields = self
            .fields("grant", Form::default())
            .radios("signer", choices.collect())
            .checkbox("certified");
        self.add_paper_checks(fields, has_organization)
    }

    pub(super) async fn submit_request(&mut self, form: &Form) -> OptionalReply {
        let checklist = self.read_checklist(form);
        let scans = self.read_scans();
        let signer = form.text("signer").parse().unwrap_or_default();
        let is_certified = form.get("certified").is_some();
        let code = &self.subject;

        let is_done = act::submit_once_any(self.ctx, async |tx| {
            let request = public_request::find(tx, code).await?;
            let request = request.ok_or(ObjectRefusal::RequestClosed)?;
            if form.text("do") == "grant" {
                notarised_request::confirm(tx, &request, &signer, is_certified, &checklist, &scans)
                    .await
            } else {
                request.refuse(tx, form.text("note")).await
            }
        })
        .await?;
        self.done(is_done, Route::Request)
    }
}

fn signer_choice(handle: &Handle, data: ContactData) -> Choice {
    let label = match data.organization {
        Some(organization) => format!("{}, {organization}", data.name),
        None => data.name,
    };
    Choice {
        value: handle.to_string(),
        label,
        hint: Some(data.address.for_envelope().join(", ")),
    }
}
