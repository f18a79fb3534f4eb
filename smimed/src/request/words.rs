//! Finds the handle and the declaration in plain text, whatever its wrapping, letter case and accents.
//! The declaration counts only as a sentence of its own, with nothing near it that could take it back.

use matrika_registry::validation::without_accents;
use matrika_registry::value::Handle;

use super::{Declaration, Request};

const DECLARATIONS: [&str; 2] = [
    "prohlasuji ze udaje tohoto kontaktu jsou v souladu se skutecnosti",
    "i declare that the data of this contact are true",
];
const NEGATIONS: &str = "not no never nor cannot don't aren't isn't can't won't didn't doesn't refuse deny \
    ne neni nejsou nikoli nikoliv nikdy neprohlasuji nemohu nemuzu nechci nesouhlasim odmitam";
/// These take a declaration back from anywhere. A company's footer has its "not", but none of these.
const RETRACTIONS: &str =
    "false untrue retract withdraw revoke disregard ignore joking nepravdive nepravda odvolavam neplati ignorujte";
const GREETINGS: &str = "dobry den vecer ahoj zdravim vazeni vazena vazeny pani pane damy a panove hello hi dear sir sirs or madam team good morning day";
/// Lines under which a mail program repeats someone else's message with no quote marks.
const QUOTE_HEADS: [&str; 7] = [
    "original message",
    "forwarded message",
    "puvodni zprava",
    "puvodni e-mail",
    "preposlana zprava",
    "begin forwarded",
    "zacatek preposlane",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Break {
    None,
    Line,
    Paragraph,
}

#[derive(Debug)]
struct Word {
    text: String,
    is_capital: bool,
    /// The punctuation between it and the next word.
    after: String,
    /// What separates it from the next word.
    then: Break,
    is_quoted: bool,
}

impl Word {
    fn is_in(&self, list: &str) -> bool {
        list.split_whitespace().any(|listed| listed == self.text)
    }

    fn ends_sentence(&self) -> bool {
        self.after.contains(['.', '!']) || self.then == Break::Paragraph
    }
}

pub fn read(text: &str) -> Request {
    let (quoted, own): (Vec<Word>, Vec<Word>) = words(text).into_iter().partition(|word| word.is_quoted);
    let found = occurrences(&own);
    // A signature block may have a "Contact:" line too, so one after the declaration counts only if none is before.
    let (before, after): (Vec<_>, Vec<_>) =
        labelled(&own, ["kontakt", "contact"]).partition(|(at, _)| found.last().is_none_or(|last| *at < last.0));
    let handles: Vec<Handle> =
        if before.is_empty() { after } else { before }.into_iter().filter_map(|(_, text)| text.parse().ok()).collect();
    let declaration = if own.split_inclusive(Word::ends_sentence).any(is_negated) {
        Declaration::Negated
    } else if !found.is_empty() {
        let is_clear = found.iter().all(|&(start, end)| stands_alone(&own, start, end))
            && handles.iter().all(|handle| Some(handle) == handles.first());
        if is_clear { Declaration::Usual } else { Declaration::Doubtful }
    } else if own.iter().any(declares) {
        Declaration::Doubtful
    } else if occurrences(&quoted).is_empty() {
        Declaration::Absent
    } else {
        Declaration::Quoted
    };
    let code = labelled(&own, ["kod", "code"]).next().map(|(_, code)| code.replace('-', ""));
    let handle = handles.into_iter().next();
    Request {
        handle: handle.or_else(|| {
            labelled(&quoted, ["kontakt", "contact"])
                .next()
                .filter(|_| declaration == Declaration::Quoted)?
                .1
                .parse()
                .ok()
        }),
        code,
        declaration,
    }
}

fn words(text: &str) -> Vec<Word> {
    let plain = without_accents(text)
        .replace(['\u{ad}', '\u{200b}', '\u{feff}'], "")
        .replace(['\u{2010}', '\u{2011}'], "-")
        .replace('’', "'");
    let (mut words, mut is_below_head, mut in_marks) = (Vec::<Word>::new(), false, false);
    for line in plain.lines().map(str::trim) {
        let lower = line.to_lowercase();
        is_below_head |= QUOTE_HEADS.iter().any(|head| lower.trim_start_matches(['-', ' ']).starts_with(head))
            || ["from:", "od:"].iter().any(|head| lower.starts_with(head) && !words.is_empty());
        let is_quoted = is_below_head || line.starts_with(['>', '|']);
        if let Some(last) = words.last_mut() {
            last.then = last.then.max(if line.is_empty() || line == "--" { Break::Paragraph } else { Break::Line });
        }
        in_marks &= !line.is_empty();
        let is_letter = |c: char| c.is_alphanumeric() || "-'@".contains(c);
        for piece in line.split_inclusive(|c| !is_letter(c)) {
            let (text, mark) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
            in_marks ^= text.starts_with('\'');
            if text.contains(char::is_alphanumeric) {
                let bare = text.trim_matches(['-', '\'']);
                let is_capital = bare.starts_with(char::is_uppercase);
                words.push(Word {
                    text: bare.to_lowercase(),
                    is_capital,
                    after: String::new(),
                    then: Break::None,
                    is_quoted: is_quoted || in_marks,
                });
            }
            in_marks ^=
                mark.contains(['"', '„', '“', '”', '«', '»']) != (text.len() > 1 && text.ends_with('\'') && in_marks);
            words.last_mut().into_iter().for_each(|last| last.after += mark.trim());
        }
    }
    words
}

/// Where each declaration starts and ends.
fn occurrences(words: &[Word]) -> Vec<(usize, usize)> {
    let matches = |start: usize, wording: &str| {
        let end = start + wording.split(' ').count();
        words.get(start..end)?.iter().map(|word| word.text.as_str()).eq(wording.split(' ')).then_some((start, end))
    };
    (0..words.len()).filter_map(|start| DECLARATIONS.iter().find_map(|wording| matches(start, wording))).collect()
}

/// The words that follow a label and its colon, with their places.
fn labelled<'a>(words: &'a [Word], labels: [&'static str; 2]) -> impl Iterator<Item = (usize, &'a str)> {
    words.windows(2).enumerate().filter_map(move |(at, pair)| {
        let [label, value] = pair else { return None };
        let is_label = labels.contains(&&*label.text) && label.after.contains(':') && !label.after.contains('+');
        // The start of an address such as `jan.novak@firma.cz` is no handle.
        let runs_on = value.after == "."
            && value.then == Break::None
            && words.get(at + 2).is_some_and(|next| !next.is_capital && !declares(next) && next.text != "i");
        (is_label && !runs_on && !value.text.contains('@')).then_some((at, value.text.as_str()))
    })
}

fn declares(word: &Word) -> bool {
    word.text.contains("prohlas") || word.text.starts_with("declar")
}

fn is_negated(sentence: &[Word]) -> bool {
    // The sentence may run on into a signature block if its full stop is missing.
    let Some(at) = sentence.iter().position(declares) else { return false };
    let near = sentence.iter().skip(at.saturating_sub(8)).take(at.min(8) + 11);
    near.into_iter().any(|word| word.is_in(NEGATIONS) || word.is_in("false untrue nepravdive"))
}

fn stands_alone(words: &[Word], start: usize, end: usize) -> bool {
    let (before, after) = (words.get(..start).unwrap_or_default(), words.get(end..).unwrap_or_default());
    let Some(last) = words.get(end - 1) else { return false };

    let lead = before.rsplit(Word::ends_sentence).next().unwrap_or_default();
    let after_label =
        labelled(lead, ["kontakt", "contact"]).chain(labelled(lead, ["kod", "code"])).map(|(at, _)| at + 2).max();
    let starts_cleanly = lead.iter().skip(after_label.unwrap_or(0)).all(|word| word.is_in(GREETINGS));
    let ends_cleanly = !last.after.contains(['?', ',', '('])
        && (last.ends_sentence() || after.first().is_none_or(|next| last.then == Break::Line && next.is_capital));

    let same_paragraph = if last.then == Break::Paragraph {
        &[]
    } else {
        after.split_inclusive(|word| word.then == Break::Paragraph).next().unwrap_or_default()
    };
    let is_value = |at: usize| {
        at.checked_sub(1)
            .and_then(|label| words.get(label))
            .is_some_and(|label| label.is_in("kontakt contact") && label.after.contains(':'))
    };
    let denies = |(at, word): (usize, &Word)| {
        !is_value(at) && (word.is_in(RETRACTIONS) || (at < end + same_paragraph.len() && word.is_in(NEGATIONS)))
    };
    let says_not_true = words.windows(2).any(|pair| matches!(pair, [not, truth] if not.is_in(NEGATIONS) && truth.is_in("true correct pravda pravdive spravne")));
    starts_cleanly && ends_cleanly && !says_not_true && !words.iter().enumerate().any(denies)
}
