//! Compares the name in a certificate with a contact's.

use matrika_value::{PersonName, Signer};

use super::likeness::{Likeness, likeness, normalise, resembles};

/// A shorter word of a surname, other than its last, is taken for a particle such as `van`.
const MIN_SURNAME_CHARS: usize = 4;

pub(super) fn compare(signer: &Signer, name: &str) -> Likeness {
    let given_name = normalise(&signer.given_name);
    let surname = normalise(&signer.surname);
    if given_name.is_empty() || surname.is_empty() {
        return Likeness::Different;
    }

    let certified = format!("{given_name} {surname}");
    let without_titles =
        |name: &str| normalise(&PersonName::words_less_known_titles(name).join(" "));
    // A surname may happen to be spelled like a title.
    let as_written = normalise(name);
    let bare = without_titles(name);
    let bare_certified = without_titles(&signer.full_name());
    let as_a_whole = likeness(&bare, &certified)
        .min(likeness(&bare, &bare_certified))
        .min(likeness(&as_written, &certified));

    // Relying parties would get any further word as part of a validated name, so staff look first.
    let needs_staff = shares_names(&as_written, &given_name, &surname)
        || is_latin(&as_written) != is_latin(&certified);
    if needs_staff {
        as_a_whole.min(Likeness::Near)
    } else {
        as_a_whole
    }
}

/// Whether `name` has one of the given names and one of the surnames, in any order, whatever else
/// either side has.
fn shares_names(name: &str, given_names: &str, surnames: &str) -> bool {
    let last_surname = surnames.rsplit(' ').next();
    let mut surnames = surnames
        .split(' ')
        .filter(|&word| word.chars().count() >= MIN_SURNAME_CHARS || Some(word) == last_surname);

    let words: Vec<&str> = name.split(' ').collect();
    surnames.any(|surname| {
        let Some(position) = words.iter().position(|word| resembles(word, surname)) else {
            return false;
        };
        let mut other_words = words
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != position);
        other_words.any(|(_, word)| given_names.split(' ').any(|given| resembles(word, given)))
    })
}

/// Greek and Bulgarian names are often registered in Latin letters, which only a person can compare.
fn is_latin(name: &str) -> bool {
    name.contains(|c: char| c.is_ascii_alphabetic())
}
