//! Looks for words that negate a declaration, limit it or take it back.
//!
//! No list of such words could be complete. That is bearable where the signer is known to own the
//! contact, since an owner gains nothing by signing a declaration and denying it in rare words.

use std::ops::Range;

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
    forced coerced duress scam \
    odvolavam* odvolej* nesouhlas* nesuhlas* popiram popieram stahuji stahujem rusim zrusuji vtip zert* \
    nevalid* neoverujte neoverovat donut* prinut* podvod widerruf* wycofuj*";
/// These take something back too, but also stand in the legal notice under a company's mail.
const DISMISSALS: &str = "ignore disregard forget draft hold zapomente zabudnite koncept pockejte cancel* revoke void invalid ignoruj* zruste storn* neplati neplatn* neberte odmitam odmietam refuse";
/// A sentence with one of these is addressed to whoever got the mail by mistake, or is about contracts.
const LEGAL_NOTICE: &str = "recipient* addressee* intended received confidential privileged liability contract offer virus* \
    adresat* prijemc* urcen* obdrzel* dostal* duvern* dovern* smlouv* smluv* zmluv* nabidk*";
/// What a declaration is about.
const DATA: &str = "data details information address street name surname ulic* udaj* adresa adresy adresu adrese jmen* meno prijmeni priezvisko";
/// What a negation must not be said of.
const ASSENT: &str = "true correct accurate valid mine agree mean meant sign confirm vouch validate case \
    pravd* spravn* aktualn* platn* souladu sulade moje potvrd* validovat vazne stimm* wahr richtig";
const FAULTS: &str = "wrong incorrect inaccurate old outdated obsolete except excluding \
    stara stare zastaral* spatn* chybn* nespravn* neaktualn* neodpovid* nezodpoved* nesedi nesedia krome okrem vyjma";
/// Words with which someone says that they live elsewhere.
const MOVING: &str = "moved nebydl* nebyvam prestehov* odstehov* prestahov*";
/// With a word for a declaration, these acknowledge what a false one would lead to.
const AWARENESS: &str = "understand aware acknowledge consequences vedom* nasledk*";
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
    if has_any(sentence, AWARENESS)
        && has_any(sentence, "declaration statement prohlaseni vyhlaseni*")
    {
        return false;
    }
    let is_prompted = has_any(sentence, STRANGERS) && has_any(sentence, "sign podeps* podpis*");
    let only_asks = has_pair(sentence, "just only jen len", "asking ptam pytam");
    let is_anothers = has_pair(
        sentence,
        "someone somebody nekoho nekomu",
        "else else's jineho jinemu",
    ) && has_any(sentence, "belongs contact account patri kontakt");
    if is_prompted || only_asks || is_anothers {
        return true;
    }

    let takes_back =
        has_any(sentence, "take beru beriem berem") && has_any(sentence, "back zpet zpatky spat");
    let has_second_thoughts = has_pair(sentence, "my", "mind") || has_any(sentence, "rozmyslel*");
    let retracts = has_any(sentence, RETRACTIONS) || has_any(sentence, WORDS_FOR_FALSE);
    if takes_back || has_second_thoughts || retracts || is_negated_declaration(sentence) {
        return true;
    }
    let is_for_wrong_reader =
        has_any(sentence, CONDITIONS) && has_any(sentence, "error mistake omylem omylom");
    if is_for_wrong_reader || has_any(sentence, LEGAL_NOTICE) {
        return false;
    }

    // "No." is short for a number.
    let is_negation = |word: &Word| {
        word.is_in(NEGATIONS) && !(word.text == "no" && word.punctuation.starts_with('.'))
    };
    let mut clauses = sentence.split_inclusive(|word| word.punctuation.contains(','));
    let denies = clauses.any(|clause| {
        let is_about_data = has_any(clause, DATA) && !has_any(clause, "changed");
        clause.iter().any(is_negation) && (has_any(clause, ASSENT) || is_about_data)
    });
    let is_retort = sentence.len() <= MAX_RETORT_WORDS
        && [sentence.first(), sentence.last()]
            .into_iter()
            .flatten()
            .any(is_negation);
    let names_fault = has_any(sentence, FAULTS) || has_pair(sentence, "az", "na");
    let finds_fault = (has_any(sentence, DATA) && names_fault) || has_any(sentence, MOVING);
    denies || is_retort || finds_fault || has_any(sentence, DISMISSALS)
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
