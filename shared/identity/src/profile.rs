//! The Profile items: what a person tells us for providers, and no registrar sees.

use chrono::NaiveDate;
use matrika_store::{DbResult, Transaction};
use matrika_value::{Address, FieldErrors, Handle, Problem, field};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::types::Json;

use crate::{IdentityOutcome, account};

/// The most entries in each list.
pub const MAX_ENTRIES: usize = 10;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub nickname: Option<String>,
    pub birth_date: Option<NaiveDate>,
    pub addresses: Vec<Labelled<AddressKind, Address>>,
    pub phones: Vec<Labelled<PhoneKind>>,
    pub im_accounts: Vec<Labelled<ImKind>>,
    pub urls: Vec<Labelled<UrlKind>>,
    pub emails: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Labelled<K, V = String> {
    pub kind: K,
    pub value: V,
}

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
    /// The profile as it will be stored, or every fault in it.
    pub fn cleaned(&self, calling_code: u16, today: NaiveDate) -> Result<Self, FieldErrors> {
        let mut errors = FieldErrors::default();
        if let Some(date) = self.birth_date.filter(|date| *date > today) {
            errors.add("birth_date", date, Problem::InFuture);
        }
        errors.distinct(
            "addresses",
            self.addresses.iter().map(|address| address.kind),
        );
        errors.count("emails", self.emails.len(), 0, MAX_ENTRIES);
        let address =
            |errors: &mut FieldErrors,
             &Labelled { kind, ref value }: &Labelled<AddressKind, Address>| {
                Labelled {
                    kind,
                    value: errors.within(&kind.to_string(), |errors| value.cleaned(errors)),
                }
            };
        let clean = Self {
            nickname: errors.optional("nickname", self.nickname.as_deref(), field::text),
            birth_date: self.birth_date,
            addresses: self
                .addresses
                .iter()
                .map(|entry| address(&mut errors, entry))
                .collect(),
            phones: cleaned_list(&mut errors, "phones", &self.phones, |typed| {
                field::phone(typed, calling_code)
            }),
            im_accounts: cleaned_list(&mut errors, "im_accounts", &self.im_accounts, field::text),
            urls: cleaned_list(&mut errors, "urls", &self.urls, field::url),
            emails: self
                .emails
                .iter()
                .filter_map(|typed| errors.optional("emails", Some(typed), field::email))
                .collect(),
        };
        errors.or(clean)
    }
}

fn cleaned_list<K: Copy>(
    errors: &mut FieldErrors,
    field: &str,
    list: &[Labelled<K>],
    clean: impl Fn(&str) -> Result<String, Problem>,
) -> Vec<Labelled<K>> {
    let entry = |entry: &Labelled<K>| {
        Some(Labelled {
            kind: entry.kind,
            value: errors.optional(field, Some(&entry.value), &clean)?,
        })
    };
    let cleaned: Vec<_> = list.iter().filter_map(entry).collect();
    errors.count(field, cleaned.len(), 0, MAX_ENTRIES);
    cleaned
}

pub async fn save(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    profile: &Profile,
) -> IdentityOutcome<()> {
    let profile = profile.cleaned(tx.settings.calling_code, tx.settings.today(tx.now))?;
    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.profile
         SET nickname = $2, birth_date = $3, addresses = $4, phones = $5, im_accounts = $6, urls = $7, emails = $8
         WHERE account_id = $1",
        account_id,
        profile.nickname,
        profile.birth_date,
        Json(&profile.addresses) as _,
        Json(&profile.phones) as _,
        Json(&profile.im_accounts) as _,
        Json(&profile.urls) as _,
        &profile.emails,
    )
    .execute(&mut *tx.db)
    .await?;
    // The history outlives the profile, so it gets none of the values.
    Ok(tx
        .audit("contact", &handle.key(), "change-profile", json!({}))
        .await?)
}

pub async fn set_picture(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    picture: Option<&[u8]>,
) -> IdentityOutcome<()> {
    picture
        .map(field::image)
        .transpose()
        .map_err(|problem| FieldErrors::one("picture", "", problem))?;
    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.profile SET picture = $2 WHERE account_id = $1",
        account_id,
        picture
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(tx
        .audit("contact", &handle.key(), "change-picture", json!({}))
        .await?)
}

/// The profile and the picture.
pub async fn read(
    tx: &mut Transaction<'_>,
    account_id: i64,
) -> DbResult<(Profile, Option<Vec<u8>>)> {
    let row = sqlx::query!(
        r#"SELECT to_jsonb(p) - 'picture' AS "profile!: Json<Profile>", picture FROM identity.profile p WHERE account_id = $1"#,
        account_id
    );
    Ok(row
        .fetch_one(&mut *tx.db)
        .await
        .map(|row| (row.profile.0, row.picture))?)
}
