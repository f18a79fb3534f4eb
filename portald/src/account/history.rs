//! The person's sign-ins, and how long they are kept.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::history;
use matrika_identity::sign_in::history::{Past, Search};
use matrika_value::{Faults, field};
use matrika_web::{Choice, Filled, Form, Reply};

use super::Account;
use crate::{act, page};

const PAGE: u32 = 50;

impl Account<'_, '_> {
    pub(super) async fn history(&mut self) -> Reply {
        let (query, id, t, mut faults) =
            (self.visit.query.clone(), self.owner.account_id, self.visit.t, Faults::default());
        let [from, until] = ["from", "until"].map(|name| faults.optional(name, query.get(name), field::date));
        let search = Search {
            text: query.text("search").into(),
            from,
            until,
            skip: query.text("skip").parse().unwrap_or(0),
            most: PAGE + 1,
        };
        if !self.visit.filled.is_sent() {
            self.visit.filled = Filled::new(query.clone());
            self.visit.filled.faults(t, faults);
        }
        let (past, months) = act::read(self.visit, async |work| {
            Ok((history::search(work, id, &search).await?, history::retention(work, id).await?))
        })
        .await?;

        let row = |past: &Past| {
            let site =
                if past.realm == self.visit.site.url.as_str() { t.get("these-pages") } else { past.realm.clone() };
            let (methods, released) =
                (page::listed(self.visit, "by", &past.methods), page::listed(self.visit, "item", &past.released));
            vec![
                page::time(self.visit, past.at).into(),
                site.into(),
                methods.into(),
                past.address.as_str().into(),
                released.into(),
            ]
        };
        let mut onward = query.clone();
        onward.remove("skip");
        let older = (past.len() > PAGE as usize)
            .then(|| (format!("?{}", onward.with("skip", search.skip.saturating_add(PAGE)).encode()), "older"));
        let steps = history::retention_steps(&self.visit.site.registry.settings.get());
        let steps = steps
            .map(|months| Choice { value: months.to_string(), label: t.count("months", months.into()), hint: None })
            .collect();
        self.show(
            &self
                .sheet("history")
                .form(self.fields("search", query).by_get().input("search").input("from").input("until").compact())
                .table(&["when", "site", "signed_in_by", "ip", "got"], past.iter().take(PAGE as usize).map(row))
                .links(older)
                .section("retention")
                .form(self.fields("retention", Form::default().with("months", months)).select(
                    "months",
                    t.get("label-months"),
                    None,
                    steps,
                )),
        )
    }

    pub(super) async fn take_retention(&mut self, form: &Form) -> Result<Option<Response>> {
        let (id, months) = (self.owner.account_id, form.text("months").parse().unwrap_or(0));
        let is_done = act::change(self.visit, async |work| history::set_retention(work, id, months).await).await?;
        Ok(self.done(is_done, "saved"))
    }
}
