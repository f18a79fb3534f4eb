//! A person on the account pages.

use crate::{Browser, Demo, Mail, Page, Person};

pub const PASSWORD: &str = "žlutý kůň na mostě";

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

/// The fields of `usual` that are not in `changes`, and those.
pub fn but<'a>(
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

/// Out of the messages of one attempt.
pub fn halves(sent: &[Mail]) -> [String; 2] {
    let second = sent.last().unwrap();
    let second = match &*second.to {
        "letter" => second.after("second:"),
        to if to.contains('@') => second.after("Second half:"),
        _ => second
            .text
            .split(": ")
            .nth(2)
            .unwrap()
            .split(' ')
            .next()
            .unwrap(),
    };
    [
        sent[0].after("First half of the password:").into(),
        second.into(),
    ]
}

impl Demo {
    /// With no CAPTCHA, and none of the mail that loading the sample data causes.
    pub async fn for_portal(settings: &[&str]) -> Self {
        let demo = Self::start(&[&["captcha.enabled=false"], settings].concat()).await;
        crate::eventually("the worker's first round", async || {
            demo.logs().contains("the jobs are done").then_some(())
        })
        .await;
        demo.mail().await;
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

    /// As a visitor who has not been here before.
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

    /// Enters it and chooses [`PASSWORD`].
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
    let words: Vec<&str> = text
        .split_once("in digits: ")
        .unwrap()
        .1
        .split([' ', '-', '\n'])
        .collect();
    let digit = |list: &str, word| list.split(' ').position(|listed| listed == word).unwrap();
    let ones = "- one two three four five six seven eight nine";
    format!(
        "{}{}{}",
        digit(ones, words[0]),
        digit(
            "- - twenty thirty forty fifty sixty seventy eighty ninety",
            words[3]
        ),
        digit(ones, words[4])
    )
}
