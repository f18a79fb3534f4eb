//! Reads finished files back with Poppler, as a viewer or a printer would.
#![cfg(test)]

use std::process::Command;

use matrika_pdf::{Document, Style, merge};

/// Returns the text of each page, and checks that Poppler has no complaint about the file.
fn pages(pdf: &[u8]) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, pdf).unwrap();
    let mut command = Command::new("pdftotext");
    let output = command.arg(file.path()).arg("-").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");

    // Poppler puts marks of direction around right-to-left text.
    let text = String::from_utf8(output.stdout).unwrap();
    let text = text.replace(['\u{202a}', '\u{202b}', '\u{202c}'], "");
    let pages = text.split_terminator('\u{c}');
    pages.map(|page| page.trim().to_owned()).collect()
}

fn letter(text: &str) -> Vec<u8> {
    let document = Document::new("").paragraph(Style::Text, text);
    document.finish().unwrap()
}

#[test]
fn names_in_other_scripts_read_back() {
    for name in ["王小明", "やまだ", "김민준", "สมชาย", "कमल", "கமல"]
    {
        assert_eq!(pages(&letter(name)), [name]);
        let envelope = Document::new("").addressed_to(name).finish().unwrap();
        assert_eq!(pages(&envelope), [name]);
    }
}

#[test]
fn right_to_left_names_in_mixed_lines_read_back() {
    for name in ["محمد علي", "דוד לוי"] {
        let text = pages(&letter(&format!("Name of the holder: {name}"))).concat();
        assert!(text.contains(name), "{text}");
    }
}

#[test]
fn a_character_that_no_font_has_prints_as_its_code_point() {
    assert_eq!(pages(&letter("a\u{10fffd}b")), ["a[U+10FFFD]b"]);
}

#[test]
fn merged_files_keep_their_pages_in_order() {
    let long = Document::new("Two")
        .gap(300.0)
        .paragraph(Style::Code, "Three");
    let merged = merge(&[letter("Žofie"), long.finish().unwrap(), letter("王小明")]).unwrap();
    assert_eq!(pages(&merged), ["Žofie", "Two", "Three", "王小明"]);

    let again = merge(&[letter("First"), merged]).unwrap();
    assert_eq!(pages(&again), ["First", "Žofie", "Two", "Three", "王小明"]);
}

#[test]
fn merging_names_the_file_that_it_cannot_read() {
    let error = merge(&[letter("One"), b"%PDF-1.7 cut short".to_vec()]).unwrap_err();
    assert_eq!(error.to_string(), "cannot read PDF 2 of 2");
    assert!(merge(&[]).is_err());
}

#[test]
fn letters_from_the_first_release_merge_with_new_ones() {
    // That release wrote its files with another library, krilla.
    let old = include_bytes!("release-1.pdf").to_vec();
    let merged = merge(&[old.clone(), letter("Nový"), old]).unwrap();
    assert_eq!(pages(&merged), ["Starý", "dopis", "Nový", "Starý", "dopis"]);
}
