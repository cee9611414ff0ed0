//! `.cls`: a class for each key of a table.

use std::collections::HashMap;
use std::path::Path;

use super::{Sections, keys, whole_numbers};
use crate::check;
use crate::data::Table;
use crate::io::error::in_file;
use crate::io::{FileError, Reader, disk, text};

impl Reader {
    /// The class of each row of `table`, from an ESOM `.cls` file. Rows are matched by their keys,
    /// which are 1, 2, 3 and so on in a table that has none.
    ///
    /// # Errors
    /// If the file is malformed, repeats a key or lacks one of the table's.
    pub fn esom_classes(
        &self,
        path: impl AsRef<Path>,
        table: &Table,
    ) -> Result<Vec<i64>, FileError> {
        let path = path.as_ref();
        in_file(path, || {
            let text = text::read(path, self)?;
            let file = Sections::of(&text);
            let rows = file.size(0, 0, "rows")?;
            self.limits.check_shape(rows, 2)?;
            file.check_rows(rows, 2)?;
            let mut classes = HashMap::new();
            for (line, row) in file.rows() {
                let [key, class] = whole_numbers(line, row)?;
                if classes.insert(key, class).is_some() {
                    return Err(
                        FileError::malformed(format!("the key {key} is used twice")).at(line, 1)
                    );
                }
            }
            let lacking =
                |key| FileError::malformed(format!("there is no class for the key {key}"));
            keys(table)
                .map(|key| classes.get(&key).copied().ok_or_else(|| lacking(key)))
                .collect()
        })
    }
}

/// Writes one class per row of `table` atomically as an ESOM `.cls` file, under the rows' keys.
///
/// # Errors
/// If the number of classes is not that of the rows, or writing fails.
pub fn write_esom_classes(
    path: impl AsRef<Path>,
    table: &Table,
    classes: &[i64],
) -> Result<(), FileError> {
    disk::write(path.as_ref(), |out| {
        check::count("classes", table.rows(), classes.len())?;
        writeln!(out, "% {}", classes.len())?;
        Ok(keys(table)
            .zip(classes)
            .try_for_each(|(key, class)| writeln!(out, "{key}\t{class}"))?)
    })
}
