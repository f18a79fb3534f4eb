//! Reads the current values of the claims that a grant allows a client to have.

use std::collections::BTreeSet;

use anyhow::Result;
use matrika_identity::connect::client::{Client, SubjectType};
use matrika_identity::offer::Offer;
use matrika_identity::release::Rules;
use matrika_identity::sign_in::snapshot;
use matrika_identity::{Account, Attribute, Tier};
use matrika_value::Time;
use serde_json::{Map, Value};

use super::claims;
use super::token::Grant;
use crate::op::Op;

/// Returns the values of the named claims that the person allowed. They pass through the same
/// [`Offer`] as in any sign-in, so the operator's release table still applies.
pub async fn released_claims(
    op: &Op,
    client: &Client,
    grant: &Grant,
    names: &BTreeSet<String>,
    now: Time,
) -> Result<Map<String, Value>> {
    let attributes: Vec<Attribute> = names
        .iter()
        .flat_map(|name| claims::attributes(name))
        .filter(|attribute| grant.items.contains(&attribute.item()))
        .collect();
    let with_picture = attributes.contains(&Attribute::Picture);
    let user = snapshot::of_account(&op.database, grant.account_id, &grant.realm, with_picture);
    let Some(user) = user.await? else {
        return Ok(Map::new());
    };

    let tier = match &user.contract {
        Some(contract) if client.belongs_to(contract) => Tier::Advanced,
        _ => Tier::Base,
    };
    let rules = Rules {
        own: grant.items.iter().map(|item| (*item, true)).collect(),
        ..Rules::default()
    };
    let today = op.config.registry.today(now);
    let offer = Offer::new(
        &attributes,
        &user.person,
        tier,
        &rules,
        today,
        &op.config.release,
    );

    let mut values = claims::values(names, &offer.release());
    choose_username(&mut values, names, &user.account, client, grant);
    if !values.is_empty() || names.contains(claims::EDIT_URL) {
        values.insert(claims::EDIT_URL.into(), op.edit_url.as_str().into());
    }
    Ok(values)
}

/// Settles `preferred_username`, which so far is the released nickname. The handle stands in for
/// that only at a client that gets the public identifier anyway, and is kept from any other.
fn choose_username(
    values: &mut Map<String, Value>,
    names: &BTreeSet<String>,
    account: &Account,
    client: &Client,
    grant: &Grant,
) {
    if !names.contains(claims::PREFERRED_USERNAME) {
        return;
    }
    let handle = account.handle.key();
    let gets_identifier = client.metadata.subject_type == SubjectType::Public
        || grant
            .parameters
            .sign_in_claims
            .contains_key(claims::OPENID2_ID);
    let nickname = values
        .get(claims::PREFERRED_USERNAME)
        .and_then(Value::as_str);

    match nickname {
        None if gets_identifier => {
            values.insert(claims::PREFERRED_USERNAME.into(), handle.into());
        }
        Some(nickname) if !gets_identifier && nickname.to_lowercase() == handle => {
            values.remove(claims::PREFERRED_USERNAME);
        }
        _ => {}
    }
}
