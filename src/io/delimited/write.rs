//! Writing CSV and TSV that a spreadsheet opens as data.

use std::io::Write;

use crate::data::Table;
use crate::io::FileError;
use crate::io::number::{self, Exact};
use crate::io::text::is_padding;

/// A header, then each row's features and labels.
pub(in crate::io) fn write(
    out: &mut dyn Write,
    table: &Table,
    delimiter: char,
) -> Result<(), FileError> {
    let labels = table.label_columns();
    let delimiter = delimiter.to_string();
    let features = table.names().iter().map(String::as_str);
    let names = features.chain(labels.iter().map(|column| column.name()));
    writeln!(
        out,
        "{}",
        names.map(field).collect::<Vec<_>>().join(&delimiter)
    )?;
    for (row, values) in table.values().rows().into_iter().enumerate() {
        for (column, &value) in values.iter().enumerate() {
            write!(
                out,
                "{}{}",
                if column == 0 { "" } else { &delimiter },
                Exact(value)
            )?;
        }
        for column in labels {
            write!(
                out,
                "{delimiter}{}",
                field(column.values()[row].as_deref().unwrap_or_default())
            )?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn field(text: &str) -> String {
    let guard = if is_formula(text) { "'" } else { "" };
    let is_special = |letter: char| is_padding(letter) || "\",;|#`".contains(letter);
    // The quotes mark a class number as text.
    if text.contains(is_special) || number::notation(text).is_some() {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// Whether a spreadsheet would run `text`. Apostrophes are passed over, so that a text that
/// already looks guarded gets one more and reads back unchanged.
fn is_formula(text: &str) -> bool {
    let start = text.trim_start_matches(|letter| letter == '\'' || is_padding(letter));
    let signs = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    start.starts_with(signs) && number::notation(start).is_none()
}

/// `text` without the apostrophe that keeps it from being run.
pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| is_formula(rest))
        .unwrap_or(text)
}
