//! Finds the handle and the declaration among words. No list of negations could be complete, so a request is the
//! usual one only if all else above its signature is a known courtesy. The rest is for a person to read.

use std::ops::Range;

use matrika_registry::public_request::CODE_CHARS;
use matrika_validation::signed_mail::SignedPublicRequest;
use matrika_value::{Handle, PublicAction};

use super::words::{Break, Word};
use super::{Declaration, Request};

/// Each in Czech and in English. One confirms a contact's data; the others, a public request.
const DECLARATIONS: [(Option<PublicAction>, [&str; 2]); 6] = [
    (
        None,
        [
            "prohlasuji ze udaje tohoto kontaktu jsou v souladu se skutecnosti",
            "i declare that the data of this contact are true",
        ],
    ),
    (
        Some(PublicAction::SendAuthinfo),
        [
            "zadam o zaslani hesla pro prevod",
            "i ask you to send its transfer password",
        ],
    ),
    (
        Some(PublicAction::BlockTransfer),
        [
            "zadam o zablokovani prevodu",
            "i ask you to block its transfer",
        ],
    ),
    (
        Some(PublicAction::BlockChanges),
        [
            "zadam o zablokovani vsech zmen",
            "i ask you to block all changes to it",
        ],
    ),
    (
        Some(PublicAction::UnblockTransfer),
        [
            "zadam o odblokovani prevodu",
            "i ask you to unblock its transfer",
        ],
    ),
    (
        Some(PublicAction::UnblockChanges),
        [
            "zadam o odblokovani vsech zmen",
            "i ask you to unblock all changes to it",
        ],
    ),
];
const REQUEST_LABELS: &str = "zadost request";
const OBJECT_LABELS: &str = "objekt object";
const HANDLE_LABELS: &str = "kontakt contact";
const CODE_LABELS: &str = "kod code";
const GREETINGS: &str =
    "dobry dobre hezky pekny ahoj zdravim vazeni vazena vazeny hello hi dear good greetings";
const COURTESIES: &str = "den rano odpoledne vecer pani pane damy a panove podporo registre prosim prosime zadam o validaci \
    validujte overeni sveho meho muj kontaktu kontakt posilam zasilam zadost prohlaseni predem za vam moc dekuji diky \
    morning afternoon evening day sir sirs or madam team support registry all please validate my the contact i would \
    like to ask you request validation of for here is declaration thank thanks in advance very much";
const SIGN_OFFS: &str =
    "pozdravem pozdravom uctou zdravi regards sincerely faithfully cheers wishes";
const NEGATIONS: &str = "not no never nor cannot don't aren't isn't can't won't wouldn't didn't doesn't refuse deny \
    ne neni nejsou nikoli nikoliv nikdy neprohlasuji nemohu nemuzu nechci nesouhlasim odmitam";
const HEDGES: &str = "except but only partly wrong maybe krome ale jen mimo castecne asi";
/// These take a declaration back even from below a signature. A company's footer has none of them.
const RETRACTIONS: &str =
    "false untrue retract joking nepravdive nepravda odvolavam nesouhlasim ps";

pub fn read(words: &[Word]) -> Request {
    let is_own = |range: &Range<usize>| {
        words
            .get(range.clone())
            .into_iter()
            .flatten()
            .all(|word| !word.is_quoted && !word.opens_quotation)
    };
    let (own, quoted): (Vec<_>, Vec<_>) = (0..words.len())
        .filter_map(|start| Some(declaration_at(words, start)?.1))
        .partition(is_own);
    let is_outside = |at: usize| {
        quoted
            .binary_search_by(|range| {
                if range.contains(&at) {
                    std::cmp::Ordering::Equal
                } else {
                    range.start.cmp(&at)
                }
            })
            .is_err()
    };
    let signature = own
        .last()
        .map_or(words.len(), |last| signature_start(words, last.end));
    let (body, below) = words.split_at(signature);

    let only_quotes = own.is_empty() && !quoted.is_empty();
    let counts = |(_, value): &(usize, &Word)| only_quotes || !value.is_quoted;
    let handles: Vec<Handle> = labelled(body, HANDLE_LABELS)
        .filter(counts)
        .filter_map(|(_, value)| value.text.parse().ok())
        .collect();
    let actions: Vec<_> = own
        .iter()
        .filter_map(|range| Some(declaration_at(words, range.start)?.0))
        .collect();
    let public_request = labelled(body, REQUEST_LABELS)
        .filter(counts)
        .find(|(_, code)| code.text.len() == CODE_CHARS)
        .map(|(_, code)| SignedPublicRequest {
            code: code.text.clone(),
            object: body
                .get(object(body))
                .into_iter()
                .flatten()
                .skip(1)
                .flat_map(|word| word.text.chars())
                .filter(|c| c.is_alphanumeric())
                .collect(),
            action: actions.iter().find_map(|action| *action),
        });
    let declaration = if body.split_inclusive(Word::ends_sentence).any(is_negated) {
        Declaration::Negated
    } else if !own.is_empty() {
        let is_clear = handles.iter().all(|handle| Some(handle) == handles.first())
            && actions.iter().all(|action| {
                *action
                    == public_request
                        .as_ref()
                        .and_then(|public_request| public_request.action)
            })
            && stands_alone(body, &own)
            && !takes_back(below);
        if is_clear {
            Declaration::Usual
        } else {
            Declaration::Doubtful
        }
    } else if words
        .iter()
        .enumerate()
        .any(|(at, word)| declares(word) && !word.is_quoted && is_outside(at))
    {
        Declaration::Doubtful
    } else if only_quotes {
        Declaration::Quoted
    } else {
        Declaration::Absent
    };
    let code = labelled(words, CODE_LABELS)
        .find(counts)
        .map(|(_, code)| code.text.replace('-', ""));
    Request {
        handle: handles.into_iter().next(),
        code,
        public_request,
        declaration,
    }
}

fn declaration_at(words: &[Word], start: usize) -> Option<(Option<PublicAction>, Range<usize>)> {
    let matches = |wording: &&str| {
        let mut found = words.get(start..).unwrap_or_default().iter();
        wording
            .split(' ')
            .all(|expected| found.next().is_some_and(|word| word.text == expected))
            .then(|| start..start + wording.split(' ').count())
    };
    DECLARATIONS
        .iter()
        .find_map(|(action, wordings)| Some((*action, wordings.iter().find_map(matches)?)))
}

/// The label of a public request's object, and the parts of its name, such as `priklad` and `cz`.
fn object(words: &[Word]) -> Range<usize> {
    let Some(label) = words
        .iter()
        .position(|word| word.after.contains(':') && word.is_in(OBJECT_LABELS) && !word.is_quoted)
    else {
        return 0..0;
    };
    let is_last = |at: &usize| {
        words
            .get(*at)
            .is_none_or(|word| word.then > Break::None || word.after.is_empty())
            || declaration_at(words, at + 1).is_some()
    };
    label
        ..(label + 1..words.len())
            .find(is_last)
            .map_or(label, |last| last + 1)
}

/// The words that follow a label and its colon, each with the label's place.
fn labelled<'a>(
    words: &'a [Word],
    labels: &'static str,
) -> impl Iterator<Item = (usize, &'a Word)> {
    words.windows(2).enumerate().filter_map(move |(at, pair)| {
        let [label, value] = pair else { return None };
        let is_label =
            label.after.contains(':') && !label.after.contains('+') && label.is_in(labels);
        // Neither the start of `jan.novak@firma.cz` nor that of `601 123 456` is a handle.
        let next = words.get(at + 2).filter(|_| value.then == Break::None);
        let runs_on = next.is_some_and(|next| {
            is_number(next)
                || value.after == "." && !next.is_capital && !declares(next) && next.text != "i"
        });
        (is_label && !runs_on && !value.text.contains('@')).then_some((at, value))
    })
}

fn is_number(word: &Word) -> bool {
    word.text.starts_with(|c: char| c.is_ascii_digit())
}

fn declares(word: &Word) -> bool {
    word.text.contains("prohlas") || word.text.starts_with("declar")
}

fn lines(words: &[Word]) -> impl Iterator<Item = &[Word]> {
    words.split_inclusive(|word| word.then > Break::None)
}

fn is_suspect(word: &Word) -> bool {
    [NEGATIONS, HEDGES, RETRACTIONS]
        .iter()
        .any(|list| word.is_in(list))
}

/// At the first sign-off, person's name or line of two hyphens after this place.
fn signature_start(words: &[Word], from: usize) -> usize {
    let mut start = 0;
    for line in lines(words) {
        let is_name = line.len() > 1
            && line
                .iter()
                .all(|word| word.is_capital && !word.after.contains(':'));
        let signs_off = line.len() <= 6
            && (is_name || line.iter().any(|word| word.is_in(SIGN_OFFS)))
            && !line.iter().any(is_suspect);
        if start >= from && signs_off {
            return start;
        }
        start += line.len();
        if start >= from
            && line
                .last()
                .is_some_and(|word| word.then == Break::Signature)
        {
            break;
        }
    }
    start
}

/// A sentence in which the writer declares something, with a negation close to the verb.
fn is_negated(sentence: &[Word]) -> bool {
    let Some(at) = sentence
        .iter()
        .position(|word| !word.is_quoted && word.is_in("prohlasuji neprohlasuji declare"))
    else {
        return false;
    };
    let (before, rest) = sentence.split_at(at);
    let clause = before
        .iter()
        .rev()
        .take(8)
        .take_while(|word| !word.after.contains([',', ':']));
    let denies = |word: &Word| {
        !word.is_quoted && (word.is_in(NEGATIONS) || word.is_in("false untrue nepravdive"))
    };
    clause.chain(rest.iter().take(11)).any(denies)
}

fn stands_alone(body: &[Word], declarations: &[Range<usize>]) -> bool {
    let mut is_explained: Vec<bool> = body.iter().map(|word| word.is_quoted).collect();
    let labels = [HANDLE_LABELS, CODE_LABELS, REQUEST_LABELS]
        .into_iter()
        .flat_map(|labels| labelled(body, labels))
        .map(|(at, _)| at..at + 2);
    for range in labels
        .chain([object(body)])
        .chain(declarations.iter().cloned())
    {
        is_explained.get_mut(range).unwrap_or_default().fill(true);
    }
    let handle = labelled(body, HANDLE_LABELS)
        .next()
        .map(|(_, value)| &value.text);
    let (mut start, end) = (0, declarations.last().map_or(0, |last| last.end));
    let is_harmless = |line: &[Word]| {
        let (explained, is_below) = (is_explained.get(start..).unwrap_or_default(), start >= end);
        start += line.len();
        let rest: Vec<&Word> = line
            .iter()
            .zip(explained)
            .filter(|(word, is_explained)| !**is_explained && Some(&word.text) != handle)
            .map(|(word, _)| word)
            .collect();
        // Someone's name, a date or a reference.
        let is_short = rest.len() <= 6 && !rest.iter().any(|word| is_suspect(word));
        let is_greeting = rest.first().is_some_and(|word| word.is_in(GREETINGS)) && rest.len() <= 4;
        let is_name = rest.len() > 1 && rest.iter().all(|word| word.is_capital);
        let is_note = is_below
            && rest.iter().filter(|word| !is_number(word)).count() <= 3
            && rest.last().is_some_and(|word| word.after.is_empty());
        rest.iter()
            .all(|word| word.is_in(COURTESIES) || word.is_in(GREETINGS))
            || is_short && (is_greeting || is_name || is_note)
    };
    let ends_cleanly = |range: &Range<usize>| {
        body.get(range.end - 1)
            .is_some_and(|last| !last.after.contains(['?', ',', '(']))
    };
    lines(body).all(is_harmless) && declarations.iter().all(ends_cleanly)
}

fn takes_back(signature: &[Word]) -> bool {
    let is_denial = |pair: &[Word]| {
        let [first, second] = pair else { return false };
        let is_postscript = first.text == "p" && second.text == "s";
        !first.is_quoted
            && (is_postscript
                || first.is_in(NEGATIONS) && second.is_in("true correct pravda pravdive spravne"))
    };
    signature
        .iter()
        .any(|word| !word.is_quoted && word.is_in(RETRACTIONS))
        || signature.windows(2).any(is_denial)
        || signature
            .split_inclusive(Word::ends_sentence)
            .any(is_negated)
}
