//! The person's sign-ins, and how long they are kept.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::history;
use matrika_identity::sign_in::history::{PastSignIn, Search};
use matrika_value::{FieldErrors, field};
use matrika_web::{Choice, Form, Reply, SubmittedForm};

use super::Account;
use crate::{act, page};

const PAGE: u32 = 50;

impl Account<'_, '_> {
    pub(super) async fn history(&mut self) -> Reply {
        let (query, id, t, mut errors) = (
            self.ctx.query.clone(),
            self.owner.account_id,
            self.ctx.t,
            FieldErrors::default(),
        );
        let [from, until] =
            ["from", "until"].map(|name| errors.optional(name, query.get(name), field::date));
        let search = Search {
            text: query.text("search").into(),
            from,
            until,
            skip: query.text("skip").parse().unwrap_or(0),
            most: PAGE + 1,
        };
        if !self.ctx.submitted.is_sent() {
            self.ctx.submitted = SubmittedForm::new(query.clone());
            self.ctx.submitted.add_errors(t, errors);
        }
        let (past, months) = act::read(self.ctx, async |tx| {
            Ok((
                history::search(tx, id, &search).await?,
                history::retention(tx, id).await?,
            ))
        })
        .await?;

        let row = |past: &PastSignIn| {
            let site = if past.realm == self.ctx.site.url.as_str() {
                t.get("these-pages")
            } else {
                past.realm.clone()
            };
            let (methods, released) = (
                page::listed(self.ctx, "by", &past.methods),
                page::listed(self.ctx, "item", &past.released),
            );
            vec![
                page::time(self.ctx, past.at).into(),
                site.into(),
                methods.into(),
                past.address.as_str().into(),
                released.into(),
            ]
        };
        let mut onward = query.clone();
        onward.remove("skip");
        let older = (past.len() > PAGE as usize).then(|| {
            (
                format!(
                    "?{}",
                    onward
                        .with("skip", search.skip.saturating_add(PAGE))
                        .encode()
                ),
                "older",
            )
        });
        let steps = history::retention_steps(&self.ctx.site.store.settings.get());
        let steps = steps
            .map(|months| Choice {
                value: months.to_string(),
                label: t.count("months", months.into()),
                hint: None,
            })
            .collect();
        self.show(
            &self
                .sheet("history")
                .form(
                    self.fields("search", query)
                        .by_get()
                        .input("search")
                        .input("from")
                        .input("until")
                        .compact(),
                )
                .table(
                    &["when", "site", "signed_in_by", "ip", "got"],
                    past.iter().take(PAGE as usize).map(row),
                )
                .links(older)
                .section("retention")
                .form(
                    self.fields("retention", Form::default().with("months", months))
                        .select("months", t.get("label-months"), None, steps),
                ),
        )
    }

    pub(super) async fn take_retention(&mut self, form: &Form) -> Result<Option<Response>> {
        let (id, months) = (
            self.owner.account_id,
            form.text("months").parse().unwrap_or(0),
        );
        let is_done = act::change(self.ctx, async |tx| {
            history::set_retention(tx, id, months).await
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }
}
