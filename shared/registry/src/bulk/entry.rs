//! One record of an import, checked by the same rules as any other change.

use matrika_value::{Address, DomainName, FieldErrors, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;
use serde_json::{Map, Value, json};

use super::fields::{Fields, named, parsed};
use crate::keyset::{Dnskey, KeysetData};
use crate::nsset::NssetData;
use crate::registrar::RegistrarData;
use crate::{ContactData, Ident, IdentType, Lock, domain, link};

const BETWEEN: &[char] = &[',', ';', ' '];

pub enum Entry {
    Registrar(Handle, RegistrarData),
    Object(Object),
}

pub struct Object {
    pub(super) name: ObjectName,
    pub(super) authinfo: Option<SecretString>,
    /// Only the fields that the record has, so that an update leaves the others alone. References are keys.
    pub(super) values: Map<String, Value>,
}

impl Entry {
    /// The fields of a contact that hold plain text, and so can be a table's columns.
    pub const CONTACT_COLUMNS: [&str; 26] = [
        "type",
        "handle",
        "name",
        "organization",
        "street",
        "city",
        "region",
        "postal_code",
        "country",
        "phone",
        "fax",
        "email",
        "notify_email",
        "vat",
        "ident_type",
        "ident",
        "disclosed",
        "registrar",
        "authinfo",
        "locks",
        "created_by",
        "created_at",
        "updated_by",
        "updated_at",
        "transferred_from",
        "transferred_at",
    ];

    pub fn read(mut fields: Fields<'_>) -> Result<Self, FieldErrors> {
        let entry = match fields
            .text("type")
            .map(|kind| kind.trim().to_lowercase())
            .as_deref()
            .unwrap_or("contact")
        {
            "registrar" => registrar(&mut fields),
            kind => object(
                named(kind).map_err(|problem| FieldErrors::one("type", kind, problem))?,
                &mut fields,
            ),
        };
        for unknown in fields.values.keys() {
            fields.errors.add(unknown, "", Problem::NotField);
        }
        fields.errors.or(entry)
    }
}

fn registrar(fields: &mut Fields<'_>) -> Entry {
    let handle = fields.required("handle", parsed).unwrap_or_default();
    let (organization, url, phone) = (
        fields.text("organization").unwrap_or_default(),
        fields.text("url"),
        fields.text("phone"),
    );
    Entry::Registrar(
        handle,
        RegistrarData {
            organization,
            url,
            phone,
            address: fields.list("address", &['\n'], |line| Ok(line.into())),
        },
    )
}

fn key(typed: &str) -> Result<String, Problem> {
    typed.parse().map(|handle: Handle| handle.key())
}

fn object(kind: ObjectKind, fields: &mut Fields<'_>) -> Entry {
    let (mut given, settings): (Vec<String>, _) =
        (fields.values.keys().cloned().collect(), fields.settings);
    let handle = match kind {
        ObjectKind::Domain => fields.required("name", |typed| {
            parsed(typed).and_then(|name: DomainName| {
                domain::check_registrable(&name, settings).map(|()| name.to_string())
            })
        }),
        _ => fields.required("handle", |typed| {
            parsed(typed).map(|handle: Handle| handle.to_string())
        }),
    };
    let mut values = match kind {
        ObjectKind::Contact => contact(fields),
        ObjectKind::Domain => json!({
            "registrant": fields.required("registrant", key), "admins": contacts(fields, "admins", 0), "nsset": fields.optional("nsset", key),
            "keyset": fields.optional("keyset", key), "expires_on": fields.required("expires_on", fields.date_reader()),
        }),
        ObjectKind::Nsset => {
            let report_level = fields
                .optional("report_level", |typed| {
                    typed.trim().parse().map_err(|_| Problem::OutOfRange)
                })
                .unwrap_or(0);
            let data = NssetData {
                nameservers: fields.shaped("nameservers").unwrap_or_default(),
                techs: Vec::new(),
                report_level,
            };
            fields.errors.0.extend(data.errors(settings).0);
            json!({ "nameservers": data.nameservers, "report_level": report_level, "techs": contacts(fields, "techs", 1) })
        }
        ObjectKind::Keyset => {
            let dnskeys = fields.shaped::<Vec<Dnskey>>("dnskeys").unwrap_or_default();
            let data = KeysetData {
                dnskeys: dnskeys
                    .iter()
                    .map(|one| Dnskey::new(one.flags, one.protocol, one.algorithm, &one.key))
                    .collect(),
                techs: Vec::new(),
            };
            fields.errors.0.extend(data.errors().0);
            json!({ "dnskeys": data.dnskeys, "techs": contacts(fields, "techs", 1) })
        }
    };
    let mut values = values
        .as_object_mut()
        .map(std::mem::take)
        .unwrap_or_default();
    values.insert("registrar".into(), json!(fields.required("registrar", key)));
    values.insert(
        "locks".into(),
        json!(fields.list("locks", BETWEEN, named::<Lock>)),
    );
    for name in ["created_by", "updated_by", "transferred_from"] {
        values.extend(
            fields
                .optional(name, key)
                .map(|key| (name.into(), key.into())),
        );
    }
    for name in ["created_at", "updated_at", "transferred_at"] {
        values.extend(fields.time(name).map(|time| (name.into(), json!(time))));
    }
    given.extend(
        given
            .iter()
            .any(|name| name == "ident")
            .then(|| "ident_type".into()),
    );
    values.retain(|name, _| given.contains(name));
    Entry::Object(Object {
        name: ObjectName {
            kind,
            handle: handle.unwrap_or_default(),
        },
        authinfo: fields.text("authinfo").map(Into::into),
        values,
    })
}

fn contacts(fields: &mut Fields<'_>, name: &str, least: usize) -> Vec<String> {
    let keys = fields.list(name, BETWEEN, key);
    fields
        .errors
        .count(name, keys.len(), least, link::MAX_CONTACTS);
    fields.errors.distinct(name, &keys);
    keys
}

fn contact(fields: &mut Fields<'_>) -> Value {
    let street = fields.list("street", &['\n', '\r'], |line| Ok(line.to_owned()));
    let [name, email, city, postal_code, country] =
        ["name", "email", "city", "postal_code", "country"]
            .map(|name| fields.text(name).unwrap_or_default());
    let ident = match (
        fields.optional("ident_type", named),
        fields
            .values
            .get("ident")
            .is_some_and(|value| !value.is_null() && value != ""),
    ) {
        (Some(IdentType::Birthday), _) => {
            fields
                .required("ident", fields.date_reader())
                .map(|date| Ident {
                    kind: IdentType::Birthday,
                    value: date.to_string(),
                })
        }
        (Some(kind), _) => fields.required("ident", |value| {
            Ok(Ident {
                kind,
                value: value.into(),
            })
        }),
        (None, has_value) => {
            fields.text("ident");
            if has_value
                && fields
                    .errors
                    .0
                    .iter()
                    .all(|fault| fault.field != "ident_type")
            {
                fields.errors.add("ident_type", "", Problem::Missing);
            }
            None
        }
    };
    let data = ContactData {
        name,
        organization: fields.text("organization"),
        address: Address {
            street,
            city,
            region: fields.text("region"),
            postal_code,
            country,
        },
        mailing_address: fields.shaped("mailing_address"),
        phone: fields.text("phone"),
        fax: fields.text("fax"),
        email,
        notify_email: fields.text("notify_email"),
        vat: fields.text("vat"),
        ident,
        disclosed: fields
            .list("disclosed", BETWEEN, named)
            .into_iter()
            .collect(),
    };
    let mut value = json!(
        data.cleaned(fields.settings).unwrap_or_else(|errors| (
            fields.errors.0.extend(errors.0),
            data
        )
            .1)
    );
    for name in ["ident_type", "ident"] {
        value
            .as_object_mut()
            .map(|value| value.entry(name).or_insert(Value::Null));
    }
    value
}
