//! The standard sentences that a request must contain, and the search for them among words.

use std::ops::Range;

use matrika_value::PublicAction;

use super::denial;
use super::words::Word;

/// A standard sentence in each language, in lower case and without accents or punctuation.
struct Sentence {
    /// The public request that the sentence confirms, or `None` if it confirms a contact's data.
    action: Option<PublicAction>,
    /// A bar separates words that can stand for each other.
    wordings: &'static [&'static str],
}

/// Words that only add weight, and may stand anywhere inside a sentence.
const EMPHASES: &str = "hereby solemnly timto tymto cestne";

const SENTENCES: [Sentence; 6] = [
    Sentence {
        action: None,
        wordings: &[
            "prohlasuji|prohlasuju ze udaje tohoto|meho kontaktu jsou v souladu se skutecnosti",
            "vyhlasujem|prehlasujem ze udaje tohto|mojho kontaktu su v sulade so skutocnostou",
            "i declare that the data of|in this|my contact are|is true",
        ],
    },
    Sentence {
        action: Some(PublicAction::SendAuthinfo),
        wordings: &[
            "zadam o zaslani hesla pro prevod",
            "i ask you to send its transfer password",
        ],
    },
    Sentence {
        action: Some(PublicAction::BlockTransfer),
        wordings: &[
            "zadam o zablokovani prevodu",
            "i ask you to block its transfer",
        ],
    },
    Sentence {
        action: Some(PublicAction::BlockChanges),
        wordings: &[
            "zadam o zablokovani vsech zmen",
            "i ask you to block all changes to it",
        ],
    },
    Sentence {
        action: Some(PublicAction::UnblockTransfer),
        wordings: &[
            "zadam o odblokovani prevodu",
            "i ask you to unblock its transfer",
        ],
    },
    Sentence {
        action: Some(PublicAction::UnblockChanges),
        wordings: &[
            "zadam o odblokovani vsech zmen",
            "i ask you to unblock all changes to it",
        ],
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
    /// The sentences that the writer cites as someone else's, or that are in a line from another message.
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
            // People copy the sentence with the quotation marks that they found around it.
            let is_cited = sentence.iter().any(|word| word.opens_quotation)
                && denial::is_reported(words, &occurrence.range);
            if is_cited || sentence.iter().any(|word| word.is_quoted) {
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
        covers(&self.quoted, position)
    }

    pub fn is_in_any(&self, position: usize) -> bool {
        covers(&self.own, position) || self.is_in_quoted(position)
    }
}

fn covers(occurrences: &[Occurrence], position: usize) -> bool {
    // A binary search, because a hostile text can repeat a sentence thousands of times.
    let index = occurrences.partition_point(|occurrence| occurrence.range.end <= position);
    occurrences
        .get(index)
        .is_some_and(|occurrence| occurrence.range.contains(&position))
}

/// Finds the standard sentence that starts at this position, if one does.
pub fn starting_at(words: &[Word], start: usize) -> Option<Occurrence> {
    let rest = words.get(start..)?;
    for sentence in &SENTENCES {
        for wording in sentence.wordings {
            if let Some(length) = length_at_start(rest, wording) {
                return Some(Occurrence {
                    action: sentence.action,
                    range: start..start + length,
                });
            }
        }
    }
    None
}

/// The number of words that the wording takes up, if the words start with it.
fn length_at_start(words: &[Word], wording: &str) -> Option<usize> {
    let mut length = 0;
    for alternatives in wording.split(' ') {
        if length > 0 && words.get(length)?.is_in(EMPHASES) {
            length += 1;
        }
        let word = words.get(length)?;
        if !alternatives
            .split('|')
            .any(|expected| word.text == expected)
        {
            return None;
        }
        length += 1;
    }
    Some(length)
}

/// Whether the word is a form of "declare" or "declaration", in one of the three languages.
pub fn is_form_of_declare(word: &Word) -> bool {
    word.text.contains("prohlas") || word.is_in("declar* vyhlas* prehlas*")
}
