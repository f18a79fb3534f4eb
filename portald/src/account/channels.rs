//! A new e-mail address or number, and the code that confirms it.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::channel;
use matrika_identity::channel::{Kind, Standing};
use matrika_registry::contact;
use matrika_store::Failure;
use matrika_web::{Form, Reply, Sheet};

use super::Account;
use crate::{act, page};

impl<'a> Account<'_, 'a> {
    pub(super) async fn channels(&mut self) -> Reply {
        let (handle, id) = (&self.owner.handle, self.owner.account_id);
        let (data, email, phone) = act::read(self.visit, async |work| {
            Ok((
                contact::read(work, handle).await.map_err(Failure::widen)?.data,
                channel::standing(work, id, Kind::Email).await?,
                channel::standing(work, id, Kind::Phone).await?,
            ))
        })
        .await?;
        let months = self.visit.site.registry.settings.get().identification.channel_change_months;
        let sheet =
            self.ask_for_freshness(self.sheet("channels")).text(self.visit.t.count("channels-rule", months.into()));
        let sheet = self.channel(sheet, Kind::Email, Some(data.email), email);
        self.show(&self.channel(sheet, Kind::Phone, data.phone, phone))
    }

    pub(super) fn channel(
        &self,
        sheet: Sheet<'a>,
        kind: Kind,
        current: Option<String>,
        standing: Standing,
    ) -> Sheet<'a> {
        let t = self.visit.t;
        let mut sheet = sheet
            .section(&format!("channel-{kind}"))
            .facts([("current", current.unwrap_or_else(|| t.get("none")).into())]);
        if let Some(free_at) = standing.free_at {
            return sheet.text(t.with("channel-free-at", page::time(self.visit, free_at)));
        } else if !self.is_fresh() {
            return sheet;
        }
        let confirm = format!("confirm:{kind}");
        // A code that has just run out still needs its form, to say so.
        if standing.proposed.is_some() || self.visit.filled.which() == confirm {
            let fields = standing.proposed.iter().fold(self.fields(&confirm, Form::default()), |fields, to| {
                let minutes = channel::CODE_MINUTES.to_string();
                fields.note("message warn", t.filled("channel-proposed", [("value", to), ("minutes", &minutes)]))
            });
            sheet = sheet
                .form(fields.input("code"))
                .links(self.visit.site.config.portald.outbox_url.iter().map(|url| (url, "outbox")));
        }
        sheet.form(
            self.fields(&format!("propose:{kind}"), Form::default())
                .labelled_input(kind.into(), t.get(&format!("label-new-{kind}")))
                .quiet(),
        )
    }

    pub(super) async fn take_channel(&mut self, form: &Form) -> Result<Option<Response>> {
        let (handle, (step, kind)) = (&self.owner.handle, form.text("do").split_once(':').unwrap_or_default());
        let Ok(kind) = kind.parse::<Kind>() else { return Ok(None) };
        let is_done = act::change(self.visit, async |work| match step {
            "confirm" => channel::confirm(work, handle, kind, form.text("code")).await,
            _ => channel::propose(work, handle, kind, form.text(kind.into())).await,
        })
        .await?;
        Ok(self.done(is_done, if step == "confirm" { "saved" } else { "code-sent" }))
    }
}
