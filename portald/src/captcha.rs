//! The CAPTCHA: a number in words, to be typed in digits.
//!
//! Solving it needs no sight, hearing or script. It stops programs that fill in any form they find.
//! A program written for this site can solve it, and is limited only by the quotas.

use std::time::Duration;

use anyhow::Result;
use matrika_identity::IdentityRefusal;
use matrika_store::Failure;
use matrika_store::secret::{Token, random};
use matrika_value::Text;
use matrika_web::Form;

use crate::{Context, act};

const PURPOSE: &str = "captcha";
const LIFETIME: Duration = Duration::from_hours(2);
/// The hidden field with the sealed challenge: the `number` to type, and a single-use `id`.
const CHALLENGE_FIELD: &str = "challenge";
const ANSWER_FIELD: &str = "captcha";

/// A question to show, with the value of the hidden field that goes with it.
pub struct Challenge {
    pub question: String,
    pub sealed: String,
}

/// Makes the CAPTCHA of a form, unless CAPTCHAs are turned off. A form that is shown again with
/// these `values` keeps its challenge, unless [`check`] has used the challenge up.
pub fn challenge(ctx: &Context, values: &Form) -> Option<Challenge> {
    if !ctx.app.config.captcha.enabled {
        return None;
    }
    let challenge = open_challenge(ctx, values.text(CHALLENGE_FIELD)).unwrap_or_else(new_challenge);
    Some(Challenge {
        question: question(ctx.t(), challenge.text("number")),
        sealed: ctx
            .app
            .sealer()
            .seal(PURPOSE, &challenge, ctx.now + LIFETIME),
    })
}

/// Checks the submitted answer, and adds an error to the form if it is wrong or its challenge was
/// used before. The challenge is used up, unless the answer is right and the form has other errors.
pub async fn check(ctx: &Context) -> Result<()> {
    if !ctx.app.config.captcha.enabled {
        return Ok(());
    }
    if ctx.submitted.is_back_from_endpoint {
        // The form is back from the client certificate endpoint, and was checked before it left.
        clear_fields(ctx);
        return Ok(());
    }

    let form = &ctx.submitted.values;
    let challenge = open_challenge(ctx, form.text(CHALLENGE_FIELD)).unwrap_or_default();
    let answer = form.text(ANSWER_FIELD).replace(char::is_whitespace, "");
    let is_right = challenge.get("number") == Some(&answer);
    if is_right && ctx.has_errors() {
        return Ok(());
    }

    let was_unused = use_up(ctx, &challenge).await?;
    if !(is_right && was_unused) {
        ctx.add_error(ANSWER_FIELD, ctx.t().get("captcha-wrong"));
    }
    clear_fields(ctx);
    Ok(())
}

/// Marks a challenge as used, and returns `false` if another submission has already used it. The
/// second request of a double click counts as the same submission.
async fn use_up(ctx: &Context, challenge: &Form) -> Result<bool> {
    let submission_key = format!("captcha of {}", act::idempotency_key(ctx));
    let challenge_key = format!("captcha {}", challenge.text("id"));
    let record = ctx.record().with("step", "captcha");

    let store = &ctx.app.store;
    let outcome = store
        .perform(record, async |tx| {
            tx.once(&submission_key, async |tx| {
                if tx.claim_once(&challenge_key).await? {
                    Ok(())
                } else {
                    Err(IdentityRefusal::NoAttempt.into())
                }
            })
            .await
        })
        .await;
    match outcome {
        Ok(()) => Ok(true),
        Err(Failure::Refused(_)) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

/// Makes the form get a new challenge if it is shown again.
fn clear_fields(ctx: &Context) {
    ctx.clear_on_redisplay(&[CHALLENGE_FIELD, ANSWER_FIELD]);
}

/// Picks a three-digit number with no zero and no "teen", so that each digit is one word.
fn new_challenge() -> Form {
    let [hundreds, tens, ones] = random();
    let number = format!("{}{}{}", 1 + hundreds % 9, 2 + tens % 8, 1 + ones % 9);
    Form::default()
        .with("number", number)
        .with("id", Token::generate().expose())
}

fn open_challenge(ctx: &Context, sealed: &str) -> Option<Form> {
    ctx.app.sealer().open(PURPOSE, sealed, ctx.now)
}

/// Writes the question, with the number in words.
fn question(t: Text<'_>, number: &str) -> String {
    let mut digits = number.chars();
    let hundreds = digit_word(t, "captcha-hundreds", digits.next());
    let tens = digit_word(t, "captcha-tens", digits.next());
    let ones = digit_word(t, "captcha-ones", digits.next());
    t.with_each(
        "captcha",
        [("hundreds", &hundreds), ("tens", &tens), ("ones", &ones)],
    )
}

/// Looks a digit up in the message `list_id`, which lists the words for 0 to 9.
fn digit_word(t: Text<'_>, list_id: &str, digit: Option<char>) -> String {
    let index = digit.and_then(|digit| digit.to_digit(10)).unwrap_or(0);
    let words = t.get(list_id);
    let word = words.split(", ").nth(index as usize);
    word.unwrap_or_default().to_owned()
}
