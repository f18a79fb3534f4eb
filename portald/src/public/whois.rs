//! Whois on the web. One CAPTCHA buys a pass for some look-ups, so that its links can be followed.

use std::time::Duration;

use anyhow::Result;
use hyper::StatusCode;
use matrika_registry::Lock;
use matrika_registry::published::{Common, Record, RecordKind, Search};
use matrika_value::{DomainName, Quota, Time};
use matrika_web::response::see_other;
use matrika_web::{Cell, Form, Reply};
use strum::IntoEnumIterator;

use crate::{RequestContext, act, captcha, page};

const PASS: &str = "whois";
const PASS_LIFETIME: Duration = Duration::from_mins(30);
const PASS_LOOK_UPS: u32 = 20;

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent() {
        captcha::check(ctx).await?;
        if !ctx.submitted.has_errors() {
            let pass = Form::default().with("id", act::submission(ctx));
            ctx.browser.set_cookie(
                PASS,
                &ctx.site.sealer().seal(PASS, &pass, ctx.now + PASS_LIFETIME),
                Some(PASS_LIFETIME),
            );
            return Ok(see_other(&address(None, ctx.submitted.values.text("q"))));
        }
    }
    let query = ctx.query.clone();
    let has_pass = !ctx.submitted.is_sent() && has_pass(ctx, query.given("q").is_some()).await?;
    let fields = page::fields(ctx, "whois", query.clone()).input("q");
    let mut sheet = super::sheet(ctx, "whois").form(if has_pass {
        fields.by_get()
    } else {
        captcha::ask(ctx, fields)
    });
    if let Some(typed) = query.given("q").filter(|_| has_pass) {
        ctx.update_record(|record| record.with("query", typed));
        let Ok(records) = look_up(ctx, typed, query.text("type").parse().ok()).await? else {
            return Ok(ctx.notice(StatusCode::TOO_MANY_REQUESTS, "too-often", None));
        };
        sheet = sheet.when(records.is_empty(), |sheet| {
            sheet.message("warn", ctx.t.get("whois-nothing"))
        });
        for record in &records {
            let (kind, handle) = record.name();
            sheet = sheet
                .heading(format!(
                    "{} {}",
                    ctx.t.get(&format!("record-{kind}")),
                    shown(kind, handle)
                ))
                .facts(facts(ctx, record));
        }
    }
    Ok(page::show(
        ctx,
        &sheet.hint(ctx.site.config.whoisd.disclaimer.clone()),
    ))
}

async fn has_pass(ctx: &mut RequestContext<'_>, is_spent: bool) -> Result<bool> {
    let pass = ctx
        .browser
        .cookie(PASS)
        .and_then(|sealed| ctx.site.sealer().open(PASS, sealed, ctx.now));
    match pass {
        _ if !ctx.site.config.captcha.enabled => Ok(true),
        Some(pass) if is_spent => {
            let (name, quota) = (
                format!("whois {}", pass.text("id")),
                Quota::per_minutes(PASS_LOOK_UPS, 24 * 60),
            );
            Ok(ctx
                .site
                .store
                .transact(ctx.record().with("step", "pass"), async |tx| {
                    tx.is_within(&name, quota).await
                })
                .await?)
        }
        pass => Ok(pass.is_some()),
    }
}

async fn look_up(
    ctx: &RequestContext<'_>,
    typed: &str,
    kind: Option<RecordKind>,
) -> Result<Result<Vec<Record>, Duration>> {
    let (portal, address) = (ctx.site, ctx.request.peer.address);
    if let Err(wait) = portal.rate_limits.query(address) {
        return Ok(Err(wait));
    }
    // People paste the address of a site.
    let typed = typed.trim().to_lowercase();
    let rest = typed
        .split_once("://")
        .map_or(typed.as_str(), |(_, rest)| rest);
    let host = rest
        .split_once('/')
        .filter(|(host, _)| host.contains('.'))
        .map_or(rest, |(host, _)| host);
    let host = host
        .strip_prefix("www.")
        .filter(|rest| rest.contains('.'))
        .unwrap_or(host);
    let search = Search {
        value: host.into(),
        kinds: kind.map_or(RecordKind::iter().collect(), |kind| vec![kind]),
        inverse: None,
        with_linked: true,
    };
    let records = search
        .run(
            &portal.store.database,
            portal.config.whoisd.max_objects.get(),
        )
        .await?
        .records;
    Ok(portal
        .rate_limits
        .show(address, Record::count_personal(&records))
        .map(|()| records))
}

fn address(kind: Option<RecordKind>, handle: &str) -> String {
    format!(
        "/whois?{}",
        Form::default()
            .with("q", handle)
            .with_each("type", kind)
            .encode()
    )
}

fn shown(kind: RecordKind, handle: &str) -> String {
    let unicode = handle
        .parse::<DomainName>()
        .ok()
        .filter(|_| kind == RecordKind::Domain)
        .map(|name| name.to_unicode());
    unicode
        .filter(|unicode| unicode != handle)
        .map_or(handle.into(), |unicode| format!("{unicode} ({handle})"))
}

fn facts<'a>(ctx: &RequestContext<'a>, record: &Record) -> Vec<(&'static str, Cell<'a>)> {
    fn links<'a, 'h>(kind: RecordKind, handles: impl IntoIterator<Item = &'h String>) -> Cell<'a> {
        Cell::Links(
            handles
                .into_iter()
                .map(|handle| (address(Some(kind), handle), handle.clone()))
                .collect(),
        )
    }
    fn lines<'a>(values: impl IntoIterator<Item = impl ToString>) -> Cell<'a> {
        values
            .into_iter()
            .map(|value| value.to_string())
            .collect::<Vec<_>>()
            .join("\n")
            .into()
    }
    let header = |registrar: Option<&String>,
                  locks: &[Lock],
                  [created, changed, transferred]: [Option<Time>; 3]| {
        let time = |time: Option<Time>| lines(time.map(|time| page::time(ctx, time)));
        let (registrar, locks) = (
            links(RecordKind::Registrar, registrar),
            page::listed(ctx, "lock", locks).into(),
        );
        [
            ("registrar", registrar),
            ("locks", locks),
            ("created", time(created)),
            ("changed", time(changed)),
            ("transferred", time(transferred)),
        ]
    };
    let with_common = |mut own: Vec<_>, role, common: &Common| {
        own.push((role, links(RecordKind::Contact, &common.contacts)));
        own.into_iter()
            .chain(header(
                Some(&common.registrar),
                &common.locks,
                [
                    Some(common.created_at),
                    common.updated_at,
                    common.transferred_at,
                ],
            ))
            .collect()
    };
    match record {
        Record::Domain(domain) => {
            let own = vec![
                ("expires", ctx.t.day(domain.expires_on).into()),
                ("nsset", links(RecordKind::Nsset, &domain.nsset)),
                ("keyset", links(RecordKind::Keyset, &domain.keyset)),
                (
                    "registrant",
                    links(RecordKind::Contact, [&domain.registrant]),
                ),
            ];
            with_common(own, "admins", &domain.common)
        }
        Record::Nsset(nsset) => {
            let servers = nsset.nameservers.iter().map(|server| {
                server
                    .glue
                    .iter()
                    .fold(server.name.to_string(), |line, glue| {
                        format!("{line} {glue}")
                    })
            });
            with_common(
                vec![("nameservers", lines(servers))],
                "techs",
                &nsset.common,
            )
        }
        Record::Keyset(keyset) => with_common(
            vec![("dnskeys", lines(&keyset.dnskeys))],
            "techs",
            &keyset.common,
        ),
        Record::Contact(contact) if !contact.linked => {
            vec![("state", ctx.t.get("whois-unlinked").into())]
        }
        Record::Contact(contact) => {
            let own = [
                ("name", lines(&contact.name)),
                ("organization", lines(&contact.organization)),
                (
                    "address",
                    lines(
                        contact
                            .address
                            .iter()
                            .flat_map(|address| address.for_envelope()),
                    ),
                ),
                ("phone", lines(&contact.phone)),
                ("fax", lines(&contact.fax)),
                ("email", lines(&contact.email)),
                ("notify_email", lines(&contact.notify_email)),
                ("vat", lines(&contact.vat)),
                (
                    "ident",
                    lines(contact.ident.iter().map(|ident| page::ident(ctx, ident))),
                ),
            ];
            own.into_iter()
                .chain(header(
                    contact.registrar.as_ref(),
                    &contact.locks,
                    [
                        contact.created_at,
                        contact.updated_at,
                        contact.transferred_at,
                    ],
                ))
                .collect()
        }
        Record::Registrar(registrar) => vec![
            ("organization", registrar.organization.as_str().into()),
            (
                "url",
                Cell::Links(
                    registrar
                        .url
                        .iter()
                        .map(|url| (url.clone(), url.clone()))
                        .collect(),
                ),
            ),
            ("phone", lines(&registrar.phone)),
            ("address", lines(&registrar.address)),
        ],
    }
}
