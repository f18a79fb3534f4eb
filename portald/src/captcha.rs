//! The CAPTCHA: a number in words, to be typed in digits. It needs no sight, hearing or script. It stops
//! programs that fill in any form; against one written for this site, the quotas stand.

use std::time::Duration;

use anyhow::Result;
use matrika_identity::IdentityRefusal;
use matrika_store::Failure;
use matrika_store::secret::{Token, random};
use matrika_value::Text;
use matrika_web::{Form, FormBuilder};

use crate::{RequestContext, act};

const PURPOSE: &str = "captcha";
const LIFETIME: Duration = Duration::from_hours(2);
const CHALLENGE: &str = "challenge";
const ANSWER: &str = "captcha";

fn open(ctx: &RequestContext<'_>, sealed: &str) -> Option<Form> {
    ctx.site.sealer().open(PURPOSE, sealed, ctx.now)
}

/// Adds the question. One that the form has not spent is asked again.
pub fn ask<'a>(ctx: &RequestContext<'a>, fields: FormBuilder<'a>) -> FormBuilder<'a> {
    if !ctx.site.config.captcha.enabled {
        return fields;
    }
    let challenge = fields
        .value(CHALLENGE)
        .and_then(|sealed| open(ctx, sealed))
        .unwrap_or_else(|| {
            let [hundreds, tens, ones] = random();
            let number = format!("{}{}{}", 1 + hundreds % 9, 2 + tens % 8, 1 + ones % 9);
            Form::default()
                .with("number", number)
                .with("id", Token::generate().expose())
        });
    let sealed = ctx
        .site
        .sealer()
        .seal(PURPOSE, &challenge, ctx.now + LIFETIME);
    fields
        .hidden(CHALLENGE, sealed)
        .labelled_input(ANSWER, question(ctx.t, challenge.text("number")))
}

fn question(t: Text<'_>, number: &str) -> String {
    let word = |place: usize, list: &str| {
        let digit = number
            .chars()
            .nth(place)
            .and_then(|digit| digit.to_digit(10))
            .unwrap_or_default();
        t.get(list)
            .split(", ")
            .nth(digit as usize)
            .unwrap_or_default()
            .to_owned()
    };
    t.with_each(
        "captcha",
        [
            ("hundreds", &word(0, "captcha-hundreds")),
            ("tens", &word(1, "captcha-tens")),
            ("ones", &word(2, "captcha-ones")),
        ],
    )
}

/// Spends the question, unless it is rightly answered on a form that has to be corrected anyway.
pub async fn check(ctx: &mut RequestContext<'_>) -> Result<()> {
    if !ctx.site.config.captcha.enabled {
        return Ok(());
    } else if !ctx.is_post() {
        // The form has come back with a certificate, and passed on its way out.
        ctx.submitted.set_aside(&[CHALLENGE, ANSWER]);
        return Ok(());
    }
    let challenge = open(ctx, ctx.submitted.values.text(CHALLENGE)).unwrap_or_default();
    let is_right = challenge.get("number")
        == Some(
            &ctx.submitted
                .values
                .text(ANSWER)
                .replace(char::is_whitespace, ""),
        );
    if is_right && ctx.submitted.has_errors() {
        return Ok(());
    }
    let (name, id) = (
        format!("captcha of {}", act::submission(ctx)),
        format!("captcha {}", challenge.text("id")),
    );
    let spent = ctx
        .site
        .store
        .perform(ctx.record().with("step", "captcha"), async |tx| {
            tx.once(&name, async |tx| {
                if tx.is_first(&id).await? {
                    Ok(())
                } else {
                    Err(IdentityRefusal::NoAttempt.into())
                }
            })
            .await
        });
    match spent.await {
        Ok(()) if is_right => {}
        Ok(()) | Err(Failure::Refused(_)) => {
            ctx.submitted.error(ANSWER, ctx.t.get("captcha-wrong"))
        }
        Err(fault) => return Err(fault.into()),
    }
    ctx.submitted.set_aside(&[CHALLENGE, ANSWER]);
    Ok(())
}
