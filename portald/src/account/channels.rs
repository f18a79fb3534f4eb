//! A new e-mail address or number, and the code that confirms it.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::channel;
use matrika_identity::channel::{ChannelKind, ChannelStatus};
use matrika_registry::contact;
use matrika_store::Failure;
use matrika_web::{Form, PageBuilder, Reply};

use super::Account;
use crate::{act, page};

impl<'a> Account<'_, 'a> {
    pub(super) async fn channels(&mut self) -> Reply {
        let (handle, id) = (&self.owner.handle, self.owner.account_id);
        let (data, email, phone) = act::read(self.ctx, async |tx| {
            Ok((
                contact::read(tx, handle)
                    .await
                    .map_err(Failure::widen)?
                    .data,
                channel::status(tx, id, ChannelKind::Email).await?,
                channel::status(tx, id, ChannelKind::Phone).await?,
            ))
        })
        .await?;
        let months = self
            .ctx
            .site
            .store
            .settings
            .get()
            .identification
            .channel_change_months;
        let sheet = self
            .ask_for_freshness(self.sheet("channels"))
            .text(self.ctx.t.count("channels-rule", months.into()));
        let sheet = self.channel(sheet, ChannelKind::Email, Some(data.email), email);
        self.show(&self.channel(sheet, ChannelKind::Phone, data.phone, phone))
    }

    pub(super) fn channel(
        &self,
        sheet: PageBuilder<'a>,
        kind: ChannelKind,
        current: Option<String>,
        status: ChannelStatus,
    ) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let mut sheet = sheet
            .section(&format!("channel-{kind}"))
            .facts([("current", current.unwrap_or_else(|| t.get("none")).into())]);
        if let Some(free_at) = status.free_at {
            return sheet.text(t.with("channel-free-at", page::time(self.ctx, free_at)));
        } else if !self.is_fresh() {
            return sheet;
        }
        let confirm = format!("confirm:{kind}");
        // A code that has just run out still needs its form, to say so.
        if status.proposed.is_some() || self.ctx.submitted.which() == confirm {
            let fields = status.proposed.iter().fold(
                self.fields(&confirm, Form::default()),
                |fields, to| {
                    let minutes = channel::CODE_MINUTES.to_string();
                    fields.note(
                        "message warn",
                        t.with_each("channel-proposed", [("value", to), ("minutes", &minutes)]),
                    )
                },
            );
            sheet = sheet.form(fields.input("code")).links(
                self.ctx
                    .site
                    .config
                    .portald
                    .outbox_url
                    .iter()
                    .map(|url| (url, "outbox")),
            );
        }
        sheet.form(
            self.fields(&format!("propose:{kind}"), Form::default())
                .labelled_input(kind.into(), t.get(&format!("label-new-{kind}")))
                .quiet(),
        )
    }

    pub(super) async fn take_channel(&mut self, form: &Form) -> Result<Option<Response>> {
        let (handle, (step, kind)) = (
            &self.owner.handle,
            form.text("do").split_once(':').unwrap_or_default(),
        );
        let Ok(kind) = kind.parse::<ChannelKind>() else {
            return Ok(None);
        };
        let is_done = act::change(self.ctx, async |tx| match step {
            "confirm" => channel::confirm(tx, handle, kind, form.text("code")).await,
            _ => channel::propose(tx, handle, kind, form.text(kind.into())).await,
        })
        .await?;
        Ok(self.done(
            is_done,
            if step == "confirm" {
                "saved"
            } else {
                "code-sent"
            },
        ))
    }
}
