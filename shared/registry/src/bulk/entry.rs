//! Reads one record of an import, and validates it by the same rules as any other change.
//!
//! A record of a snapshot has been accepted by another registry, so it need only be storable. It is
//! also whole: a field that it lacks is empty.

use matrika_value::{Address, DomainName, FieldErrors, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;
use serde_json::{Map, Value, json};

use super::fields::{Fields, parse_variant};
use crate::keyset::{Dnskey, KeysetData};
use crate::nsset::NssetData;
use crate::registrar::RegistrarData;
use crate::{ContactData, Ident, IdentType, Lock, authinfo_policy, domain, link};

/// The characters that separate handles or keywords when a list is given as one text.
const LIST_SEPARATORS: &[char] = &[',', ';', ' '];

/// A record of an import that has been read and validated.
pub enum Entry {
    Registrar(Handle, RegistrarData),
    Object(ObjectEntry),
}

/// A contact, domain, nsset or keyset to import.
pub struct ObjectEntry {
    pub(super) name: ObjectName,
    pub(super) authinfo: Option<SecretString>,
    /// Only the fields that the record has, so that an update leaves the others alone. A reference
    /// to an object or a registrar is given as its key.
    pub(super) values: Map<String, Value>,
    /// Whether a contact of a snapshot had values that we cannot use, and that are left out.
    pub(super) is_salvaged: bool,
}

impl Entry {
    /// The fields of a contact that hold plain text, and so can be a spreadsheet's columns.
    pub const CONTACT_COLUMNS: [&str; 27] = [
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
        "roid",
    ];

    /// Reads a record, or returns every error in it. A record without a `type` is a contact.
    pub fn read(mut fields: Fields<'_>) -> Result<Self, FieldErrors> {
        let type_name = fields.text("type").map(|name| name.trim().to_lowercase());
        let type_name = type_name.as_deref().unwrap_or("contact");
        let entry = if type_name == "registrar" {
            read_registrar(&mut fields)
        } else {
            let kind = parse_variant(type_name)
                .map_err(|problem| FieldErrors::one("type", type_name, problem))?;
            Self::Object(read_object(kind, &mut fields))
        };

        // Reading a field removes it, so any that remain are unknown.
        for unknown in fields.values.keys() {
            fields.errors.add(unknown, "", Problem::NotField);
        }
        fields.errors.finish(entry)
    }
}

fn read_registrar(fields: &mut Fields<'_>) -> Entry {
    let handle = fields
        .required("handle", str::parse::<Handle>)
        .unwrap_or_default();
    let data = RegistrarData {
        organization: fields.text("organization").unwrap_or_default(),
        url: fields.text("url"),
        phone: fields.text("phone"),
        address: fields.list("address", &['\n'], |line| Ok(line.into())),
    };
    Entry::Registrar(handle, data)
}

fn read_object(kind: ObjectKind, fields: &mut Fields<'_>) -> ObjectEntry {
    let mut present: Vec<String> = fields.values.keys().cloned().collect();
    // An identifier and its type are stored together, so emptying one empties the other.
    if fields.values.contains_key("ident") {
        present.push("ident_type".into());
    }

    let handle = read_handle(kind, fields).unwrap_or_default();
    let mut is_salvaged = false;
    let own_values = match kind {
        ObjectKind::Contact => read_contact(fields, &mut is_salvaged),
        ObjectKind::Domain => read_domain(fields),
        ObjectKind::Nsset => read_nsset(fields),
        ObjectKind::Keyset => read_keyset(fields),
    };
    let mut values = match own_values {
        Value::Object(values) => values,
        _ => Map::new(),
    };
    read_header(fields, &mut values);
    // Even a snapshot may leave the disclosure flags to the default.
    let is_whole = |name: &str| fields.is_from_snapshot && name != "disclosed";
    values.retain(|name, _| present.contains(name) || is_whole(name));

    ObjectEntry {
        name: ObjectName { kind, handle },
        authinfo: read_authinfo(fields),
        values,
        is_salvaged,
    }
}

fn read_authinfo(fields: &mut Fields<'_>) -> Option<SecretString> {
    let authinfo = fields.text("authinfo")?;
    // Nothing here could use another registry's authinfo.
    if fields.is_from_snapshot {
        return None;
    }
    if authinfo_policy::is_too_short(fields.settings, &authinfo) {
        // The error does not quote the value, which is a secret.
        let problem = Problem::TooShort(fields.settings.min_authinfo_chars);
        fields.errors.add("authinfo", "", problem);
    }
    Some(authinfo.into())
}

/// Reads a domain's name, or another object's handle.
fn read_handle(kind: ObjectKind, fields: &mut Fields<'_>) -> Option<String> {
    if kind != ObjectKind::Domain {
        let handle = fields.required("handle", str::parse::<Handle>)?;
        return Some(handle.to_string());
    }

    let settings = fields.settings;
    let is_from_snapshot = fields.is_from_snapshot;
    fields.required("name", |input| {
        let name: DomainName = input.parse()?;
        if !is_from_snapshot {
            domain::check_zone(&name, settings)?;
        }
        Ok(name.to_string())
    })
}

/// Reads the fields that every kind of object has into `values`.
fn read_header(fields: &mut Fields<'_>, values: &mut Map<String, Value>) {
    let registrar = fields.required("registrar", parse_key);
    values.insert("registrar".into(), json!(registrar));
    let locks = fields.list("locks", LIST_SEPARATORS, parse_variant::<Lock>);
    values.insert("locks".into(), json!(locks));

    if let Some(roid) = fields.text("roid") {
        values.insert("roid".into(), roid.trim().into());
    }
    for name in ["created_by", "updated_by", "transferred_from"] {
        if let Some(key) = fields.optional(name, parse_key) {
            values.insert(name.into(), key.into());
        }
    }
    for name in ["created_at", "updated_at", "transferred_at"] {
        if let Some(time) = fields.time(name) {
            values.insert(name.into(), json!(time));
        }
    }
}

fn read_domain(fields: &mut Fields<'_>) -> Value {
    let registrant = if fields.is_from_snapshot {
        fields.optional("registrant", parse_key)
    } else {
        fields.required("registrant", parse_key)
    };
    let admins = read_contact_keys(fields, "admins", link::MIN_ADMINS);
    let nsset = fields.optional("nsset", parse_key);
    let keyset = fields.optional("keyset", parse_key);
    let expires_on = fields.required_date("expires_on");

    json!({
        "registrant": registrant,
        "admins": admins,
        "nsset": nsset,
        "keyset": keyset,
        "expires_on": expires_on,
    })
}

fn read_nsset(fields: &mut Fields<'_>) -> Value {
    let report_level = fields.optional("report_level", |input| {
        input.trim().parse().map_err(|_| Problem::OutOfRange)
    });
    let mut data = NssetData {
        nameservers: fields.structured("nameservers").unwrap_or_default(),
        techs: Vec::new(),
        report_level: report_level.unwrap_or(0),
    };
    if fields.is_from_snapshot {
        data.make_storable();
    } else {
        fields.add_errors(data.validate(fields.settings));
    }
    let techs = read_contact_keys(fields, "techs", link::MIN_TECHS);

    json!({
        "nameservers": data.nameservers,
        "report_level": data.report_level,
        "techs": techs,
    })
}

fn read_keyset(fields: &mut Fields<'_>) -> Value {
    let dnskeys: Vec<Dnskey> = fields.structured("dnskeys").unwrap_or_default();
    // Deserializing bypasses `Dnskey::new`, which removes the white space from a key.
    let dnskeys = dnskeys
        .iter()
        .map(|raw| Dnskey::new(raw.flags, raw.protocol, raw.algorithm, &raw.key))
        .collect();
    let data = KeysetData {
        dnskeys,
        techs: Vec::new(),
    };
    if !fields.is_from_snapshot {
        fields.add_errors(data.validate());
    }
    let techs = read_contact_keys(fields, "techs", link::MIN_TECHS);

    json!({ "dnskeys": data.dnskeys, "techs": techs })
}

/// Reads a list of at least `min` administrative or technical contacts.
fn read_contact_keys(fields: &mut Fields<'_>, name: &str, min: usize) -> Vec<String> {
    let mut keys = fields.list(name, LIST_SEPARATORS, parse_key);
    if fields.is_from_snapshot {
        keys.sort();
        keys.dedup();
        return keys;
    }
    fields
        .errors
        .count(name, keys.len(), min, link::MAX_CONTACTS);
    fields.errors.distinct(name, &keys);
    keys
}

fn read_contact(fields: &mut Fields<'_>, is_salvaged: &mut bool) -> Value {
    let street = fields.list("street", &['\n', '\r'], |line| Ok(line.to_owned()));
    let name = fields.text("name").unwrap_or_default();
    let email = fields.text("email").unwrap_or_default();
    let city = fields.text("city").unwrap_or_default();
    let postal_code = fields.text("postal_code").unwrap_or_default();
    let country = fields.text("country").unwrap_or_default();
    let ident = read_ident(fields);
    let organization = fields.text("organization");
    let region = fields.text("region");
    let mut data = ContactData {
        name,
        organization,
        address: Address {
            street,
            city,
            region,
            postal_code,
            country,
        },
        int_form: fields.structured("int_form"),
        mailing_address: fields.structured("mailing_address"),
        phone: fields.text("phone"),
        fax: fields.text("fax"),
        email,
        notify_email: fields.text("notify_email"),
        vat: fields.text("vat"),
        ident,
        disclosed: fields
            .list("disclosed", LIST_SEPARATORS, parse_variant)
            .into_iter()
            .collect(),
    };

    match data.cleaned(fields.settings) {
        Ok(cleaned) => data = cleaned,
        Err(_) if fields.is_from_snapshot => {
            (data, _) = data.salvaged(&ContactData::placeholder(), fields.settings);
            *is_salvaged = true;
        }
        Err(errors) => fields.add_errors(errors),
    }

    // A missing identifier or `int` form serializes as no fields at all, but it takes nulls to
    // empty a stored one.
    let mut value = json!(data);
    if let Some(members) = value.as_object_mut() {
        members.entry("ident_type").or_insert(Value::Null);
        members.entry("ident").or_insert(Value::Null);
        members.entry("int_form").or_insert(Value::Null);
    }
    value
}

/// Reads `ident_type` and `ident`, each of which needs the other.
fn read_ident(fields: &mut Fields<'_>) -> Option<Ident> {
    let Some(kind) = fields.optional("ident_type", parse_variant::<IdentType>) else {
        let value = fields.values.get("ident");
        let has_value = value.is_some_and(|value| !value.is_null() && value != "");
        // The value is taken, so that it is not reported as an unknown field too.
        fields.text("ident");

        let type_has_error = fields
            .errors
            .0
            .iter()
            .any(|error| error.field == "ident_type");
        if has_value && !type_has_error {
            fields.errors.add("ident_type", "", Problem::Missing);
        }
        return None;
    };

    let value = match kind {
        IdentType::Birthday => fields.required_date("ident")?.to_string(),
        _ => fields.required("ident", |input| Ok(input.to_owned()))?,
    };
    Some(Ident { kind, value })
}

/// Parses a handle, and returns the key by which the database finds it.
fn parse_key(input: &str) -> Result<String, Problem> {
    let handle: Handle = input.parse()?;
    Ok(handle.key())
}
