//! A person's profile: the data that they keep for relying parties, which no registrar sees.

use chrono::NaiveDate;
use matrika_registry::contact;
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::{Address, FieldErrors, Handle, Problem, field, phone};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::types::Json;

use crate::{IdentityOutcome, account};

/// The maximum number of entries in each list.
pub const MAX_ENTRIES: usize = 10;

/// A row of `identity.profile`, without the picture.
///
/// Code that stores, loads, shows or releases a profile names every field and never uses `..`, so
/// that the compiler finds each place that a new field needs.
///
/// Pending identification attempts hold a profile as JSON. A new field must therefore be an
/// `Option` or have `#[serde(default)]`, or the attempts made before an upgrade cannot be read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub nickname: Option<String>,
    pub birth_date: Option<NaiveDate>,
    pub addresses: Addresses,
    pub phones: Phones,
    pub im_accounts: ImAccounts,
    pub urls: Urls,
    pub emails: Vec<String>,
}

pub type Addresses = Vec<Labelled<AddressKind, Address>>;
pub type Phones = Vec<Labelled<PhoneKind>>;
pub type ImAccounts = Vec<Labelled<ImKind>>;
pub type Urls = Vec<Labelled<UrlKind>>;

/// A list entry with its kind, such as a phone number that is a mobile's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Labelled<K, V = String> {
    pub kind: K,
    pub value: V,
}

/// Defines an enum of kinds. The variants' names, in snake case, are stored and name form fields.
macro_rules! kinds {
    ($name:ident: $($variant:ident),+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[derive(strum::Display, strum::EnumIter, strum::EnumString)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        pub enum $name { $($variant),+ }
    };
}

kinds!(AddressKind: Billing, Shipping, Mailing);
kinds!(PhoneKind: Mobile, Home, Work);
kinds!(ImKind: Jabber, Skype, Icq, GoogleTalk, WindowsLive);
kinds!(UrlKind: Main, Personal, Blog, Work, Rss, Facebook, Twitter, Linkedin);

impl Profile {
    /// Returns the profile as it will be stored, or every error in it.
    pub fn cleaned(
        &self,
        region: phone::Region<'_>,
        today: NaiveDate,
    ) -> Result<Self, FieldErrors> {
        let Self {
            nickname,
            birth_date,
            addresses,
            phones,
            im_accounts,
            urls,
            emails,
        } = self;

        let mut errors = FieldErrors::default();
        if let Some(date) = *birth_date
            && date > today
        {
            errors.add("birth_date", date, Problem::InFuture);
        }
        errors.distinct("addresses", addresses.iter().map(|address| address.kind));
        errors.count("emails", emails.len(), 0, MAX_ENTRIES);

        let clean_phone = |input: &str| phone::parse(input, region);
        let cleaned = Self {
            nickname: errors.optional("nickname", nickname.as_deref(), field::text),
            birth_date: *birth_date,
            addresses: clean_addresses(&mut errors, addresses),
            phones: clean_list(&mut errors, "phones", phones, clean_phone),
            im_accounts: clean_list(&mut errors, "im_accounts", im_accounts, field::text),
            urls: clean_list(&mut errors, "urls", urls, field::url),
            emails: emails
                .iter()
                .filter_map(|input| errors.optional("emails", Some(input), field::email))
                .collect(),
        };
        errors.finish(cleaned)
    }
}

fn clean_addresses(errors: &mut FieldErrors, addresses: &Addresses) -> Addresses {
    let mut cleaned = Vec::new();
    for entry in addresses {
        let kind = entry.kind;
        let value = errors.within(&kind.to_string(), |errors| entry.value.cleaned(errors));
        cleaned.push(Labelled { kind, value });
    }
    cleaned
}

/// Cleans each entry of a list, drops the blank ones, and checks that few enough remain.
fn clean_list<K: Copy>(
    errors: &mut FieldErrors,
    field: &str,
    list: &[Labelled<K>],
    clean: impl Fn(&str) -> Result<String, Problem>,
) -> Vec<Labelled<K>> {
    let mut cleaned = Vec::new();
    for entry in list {
        if let Some(value) = errors.optional(field, Some(&entry.value), &clean) {
            cleaned.push(Labelled {
                kind: entry.kind,
                value,
            });
        }
    }
    errors.count(field, cleaned.len(), 0, MAX_ENTRIES);
    cleaned
}

/// Returns an identity's profile as it will be stored, or refuses it with every error in it.
pub async fn clean(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    profile: &Profile,
) -> IdentityOutcome<Profile> {
    let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
    let region = tx
        .settings
        .phone_region(Some(&contact.data.address.country));
    Ok(profile.cleaned(region, tx.settings.today(tx.now))?)
}

/// Cleans a profile and stores it in place of the identity's current one. The picture stays.
pub async fn save(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    profile: &Profile,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let Profile {
        nickname,
        birth_date,
        addresses,
        phones,
        im_accounts,
        urls,
        emails,
    } = clean(tx, handle, profile).await?;

    sqlx::query!(
        "UPDATE identity.profile
         SET nickname = $2, birth_date = $3, addresses = $4, phones = $5, im_accounts = $6,
             urls = $7, emails = $8
         WHERE account_id = $1",
        account_id,
        nickname,
        birth_date,
        Json(&addresses) as _,
        Json(&phones) as _,
        Json(&im_accounts) as _,
        Json(&urls) as _,
        &emails,
    )
    .execute(&mut *tx.db)
    .await?;

    // The audit history outlives the profile, so it gets none of the values.
    tx.audit("contact", &handle.key(), "change-profile", json!({}))
        .await?;
    Ok(())
}

/// Replaces the picture, or removes it if `picture` is `None`.
pub async fn set_picture(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    picture: Option<&[u8]>,
) -> IdentityOutcome<()> {
    if let Some(picture) = picture {
        field::image(picture).map_err(|problem| FieldErrors::one("picture", "", problem))?;
    }

    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.profile SET picture = $2 WHERE account_id = $1",
        account_id,
        picture
    )
    .execute(&mut *tx.db)
    .await?;

    tx.audit("contact", &handle.key(), "change-picture", json!({}))
        .await?;
    Ok(())
}

/// Loads an account's profile and its picture.
pub async fn read(
    tx: &mut Transaction<'_>,
    account_id: i64,
) -> DbResult<(Profile, Option<Vec<u8>>)> {
    let row = sqlx::query_file!("src/sql/read_profile.sql", account_id)
        .fetch_one(&mut *tx.db)
        .await?;

    let profile = Profile {
        nickname: row.nickname,
        birth_date: row.birth_date,
        addresses: row.addresses.0,
        phones: row.phones.0,
        im_accounts: row.im_accounts.0,
        urls: row.urls.0,
        emails: row.emails,
    };
    Ok((profile, row.picture))
}
