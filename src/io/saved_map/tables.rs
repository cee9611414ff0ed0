//! The files that a model is applied to, and the file of their rows' winners.

use std::io::Write;
use std::path::Path;

use super::model::SavedMap;
use crate::data::column::Usage;
use crate::data::names::{find_name, unique_names};
use crate::data::{AnyTable, LabelColumn, SparseTable, Table};
use crate::io::delimited::is_formula;
use crate::io::error::in_file;
use crate::io::number::Exact;
use crate::io::text::is_padding;
use crate::io::{Cause, FileError, Reader, disk};
use crate::{Scalar, check};

impl Reader {
    /// [`table`](Self::table), read as the training file of `model` was: with its
    /// [markers](SavedMap::with_missing) of a missing value, and with its label and encoded columns
    /// as text, whatever they hold. To keep such a column as it is typed, a file is read again.
    ///
    /// # Errors
    /// As [`table`](Self::table), or if a column that the model needs is absent.
    pub fn table_for<T: Scalar>(
        &self,
        model: &SavedMap<T>,
        path: impl AsRef<Path>,
    ) -> Result<Table, FileError> {
        let path = path.as_ref();
        let reader = model.missing.iter().fold(self.clone(), Self::missing);
        let reader = reader.needs_numbers(false);
        let encoder = model.encoder();
        let table = if path.is_file() {
            let is_text = |usage: &Usage| *usage == Usage::Label || usage.is_encoded();
            let text: Vec<&str> = encoder.having(is_text).collect();
            let (reader, table) = reader.table_with_text(&text, path)?;
            match &encoder.text_among_numbers(&table)[..] {
                [] => table,
                names => names
                    .iter()
                    .copied()
                    .fold(reader, Self::label)
                    .table(path)?,
            }
        } else {
            reader.table(path)?
        };
        in_file(path, || Ok(encoder.check(&table)?))?;
        Ok(table)
    }

    /// [`libsvm`](Self::libsvm), held to the number of features of `model`, and to its index base
    /// unless this reader has one of its own.
    ///
    /// # Errors
    /// As [`libsvm`](Self::libsvm), which names the line of an index that the model does not have,
    /// unless those are [dropped](Self::drop_unknown_features).
    pub fn libsvm_for<T: Scalar>(
        &self,
        model: &SavedMap<T>,
        path: impl AsRef<Path>,
    ) -> Result<SparseTable<T>, FileError> {
        let mut reader = self.clone().features(model.map().features());
        reader.index_base = reader.index_base.or(model.index_base);
        let reader = model.missing.iter().fold(reader, Self::missing);
        let mut table = reader.libsvm(path)?;
        // A base of the reader's own has brought the file's indices to the model's columns.
        table.index_base = model.index_base.or(table.index_base);
        Ok(table)
    }

    /// Reads a table in which the columns named in `text` may mix numbers with words, and gives the
    /// reader that could.
    fn table_with_text(mut self, text: &[&str], path: &Path) -> Result<(Self, Table), FileError> {
        let mut refusals = Vec::new();
        let own = std::mem::take(&mut self.labels);
        let mut tried: Vec<String> = Vec::new();
        loop {
            // Declared columns lead the table's labels, which tells their names.
            self.labels = [&tried[..], &own].concat();
            match self.table(path) {
                Ok(table) => {
                    let mut declared = table.label_columns().iter().zip(refusals);
                    let is_text = |name| find_name(text.iter().copied(), name).is_some();
                    return match declared.find(|(column, _)| !is_text(column.name())) {
                        Some((_, refusal)) => Err(refusal),
                        None => Ok((self, table)),
                    };
                }
                Err(error) => {
                    // One try more than `text` has columns shows which refusal is the real one.
                    let may_try = !text.is_empty() && tried.len() <= text.len();
                    match (error.cause(), error.column()) {
                        (Cause::NotANumber { .. }, Some(column)) if may_try => {
                            tried.push(column.to_string());
                        }
                        _ => return Err(error),
                    }
                    refusals.push(error);
                }
            }
        }
    }
}

impl<T: Scalar> SavedMap<T> {
    /// Writes a CSV file with a line for each raw row of `table`: the `row`, `col` and `distance` of
    /// its winner; its labels that are not encoded; its winner's `cluster`, if the model has
    /// [clusters](Self::with_clusters); and each of `predictions`, which [`predict`](Self::predict)
    /// gives, as `predicted_` and its name.
    ///
    /// What a row lacks is an empty field. Text that a spreadsheet would run gets an apostrophe in
    /// front, as in [`write_table`](crate::io::write_table). A label whose name is taken gets a number.
    ///
    /// # Errors
    /// As [`predict`](Self::predict); if a prediction has another number of rows; or if writing
    /// fails, which alone gives a [`FileError`].
    pub fn write_winners(
        &self,
        path: impl AsRef<Path>,
        table: &impl AnyTable<T>,
        predictions: &[LabelColumn],
    ) -> crate::Result<()> {
        let (matches, labels) = self.read(table.by_kind(), &mut |rows, labels| {
            Ok((self.map().matches(rows)?, labels.to_vec()))
        })?;
        for column in predictions {
            check::count("predictions", matches.len(), column.values().len())?;
        }
        disk::write(path.as_ref(), |out| {
            write!(out, "row,col,distance")?;
            write_fields(
                out,
                headings(&labels, self.clusters().is_some(), predictions)
                    .iter()
                    .map(String::as_str),
            )?;
            let cols = self.cols();
            for (row, found) in matches.into_iter().enumerate() {
                match found {
                    Some(found) => {
                        let distance = Exact(found.distance);
                        write!(
                            out,
                            "{},{},{distance}",
                            found.unit / cols,
                            found.unit % cols
                        )?;
                    }
                    None => write!(out, ",,")?,
                }
                let cluster = self
                    .clusters()
                    .map(|clusters| found.map(|found| clusters.of_units()[found.unit].to_string()));
                let cells = (labels.iter().map(|column| &column.values()[row]))
                    .chain(&cluster)
                    .chain(predictions.iter().map(|column| &column.values()[row]));
                write_fields(out, cells.map(|cell| cell.as_deref().unwrap_or_default()))?;
            }
            Ok(())
        })?;
        Ok(())
    }
}

/// Scripts look for the winner's, the cluster's and the predictions' columns by name, so those keep theirs.
fn headings(labels: &[LabelColumn], has_cluster: bool, predictions: &[LabelColumn]) -> Vec<String> {
    let predicted = predictions.iter();
    let predicted = predicted.map(|column| format!("predicted_{}", column.name()));
    let mut names = Vec::from(["row", "col", "distance"].map(str::to_owned));
    names.extend(has_cluster.then(|| "cluster".to_owned()));
    names.extend(predicted);
    names.extend(labels.iter().map(|column| column.name().to_owned()));
    let mut names = unique_names(names.iter().map(String::as_str), names.len()).split_off(3);
    names.rotate_right(labels.len());
    names
}

/// Ends a line with these fields, each after a comma.
fn write_fields<'a>(
    out: &mut dyn Write,
    fields: impl Iterator<Item = &'a str>,
) -> std::io::Result<()> {
    for text in fields {
        let guard = if is_formula(text) { "'" } else { "" };
        let is_padded = text.starts_with(is_padding) || text.ends_with(is_padding);
        if is_padded || text.contains(['"', ',', ';', '\t', '\n', '\r']) {
            write!(out, ",\"{guard}{}\"", text.replace('"', "\"\""))?;
        } else {
            write!(out, ",{guard}{text}")?;
        }
    }
    writeln!(out)
}
