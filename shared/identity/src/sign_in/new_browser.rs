//! Tells an owner of a sign-in from a browser that had not signed in to their identity before.

use std::net::IpAddr;

use matrika_store::outbox::Message;
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, Quota, network_of};

use crate::account;

pub async fn report(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    browser: Option<&str>,
    address: IpAddr,
) -> DbResult<()> {
    let news = format!(
        "new browser {} {} {browser:?}",
        handle.key(),
        network_of(address)
    );
    // A browser that keeps no cookies is new every time, so the same news goes once a day.
    if !tx.try_charge(&news, Quota::per_minutes(1, 24 * 60)).await? {
        return Ok(());
    }
    let message = Message::NewBrowser {
        handle: handle.clone(),
        browser: browser.map(String::from),
        address: address.to_string(),
    };
    account::mail_owner(tx, handle, &message).await
}
