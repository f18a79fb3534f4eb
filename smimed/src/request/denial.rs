//! Looks for words that negate a declaration, limit it or take it back.
//!
//! No list of such words could be complete. That is bearable where the signer is known to own the
//! contact, since an owner gains nothing by signing a declaration and denying it in rare words.

use std::ops::Range;

use super::labels;
use super::words::{Break, Word};

// Each list has English, Czech and Slovak words, and the commonest German and Polish ones. They are
// in lower case and without accents, and a star stands for any ending.
const DECLARING_VERBS: &str =
    "declare prohlasuj* neprohlasuj* vyhlasujem nevyhlasujem prehlasujem neprehlasujem";
const NEGATIONS: &str = "not no never nor none cannot don't aren't isn't can't won't wouldn't didn't \
    doesn't refuse deny \
    ne nie neni nejsou nikoli nikoliv nikdy neprohlasuj* nevyhlasujem neprehlasujem nemohu nemuzu \
    nemozem nechci nechcem nesouhlasim odmitam nepodep* nepodpis* nicht";
const WORDS_FOR_FALSE: &str = "false untrue fake fictitious lie lies lied nepravd* lez klamstvo smyslen* vymyslen* falesn* falsch unwahr nieprawd*";
const RETRACTIONS: &str = "retract* withdraw withdrawn withdrawing rescind* disavow* deny disagree joke joking kidding \
    scam \
    odvolavam* odvolej* nesouhlas* nesuhlas* popiram popieram stahuji stahujem rusim zrusuji vtip zert* \
    nevalid* neoverujte neoverovat podvod widerruf* wycofuj*";
/// These take something back too, but also stand in the legal notice under a company's mail.
const DISMISSALS: &str = "ignore disregard forget draft hold zapomente zabudnite koncept pockejte cancel* revoke void invalid ignoruj* zruste storn* neplati neplatn* neberte odmitam odmietam refuse";
/// A sentence with one of these is addressed to whoever got the mail by mistake, or is about contracts.
const LEGAL_NOTICE: &str = "recipient* addressee* intended received confidential privileged liability representation guaranteed contract offer virus* \
    adresat* prijemc* urcen* obdrzel* dostal* duvern* dovern* smlouv* smluv* zmluv* nabidk*";
/// What a declaration is about.
const DATA: &str = "data details information address street name surname ulic* priezvisk* udaj* adresa adresy adresu adrese jmen* meno prijmeni";
/// What a negation must not be said of.
const ASSENT: &str = "true correct accurate valid mine agree mean meant sign confirm vouch validate case \
    pravd* spravn* aktualn* platn* souladu sulade moje potvrd* validovat vazne stimm* wahr richtig";
const FAULTS: &str = "wrong incorrect inaccurate old outdated obsolete except excluding \
    stara stare zastaral* spatn* chybn* nespravn* neaktualn* neodpovid* nezodpoved* nesedi nesedia krome okrem vyjma vyjimk* vynimk*";
/// Words with which someone says that they live elsewhere.
const MOVING: &str = "moved elsewhere nebydl* nebyvam jinde inde presteh* odsteh* prestah*";
/// With a word for a declaration, these acknowledge what a false one would lead to.
const AWARENESS: &str = "understand aware acknowledge consequences vedom* nasledk*";
const COERCION: &str = "forced coerced duress pressure pressured donut* prinut* natlak*";
/// Words with which someone reports that they have mended their data.
const CORRECTIONS: &str = "updated corrected aktualizoval* opravil* zmene";
/// These ask the reader not to hesitate, reply or pass the mail on.
const POLITE_PROHIBITIONS: &str = "nevah* neodpov* nezverejn* nekopir* nepreposil* nepouziv*";
const STRANGERS: &str = "someone somebody nekdo niekto";
const HEDGES: &str = "except but only partly partially mostly almost wrong maybe perhaps probably if unless until apart although however \
    krome okrem vyjma ale avsak jen pouze len mimo castecne ciastocne asi snad mozna pokud jestli ak az";
/// Words with which someone reports, or asks about, what another wants them to sign.
const REPORTING: &str = "they someone somebody wants says supposed should what why example \
    nekdo niekto chteji chce chcu pry vraj mam co proc preco priklad";
const CONDITIONS: &str = "if unless kdyby* pokud jestli* ak";
const ASKING: &str = "ask asks asked tell tells told want wanted made";

/// How many words before a declaring verb are searched for a negation.
const NEGATION_REACH_BEFORE: usize = 8;
/// How many words are searched for a negation from a declaring verb on, the verb included.
const NEGATION_REACH_AFTER: usize = 11;
/// The handle and the code, with their labels.
const MAX_LABEL_WORDS: usize = 4;
/// The most words in a bare denial, such as "Not yet, though".
const MAX_RETORT_WORDS: usize = 4;

pub fn casts_doubt(word: &Word) -> bool {
    [NEGATIONS, HEDGES, WORDS_FOR_FALSE, RETRACTIONS]
        .iter()
        .any(|list| word.is_in(list))
}

/// Whether a sentence ends between these two words. People leave out the full stop at a line's end.
fn is_boundary(word: &Word, next: &Word) -> bool {
    let leads_on = word.punctuation.contains([',', ':']) || word.is_in("that ze");
    let starts_line = word.break_after == Break::Line && next.is_capitalized && !leads_on;
    let is_lead_in = word.punctuation.contains(':');
    (word.ends_sentence() && !is_lead_in) || word.punctuation.contains('?') || starts_line
}

fn sentences(words: &[Word]) -> impl Iterator<Item = &[Word]> {
    words.chunk_by(|word, next| word.is_quoted == next.is_quoted && !is_boundary(word, next))
}

fn has_any(words: &[Word], list: &str) -> bool {
    words.iter().any(|word| word.is_in(list))
}

fn has_pair(words: &[Word], firsts: &str, seconds: &str) -> bool {
    words
        .windows(2)
        .any(|pair| matches!(pair, [first, second] if first.is_in(firsts) && second.is_in(seconds)))
}

fn is_own(sentence: &&[Word]) -> bool {
    !sentence.iter().any(|word| word.is_quoted)
}

/// Whether some sentence has the writer declare something, with a negation close to the verb.
pub fn has_negated_declaration(words: &[Word]) -> bool {
    sentences(words).filter(is_own).any(is_negated_declaration)
}

fn is_negated_declaration(sentence: &[Word]) -> bool {
    let Some(verb) = sentence.iter().position(|word| word.is_in(DECLARING_VERBS)) else {
        return false;
    };
    let (before, from_verb) = sentence.split_at(verb);
    let is_negation = |word: &Word| word.is_in(NEGATIONS) || word.is_in(WORDS_FOR_FALSE);

    // Before the verb, a negation counts only within the same clause.
    let mut clause = before
        .iter()
        .rev()
        .take(NEGATION_REACH_BEFORE)
        .take_while(|word| !word.punctuation.contains([',', ':']) && !word.is_in("and so a proto"));
    let is_verb_negated = clause.any(is_negation) || from_verb.first().is_some_and(is_negation);

    // After it, a negation may belong to a declaration of something else.
    let is_about_data = has_any(from_verb, DATA) || has_any(from_verb, ASSENT);
    let mut after = from_verb
        .iter()
        .take(NEGATION_REACH_AFTER)
        .take_while(|word| word.text != "true");
    is_verb_negated || (is_about_data && after.any(is_negation))
}

/// Whether one of the writer's sentences denies that the data are true, or withdraws the request.
pub fn has_denial(words: &[Word]) -> bool {
    sentences(words).filter(is_own).any(is_denial)
}

fn is_denial(sentence: &[Word]) -> bool {
    if acknowledges_consequences(sentence) {
        return false;
    }
    if withdraws(sentence) || is_unwilling(sentence) || is_negated_declaration(sentence) {
        return true;
    }
    // The weaker signs also stand in legal notices, and in reports of what has been put right.
    if is_legal_notice(sentence) || has_any(sentence, CORRECTIONS) {
        return false;
    }
    contradicts(sentence)
        || limits(sentence)
        || has_any(sentence, DISMISSALS)
        || sentence.iter().any(is_prohibition)
}

/// Recognises "I understand that a false declaration…".
fn acknowledges_consequences(sentence: &[Word]) -> bool {
    has_any(sentence, AWARENESS) && has_any(sentence, "declaration statement prohlaseni vyhlaseni*")
}

fn withdraws(sentence: &[Word]) -> bool {
    let takes_back =
        has_any(sentence, "take beru beriem berem") && has_any(sentence, "back zpet zpatky spat");
    let has_second_thoughts = has_pair(sentence, "my", "mind") || has_any(sentence, "rozmyslel*");
    takes_back
        || has_second_thoughts
        || has_any(sentence, RETRACTIONS)
        || has_any(sentence, WORDS_FOR_FALSE)
}

/// Whether the writer signs at another's bidding or for another, or only asks about signing.
fn is_unwilling(sentence: &[Word]) -> bool {
    let is_prompted = has_any(sentence, STRANGERS) && has_any(sentence, "sign podeps* podpis*");
    let only_asks = has_pair(sentence, "just only jen len", "asking ptam pytam");
    let is_anothers = has_pair(
        sentence,
        "someone somebody nekoho nekomu",
        "else else's jineho jinemu",
    ) && has_any(sentence, "belongs contact account patri kontakt");
    is_prompted || only_asks || is_anothers || has_any(sentence, COERCION)
}

fn is_legal_notice(sentence: &[Word]) -> bool {
    let is_for_wrong_reader =
        has_any(sentence, CONDITIONS) && has_any(sentence, "error mistake omylem omylom");
    is_for_wrong_reader || has_any(sentence, LEGAL_NOTICE)
}

/// Whether a negation is said of the data or of assent to them, or stands bare, as in "Not yet".
fn contradicts(sentence: &[Word]) -> bool {
    // "No." is short for a number.
    let is_negation = |word: &Word| {
        word.is_in(NEGATIONS) && !(word.text == "no" && word.punctuation.starts_with('.'))
    };
    let mut clauses = sentence.split_inclusive(|word| word.punctuation.contains(','));
    let denies = clauses.any(|clause| {
        let is_about_data = has_any(clause, DATA) && !has_any(clause, "changed");
        clause.iter().any(is_negation) && (has_any(clause, ASSENT) || is_about_data)
    });
    let is_retort = sentence.len() <= MAX_RETORT_WORDS && sentence.first().is_some_and(is_negation);
    denies || is_retort || sentence.last().is_some_and(is_negation)
}

/// Whether the sentence excepts some of the data, or holds them true only for a time.
fn limits(sentence: &[Word]) -> bool {
    let names_fault = has_any(sentence, FAULTS) || has_pair(sentence, "az", "na");
    let is_temporary = has_any(sentence, "true correct valid plati platily platili")
        && has_any(sentence, "until was were az platily platili");
    let lives_elsewhere = has_any(sentence, MOVING) || has_pair(sentence, "somewhere", "else");
    (has_any(sentence, DATA) && names_fault) || is_temporary || lives_elsewhere
}

/// Czech and Slovak say "do not process" in one word, such as "nezpracovávejte".
fn is_prohibition(word: &Word) -> bool {
    word.text.starts_with("ne") && word.text.ends_with("jte") && !word.is_in(POLITE_PROHIBITIONS)
}

/// The words that lead up to a declaration within its sentence. Only the nearest are returned,
/// because a hostile text can be a single sentence.
fn lead_in<'a>(words: &'a [Word], declaration: &Range<usize>) -> &'a [Word] {
    let from = declaration.start.saturating_sub(2 * NEGATION_REACH_BEFORE);
    let with_first_word = words.get(from..=declaration.start).unwrap_or_default();
    let sentence = sentences(with_first_word).last().unwrap_or_default();
    sentence.split_last().map_or(&[], |(_, before)| before)
}

/// The words that follow a declaration within its sentence.
fn continuation<'a>(words: &'a [Word], declaration: &Range<usize>) -> &'a [Word] {
    let until = words.len().min(declaration.end + NEGATION_REACH_AFTER);
    let with_last_word = words.get(declaration.end - 1..until).unwrap_or_default();
    let sentence = sentences(with_last_word).next().unwrap_or_default();
    sentence.get(1..).unwrap_or_default()
}

/// Whether the writer only reports the words at these positions as someone else's.
pub fn is_reported(words: &[Word], declaration: &Range<usize>) -> bool {
    let lead_in = lead_in(words, declaration);
    has_any(lead_in, REPORTING) || has_pair(lead_in, ASKING, "me us")
}

/// Whether a declaration's own sentence makes it a question, a report, or less than a plain statement.
pub fn is_hedged(words: &[Word], range: &Range<usize>) -> bool {
    let continuation = continuation(words, range);
    let last_word = continuation.last().or(words.get(range.end - 1));
    let is_question = last_word.is_some_and(|word| word.punctuation.contains('?'));

    let lead_in = lead_in(words, range);
    let last_clause = lead_in
        .rsplit(|word| word.punctuation.contains(','))
        .next()
        .unwrap_or_default();
    is_question
        || is_reported(words, range)
        || has_any(lead_in, CONDITIONS)
        || has_any(last_clause, NEGATIONS)
        || continuation.iter().any(casts_doubt)
}

/// Whether the writer has put the request between quotation marks, and asks something outside them.
pub fn asks_about_quotation(words: &[Word], declaration: &Range<usize>) -> bool {
    let from = declaration.start.saturating_sub(MAX_LABEL_WORDS);
    let start = words.get(from..=declaration.start).unwrap_or_default();
    let opens = |word: &Word| {
        word.opens_quotation
            && (word.is_in(labels::HANDLE) || word.is_in(DECLARING_VERBS) || word.text == "i")
    };
    let asks = |word: &Word| !word.is_quoted && word.punctuation.contains('?');
    start.iter().any(opens) && words.iter().any(asks)
}
