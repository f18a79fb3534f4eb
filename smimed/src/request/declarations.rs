//! The standard sentences that a request must contain, and the search for them among words.

use std::ops::Range;

use matrika_value::PublicAction;

use super::words::Word;

/// A standard sentence in both languages, in lower case and without accents or punctuation.
struct Sentence {
    /// The public request that the sentence confirms, or `None` if it confirms a contact's data.
    action: Option<PublicAction>,
    czech: &'static str,
    english: &'static str,
}

const SENTENCES: [Sentence; 6] = [
    Sentence {
        action: None,
        czech: "prohlasuji ze udaje tohoto kontaktu jsou v souladu se skutecnosti",
        english: "i declare that the data of this contact are true",
    },
    Sentence {
        action: Some(PublicAction::SendAuthinfo),
        czech: "zadam o zaslani hesla pro prevod",
        english: "i ask you to send its transfer password",
    },
    Sentence {
        action: Some(PublicAction::BlockTransfer),
        czech: "zadam o zablokovani prevodu",
        english: "i ask you to block its transfer",
    },
    Sentence {
        action: Some(PublicAction::BlockChanges),
        czech: "zadam o zablokovani vsech zmen",
        english: "i ask you to block all changes to it",
    },
    Sentence {
        action: Some(PublicAction::UnblockTransfer),
        czech: "zadam o odblokovani prevodu",
        english: "i ask you to unblock its transfer",
    },
    Sentence {
        action: Some(PublicAction::UnblockChanges),
        czech: "zadam o odblokovani vsech zmen",
        english: "i ask you to unblock all changes to it",
    },
];

/// A place where a text has one of the standard sentences.
pub struct Occurrence {
    /// The public request that the sentence confirms, or `None` if it confirms a contact's data.
    pub action: Option<PublicAction>,
    /// The positions of the sentence's words.
    pub range: Range<usize>,
}

/// Every occurrence in a text. Both lists are in the order of the text.
#[derive(Default)]
pub struct Occurrences {
    /// The sentences that are the writer's own words.
    pub own: Vec<Occurrence>,
    /// The sentences that are in quotation marks, or in a line from another message.
    pub quoted: Vec<Occurrence>,
}

impl Occurrences {
    pub fn find(words: &[Word]) -> Self {
        let mut found = Self::default();
        for start in 0..words.len() {
            let Some(occurrence) = starting_at(words, start) else {
                continue;
            };
            let sentence = words.get(occurrence.range.clone()).unwrap_or_default();
            if sentence
                .iter()
                .any(|word| word.is_quoted || word.opens_quotation)
            {
                found.quoted.push(occurrence);
            } else {
                found.own.push(occurrence);
            }
        }
        found
    }

    pub fn are_all_quoted(&self) -> bool {
        self.own.is_empty() && !self.quoted.is_empty()
    }

    /// Whether the word at this position is part of a quoted sentence.
    pub fn is_in_quoted(&self, position: usize) -> bool {
        // A binary search, because a hostile text can repeat a sentence thousands of times.
        let index = self
            .quoted
            .partition_point(|quoted| quoted.range.end <= position);
        self.quoted
            .get(index)
            .is_some_and(|quoted| quoted.range.contains(&position))
    }
}

/// Finds the standard sentence that starts at this position, if one does.
pub fn starting_at(words: &[Word], start: usize) -> Option<Occurrence> {
    let rest = words.get(start..)?;
    for sentence in &SENTENCES {
        for wording in [sentence.czech, sentence.english] {
            if starts_with(rest, wording) {
                let length = wording.split(' ').count();
                return Some(Occurrence {
                    action: sentence.action,
                    range: start..start + length,
                });
            }
        }
    }
    None
}

fn starts_with(words: &[Word], wording: &str) -> bool {
    let mut words = words.iter();
    wording
        .split(' ')
        .all(|expected| words.next().is_some_and(|word| word.text == expected))
}

/// Whether the word is a form of "declare" or "declaration", in Czech or in English.
pub fn is_form_of_declare(word: &Word) -> bool {
    word.text.contains("prohlas") || word.text.starts_with("declar")
}
