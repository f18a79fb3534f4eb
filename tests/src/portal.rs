//! Steps that a person takes on the portal: registering, activating and signing in.

use crate::{Browser, Demo, LETTER, Mail, Page, Person, app_code};

pub const PASSWORD: &str = "žlutý kůň na mostě";

/// The number at which the sample contact `linked` gets codes for signing in.
pub const LINKED_SMS_NUMBER: &str = "+420.777000222";

/// The registration form of someone new, as people type it.
pub const EVA: [(&str, &str); 7] = [
    ("handle", " Eva-M "),
    ("name", "Eva  Mala\u{301}"),
    ("email", "eva@example.cz "),
    ("phone", "604 000 111"),
    ("street1", "Krátká 1"),
    ("city", "Aš"),
    ("postal_code", "352 01"),
];

/// The fields of `usual`, with those in `changes` replaced or added.
pub fn with_changes<'a>(
    usual: &[(&'a str, &'a str)],
    changes: &[(&'a str, &'a str)],
) -> Vec<(&'a str, &'a str)> {
    usual
        .iter()
        .filter(|(name, _)| changes.iter().all(|(changed, _)| name != changed))
        .chain(changes)
        .copied()
        .collect()
}

/// What a person has after setting up an authenticator app.
pub struct App {
    pub seed: String,
    /// The code with which it was set up.
    pub spent_code: String,
    pub recovery_codes: Vec<String>,
}

const FIRST_HALF: &str = "First half of the password:";
const SECOND_HALF: &str = "Second half:";

/// The two halves of a password, from the messages of one attempt in any order. The first half
/// comes by mail, and the second by SMS, by letter or in that same mail.
#[track_caller]
pub fn halves(sent: &[Mail]) -> [String; 2] {
    let (mails, others): (Vec<_>, Vec<_>) = sent.iter().partition(|sent| sent.is_email());
    let second = match (&mails[..], &others[..]) {
        ([mail], []) => mail.after(SECOND_HALF),
        ([_], [letter]) if letter.to == LETTER => letter.after("second:"),
        ([_], [sms]) => {
            // It reads "SERVICE: second half of the password for HANDLE: CODE Enter it: LINK".
            let from_code = sms.text.split(": ").nth(2).unwrap();
            from_code.split(' ').next().unwrap()
        }
        _ => panic!("these are not the messages of one attempt: {sent:?}"),
    };
    [mails[0].after(FIRST_HALF).into(), second.into()]
}

impl Demo {
    /// Waits for the mail to this address with the first half of a password, and for the message
    /// with the second half for the same handle. Takes both, and gives the halves.
    pub async fn halves_sent_to(&self, email: &str) -> [String; 2] {
        let first = self.message_to(email, FIRST_HALF).await;
        if first.contains(SECOND_HALF) {
            return halves(&[first]);
        }

        let handle = first.subject.rsplit(' ').next().unwrap();
        let in_sms = format!("password for {handle}:");
        let in_letter = format!("password for {handle}.");
        let is_second =
            |sent: &Mail| !sent.is_email() && (sent.contains(&in_sms) || sent.contains(&in_letter));
        let what = format!("the second half of the password for {handle}");
        let second = self.take_message(&what, is_second).await;
        halves(&[first, second])
    }

    /// Waits for the SMS with a one-time password for signing in, and gives that password.
    pub async fn sms_code_sent_to(&self, phone: &str) -> String {
        let sms = self.message_to(phone, "signs you in").await;
        sms.after("Matrika:").into()
    }

    /// Starts a demo with no CAPTCHA, and drops the mail that loading the sample data causes.
    pub async fn for_portal(settings: &[&str]) -> Self {
        let demo = Self::start(&[&["captcha.enabled=false"], settings].concat()).await;
        demo.drain_outbox().await;
        demo
    }

    pub fn portal(&self, path: &str) -> String {
        format!("{}{path}", self.get("portal"))
    }

    /// Opens a page and sends one of its forms.
    pub async fn send(
        &self,
        browser: &mut Browser,
        path: &str,
        form: &str,
        fields: &[(&str, &str)],
    ) -> Page {
        let page = browser.get(&self.portal(path)).await;
        browser.fill(&page, form, fields).await
    }

    /// Sends a public form, whose id is also its path, from a new browser.
    pub async fn apply(&self, form: &str, fields: &[(&str, &str)]) -> Page {
        self.send(&mut self.browser(), form, form, fields).await
    }

    /// Enters a password that was sent, and gives the page that follows.
    pub async fn redeem(
        &self,
        browser: &mut Browser,
        handle: &str,
        [first, second]: &[String; 2],
    ) -> Page {
        self.send(
            browser,
            "activate",
            "activate",
            &[("handle", handle), ("code", first), ("second_half", second)],
        )
        .await
    }

    /// Enters a password that was sent, and chooses [`PASSWORD`] in its place.
    pub async fn activate(&self, handle: &str, halves: &[String; 2]) -> Page {
        let mut browser = self.browser();
        let page = self.redeem(&mut browser, handle, halves).await;
        browser
            .fill(
                &page,
                "choose",
                &[("password", PASSWORD), ("password_again", PASSWORD)],
            )
            .await
    }

    /// Sets up an authenticator app, and saves the recovery codes.
    pub async fn set_up_app(&self, owner: &mut Browser) -> App {
        let page = owner.get(&self.portal("account/factors/app")).await;
        let seed = page.attributes("[name=seed]", "value").remove(0);
        let code = app_code(&seed, "now").await;
        let page = owner.fill(&page, "set_app", &[("code", &code)]).await;
        let recovery_codes = page.text_of("pre").lines().map(Into::into).collect();
        owner
            .fill(&page, "codes_saved", &[("codes_saved", "on")])
            .await
            .says("All is set");
        App {
            seed,
            spent_code: code,
            recovery_codes,
        }
    }

    pub async fn signed_in(&self, person: &Person) -> Browser {
        self.signed_in_with(self.browser(), person).await
    }

    pub async fn signed_in_with(&self, mut browser: Browser, person: &Person) -> Browser {
        browser
            .complete(&self.portal("account"), person, &[])
            .await
            .says("Your domains");
        browser
    }
}

/// The answer to the page's CAPTCHA.
pub fn solution(page: &Page) -> String {
    let text = page.text();
    // The question reads like "two hundred and forty-five".
    let (_, question) = text.split_once("in digits: ").unwrap();
    let words: Vec<&str> = question.split([' ', '-', '\n']).collect();

    let position = |list: &str, word| list.split(' ').position(|listed| listed == word).unwrap();
    let digits = "- one two three four five six seven eight nine";
    let multiples_of_ten = "- - twenty thirty forty fifty sixty seventy eighty ninety";
    let hundreds = position(digits, words[0]);
    let tens = position(multiples_of_ten, words[3]);
    let ones = position(digits, words[4]);
    format!("{hundreds}{tens}{ones}")
}
