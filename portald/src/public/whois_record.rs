//! Shows a published record on the whois page.

use matrika_registry::Lock;
use matrika_registry::published::{
    CommonFields, Contact, Domain, Keyset, Nsset, Record, RecordKind, Registrar,
};
use matrika_value::{DomainName, Time};
use matrika_web::{Cell, Form, Link, PageBuilder};

use crate::{RequestContext, page};

/// Names and values, for [`PageBuilder::facts`].
type Facts<'a> = Vec<(&'static str, Cell<'a>)>;

/// Returns the URL of the whois page that looks up `handle`, among records of one kind or of any.
pub fn url(kind: Option<RecordKind>, handle: &str) -> String {
    let query = Form::default().with("q", handle).with_each("type", kind);
    format!("/whois?{}", query.encode())
}

pub fn add_to_page<'a>(
    ctx: &RequestContext<'_>,
    page: PageBuilder<'a>,
    record: &Record,
) -> PageBuilder<'a> {
    let (kind, handle) = record.name();
    let kind_label = ctx.t.get(&format!("record-{kind}"));
    let heading = format!("{kind_label} {}", display_name(kind, handle));

    let facts = match record {
        Record::Domain(domain) => domain_facts(ctx, domain),
        Record::Nsset(nsset) => nsset_facts(ctx, nsset),
        Record::Keyset(keyset) => keyset_facts(ctx, keyset),
        Record::Contact(contact) => contact_facts(ctx, contact),
        Record::Registrar(registrar) => registrar_facts(registrar),
    };
    page.heading(heading).facts(facts)
}

/// Returns a record's handle; for an internationalised domain name, both its forms.
fn display_name(kind: RecordKind, handle: &str) -> String {
    if kind == RecordKind::Domain
        && let Ok(name) = handle.parse::<DomainName>()
    {
        let unicode = name.to_unicode();
        if unicode != handle {
            return format!("{unicode} ({handle})");
        }
    }
    handle.into()
}

fn domain_facts<'a>(ctx: &RequestContext<'_>, domain: &Domain) -> Facts<'a> {
    let registrant = links(RecordKind::Contact, [&domain.registrant]);
    let mut facts = vec![
        ("expires", ctx.t.day(domain.expires_on).into()),
        ("nsset", links(RecordKind::Nsset, &domain.nsset)),
        ("keyset", links(RecordKind::Keyset, &domain.keyset)),
        ("registrant", registrant),
        (
            "admins",
            links(RecordKind::Contact, &domain.common.contacts),
        ),
    ];
    facts.extend(Registration::of(&domain.common).facts(ctx));
    facts
}

fn nsset_facts<'a>(ctx: &RequestContext<'_>, nsset: &Nsset) -> Facts<'a> {
    let mut nameservers = Vec::new();
    for nameserver in &nsset.nameservers {
        let mut line = nameserver.name.to_string();
        for address in &nameserver.glue {
            line.push_str(&format!(" {address}"));
        }
        nameservers.push(line);
    }

    let mut facts = vec![
        ("nameservers", lines(nameservers)),
        ("techs", links(RecordKind::Contact, &nsset.common.contacts)),
    ];
    facts.extend(Registration::of(&nsset.common).facts(ctx));
    facts
}

fn keyset_facts<'a>(ctx: &RequestContext<'_>, keyset: &Keyset) -> Facts<'a> {
    let mut facts = vec![
        ("dnskeys", lines(&keyset.dnskeys)),
        ("techs", links(RecordKind::Contact, &keyset.common.contacts)),
    ];
    facts.extend(Registration::of(&keyset.common).facts(ctx));
    facts
}

fn contact_facts<'a>(ctx: &RequestContext<'_>, contact: &Contact) -> Facts<'a> {
    if !contact.linked {
        return vec![("state", ctx.t.get("whois-unlinked").into())];
    }

    let address = contact
        .address
        .iter()
        .flat_map(|address| address.for_envelope());
    let ident = contact.ident.as_ref().map(|ident| page::ident(ctx, ident));
    let mut facts = vec![
        ("name", lines(&contact.name)),
        ("organization", lines(&contact.organization)),
        ("address", lines(address)),
        ("phone", lines(&contact.phone)),
        ("fax", lines(&contact.fax)),
        ("email", lines(&contact.email)),
        ("notify_email", lines(&contact.notify_email)),
        ("vat", lines(&contact.vat)),
        ("ident", lines(ident)),
    ];

    let registration = Registration {
        registrar: contact.registrar.as_ref(),
        locks: &contact.locks,
        created_at: contact.created_at,
        updated_at: contact.updated_at,
        transferred_at: contact.transferred_at,
    };
    facts.extend(registration.facts(ctx));
    facts
}

fn registrar_facts<'a>(registrar: &Registrar) -> Facts<'a> {
    let website = match &registrar.url {
        Some(url) => Cell::link(url.clone(), url.clone()),
        None => "".into(),
    };
    vec![
        ("organization", registrar.organization.as_str().into()),
        ("url", website),
        ("phone", lines(&registrar.phone)),
        ("address", lines(&registrar.address)),
    ]
}

/// The registrar, locks and dates with which the facts of every registry object end.
struct Registration<'r> {
    registrar: Option<&'r String>,
    locks: &'r [Lock],
    created_at: Option<Time>,
    updated_at: Option<Time>,
    transferred_at: Option<Time>,
}

impl<'r> Registration<'r> {
    fn of(common: &'r CommonFields) -> Self {
        Self {
            registrar: Some(&common.registrar),
            locks: &common.locks,
            created_at: Some(common.created_at),
            updated_at: common.updated_at,
            transferred_at: common.transferred_at,
        }
    }

    fn facts<'a>(&self, ctx: &RequestContext<'_>) -> Facts<'a> {
        let time_cell = |time: Option<Time>| lines(time.map(|time| page::time(ctx, time)));
        vec![
            ("registrar", links(RecordKind::Registrar, self.registrar)),
            ("locks", page::join_labels(ctx, "lock", self.locks).into()),
            ("created", time_cell(self.created_at)),
            ("changed", time_cell(self.updated_at)),
            ("transferred", time_cell(self.transferred_at)),
        ]
    }
}

/// Links each handle to its own whois record.
fn links<'a, 'h>(kind: RecordKind, handles: impl IntoIterator<Item = &'h String>) -> Cell<'a> {
    let links = handles.into_iter().map(|handle| Link {
        href: url(Some(kind), handle),
        text: handle.clone(),
    });
    Cell::Links(links.collect())
}

/// Puts each value on a line of its own. No values, as from `None`, make a blank cell.
fn lines<'a>(values: impl IntoIterator<Item = impl ToString>) -> Cell<'a> {
    let lines: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
    lines.join("\n").into()
}
