//! The history page: the person's past sign-ins, and how long they are kept.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::history;
use matrika_identity::sign_in::history::{PastSignIn, Search};
use matrika_value::{FieldErrors, field};
use matrika_web::{Cell, Choice, Form, FormBuilder, Reply, SubmittedForm};

use super::AccountPages;
use crate::{act, page};

const PAGE_SIZE: u32 = 50;

impl<'a> AccountPages<'_, 'a> {
    pub(super) async fn history(&mut self) -> Reply {
        let query = self.ctx.query.clone();
        let mut errors = FieldErrors::default();
        let search = read_search(&query, &mut errors);
        if !self.ctx.submitted.is_sent() {
            // The search form is submitted by GET, so its values and errors come from the query.
            self.ctx.submitted = SubmittedForm::new(query.clone());
            self.ctx.submitted.add_errors(self.ctx.t, errors);
        }

        let account_id = self.owner.account_id;
        let (sign_ins, retention_months) = act::read(self.ctx, async |tx| {
            let sign_ins = history::search(tx, account_id, &search).await?;
            let retention_months = history::retention(tx, account_id).await?;
            Ok((sign_ins, retention_months))
        })
        .await?;

        let search_form = self
            .fields("search", query.clone())
            .method_get()
            .input("search")
            .input("from")
            .input("until")
            .compact();
        let rows = sign_ins
            .iter()
            .take(PAGE_SIZE as usize)
            .map(|sign_in| self.sign_in_row(sign_in));
        let mut page = self
            .page_builder("history")
            .form(search_form)
            .table(&["when", "site", "signed_in_by", "ip", "got"], rows);
        if sign_ins.len() > PAGE_SIZE as usize {
            page = page.links([(next_page_url(query, &search), "older")]);
        }

        let retention = Form::default().with("months", retention_months);
        page = page
            .section("retention")
            .form(self.retention_form(retention));
        self.show(&page)
    }

    fn sign_in_row(&self, sign_in: &PastSignIn) -> Vec<Cell<'a>> {
        let site = if sign_in.realm == self.ctx.app.url.as_str() {
            self.ctx.t.get("these-pages")
        } else {
            sign_in.realm.clone()
        };
        vec![
            page::time(self.ctx, sign_in.at).into(),
            site.into(),
            page::join_labels(self.ctx, "by", &sign_in.methods).into(),
            sign_in.address.as_str().into(),
            page::join_labels(self.ctx, "item", &sign_in.released).into(),
        ]
    }

    fn retention_form(&self, initial: Form) -> FormBuilder<'a> {
        let t = self.ctx.t;
        let settings = self.ctx.app.store.settings.get();
        let periods = history::retention_steps(&settings)
            .map(|months| Choice::new(months.to_string(), t.count("months", months.into())))
            .collect();
        self.fields("retention", initial)
            .select("months", t.get("label-months"), None, periods)
    }

    pub(super) async fn submit_retention(&mut self, form: &Form) -> Result<Option<Response>> {
        let account_id = self.owner.account_id;
        let months = form.text("months").parse().unwrap_or(0);
        let is_done = act::submit_once(self.ctx, async |tx| {
            history::set_retention(tx, account_id, months).await
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }
}

fn read_search(query: &Form, errors: &mut FieldErrors) -> Search {
    Search {
        text: query.text("search").into(),
        from: errors.optional("from", query.get("from"), field::date),
        until: errors.optional("until", query.get("until"), field::date),
        skip: query.text("skip").parse().unwrap_or(0),
        // The extra row shows whether there is another page.
        limit: PAGE_SIZE + 1,
    }
}

fn next_page_url(mut query: Form, search: &Search) -> String {
    query.remove("skip");
    let query = query.with("skip", search.skip.saturating_add(PAGE_SIZE));
    format!("?{}", query.encode())
}
