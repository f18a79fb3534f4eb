//! Joins PDF files into one, so that a batch of letters prints as a single job.

use anyhow::{Context, Result, ensure};
use lopdf::{Document, Object, ObjectId, dictionary};

/// Returns one PDF file with the pages of all of `pdfs`, in order.
///
/// The files must come from this crate, in this release or an earlier one. Their pages carry their
/// own size and resources, and nothing outside the pages is kept.
///
/// # Errors
///
/// Fails if `pdfs` is empty, or if one of them cannot be read or has no pages.
pub fn merge(pdfs: &[Vec<u8>]) -> Result<Vec<u8>> {
    ensure!(!pdfs.is_empty(), "there are no PDFs to merge");

    let mut merged = Document::with_version("1.7");
    let page_tree_id = merged.new_object_id();
    let mut pages = Vec::new();
    for (number, pdf) in (1..).zip(pdfs) {
        let page_ids = append(&mut merged, page_tree_id, pdf)
            .with_context(|| format!("cannot read PDF {number} of {}", pdfs.len()))?;
        pages.extend(page_ids.into_iter().map(Object::Reference));
    }

    let page_tree = dictionary! {
        "Type" => "Pages",
        "Count" => i64::try_from(pages.len())?,
        "Kids" => pages,
    };
    merged.set_object(page_tree_id, page_tree);
    let catalog_id = merged.add_object(dictionary! {
        "Type" => "Catalog",
        "Pages" => page_tree_id,
    });
    merged.trailer.set("Root", catalog_id);

    let mut file = Vec::new();
    merged.save_to(&mut file).context("cannot write a PDF")?;
    Ok(file)
}

/// Moves a file's pages and all that they use into `merged`, and returns the pages in order.
fn append(merged: &mut Document, page_tree_id: ObjectId, pdf: &[u8]) -> Result<Vec<ObjectId>> {
    let mut source = Document::load_mem(pdf)?;
    source.renumber_objects_with(merged.max_id + 1);
    let page_ids: Vec<ObjectId> = source.page_iter().collect();
    ensure!(!page_ids.is_empty(), "it has no pages");

    for page_id in &page_ids {
        let page = source.get_dictionary_mut(*page_id)?;
        page.set("Parent", page_tree_id);
    }
    // Pruning keeps what the trailer leads to, so this drops the file's own catalog and page tree.
    let pages: Vec<Object> = page_ids.iter().copied().map(Object::Reference).collect();
    source.trailer = dictionary! { "Kids" => pages };
    source.prune_objects();

    merged.max_id = source.max_id;
    merged.objects.append(&mut source.objects);
    Ok(page_ids)
}
