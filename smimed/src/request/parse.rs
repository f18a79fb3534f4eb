//! Reads the request in one text: its handle, its code, its public request and its declaration.

use matrika_registry::public_request::CODE_CHARS;
use matrika_validation::signed_mail::SignedPublicRequest;
use matrika_value::Handle;

use super::declarations::{Occurrences, is_form_of_declare};
use super::model::{Declaration, Request};
use super::words::{self, Word};
use super::{context, denial, labels};

/// A text's words, divided at the writer's sign-off.
struct Text<'a> {
    words: &'a [Word],
    /// The words above the sign-off.
    body: &'a [Word],
    /// The sign-off and all below it.
    footer: &'a [Word],
    sentences: Occurrences,
}

pub fn read(text: &str) -> Request {
    let words = words::split(text);
    let text = Text::new(&words);

    let handles = text.handles();
    let public_request = text.public_request();
    let declaration = text.declaration(&handles, public_request.as_ref());
    Request {
        handle: handles.into_iter().next(),
        code: text.code(),
        public_request,
        declaration,
    }
}

impl<'a> Text<'a> {
    fn new(words: &'a [Word]) -> Self {
        let sentences = Occurrences::find(words);
        let footer_start = match sentences.own.last() {
            Some(last) => context::footer_start(words, last.range.end),
            None => words.len(),
        };
        let (body, footer) = words.split_at(footer_start);
        Self {
            words,
            body,
            footer,
            sentences,
        }
    }

    /// The values that follow a label. Quoted values are skipped, unless the declaration is only
    /// quoted too: the request then fails, and they show whom to notify.
    fn values(&self, words: &'a [Word], label: &'static str) -> impl Iterator<Item = &'a Word> {
        let includes_quoted = self.sentences.are_all_quoted();
        labels::find(words, label)
            .map(|labelled| labelled.value)
            .filter(move |value| includes_quoted || !value.is_quoted)
    }

    fn handles(&self) -> Vec<Handle> {
        let mut values: Vec<&Word> = self.values(self.body, labels::HANDLE).collect();
        if values.is_empty() {
            let mut otherwise_named = self.values(self.body, labels::HANDLE_BY_OTHER_NAME);
            values.extend(
                otherwise_named
                    .find(|value| !value.is_number())
                    .or_else(|| self.value_without_colon(labels::HANDLE)),
            );
        }
        values
            .iter()
            .filter_map(|value| value.text.parse().ok())
            .collect()
    }

    /// A wrapped declaration can have a line such as "contact are", which is passed over.
    fn value_without_colon(&self, label: &'static str) -> Option<&'a Word> {
        labels::find_without_colon(self.words, label)
            .find(|&(position, value)| !value.is_quoted && !self.sentences.is_in_any(position))
            .map(|(_, value)| value)
    }

    /// The request code, which may also stand below the sign-off.
    fn code(&self) -> Option<String> {
        let code = self
            .values(self.words, labels::CODE)
            .next()
            .or_else(|| self.value_without_colon(labels::CODE))?;
        Some(code.text.replace('-', ""))
    }

    fn public_request(&self) -> Option<SignedPublicRequest> {
        let code = self
            .values(self.body, labels::PUBLIC_REQUEST)
            .find(|code| code.text.len() == CODE_CHARS)?;
        Some(SignedPublicRequest {
            code: code.text.clone(),
            object: labels::object_name(self.body),
            action: self
                .sentences
                .own
                .iter()
                .find_map(|sentence| sentence.action),
        })
    }

    fn declaration(
        &self,
        handles: &[Handle],
        public_request: Option<&SignedPublicRequest>,
    ) -> Declaration {
        if denial::has_negated_declaration(self.body) {
            return Declaration::Negated;
        }

        if self.sentences.own.is_empty() {
            return if self.declares_in_other_words() || self.may_answer_below_quotation() {
                Declaration::Doubtful
            } else if self.sentences.are_all_quoted() {
                Declaration::Quoted
            } else if denial::has_denial(self.words) {
                // It may take back what another text of the same message declares.
                Declaration::Doubtful
            } else {
                Declaration::Absent
            };
        }

        let own = &self.sentences.own;
        let action = public_request.and_then(|public_request| public_request.action);
        let names_one_handle = handles.iter().all(|handle| Some(handle) == handles.first());
        let asks_for_one_action = own.iter().all(|sentence| sentence.action == action);
        let is_hedged = own
            .iter()
            .any(|sentence| denial::is_hedged(self.words, &sentence.range));
        let is_in_question = own
            .first()
            .is_some_and(|sentence| denial::asks_about_quotation(self.words, &sentence.range));
        if is_in_question
            || !names_one_handle
            || !asks_for_one_action
            || is_hedged
            || denial::has_denial(self.words)
        {
            return Declaration::Doubtful;
        }

        if context::says_nothing_else(self.body, own, handles.first().map(Handle::as_str))
            && !context::has_postscript(self.footer)
        {
            Declaration::Standard
        } else if public_request.is_some() {
            // A public request is carried out at once, and any sentence might put it off.
            Declaration::Doubtful
        } else {
            Declaration::AmongOtherSentences
        }
    }

    fn may_answer_below_quotation(&self) -> bool {
        let mut first_words = self
            .sentences
            .quoted
            .iter()
            .filter_map(|sentence| self.words.get(sentence.range.start));
        first_words.any(|word| word.may_be_answer)
    }

    /// Whether the writer uses a form of "declare" outside anything that they quote.
    fn declares_in_other_words(&self) -> bool {
        self.words.iter().enumerate().any(|(position, word)| {
            is_form_of_declare(word) && !word.is_quoted && !self.sentences.is_in_quoted(position)
        })
    }
}
