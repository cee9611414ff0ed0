//! The columns of a file on their way into a [`Table`].

use ndarray::Array2;

use super::number::Exact;
use super::{FileError, Limits, Reader};
use crate::data::Table;
use crate::data::names::find_name;
use crate::{Error, check, numeric};

/// What becomes of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Feature,
    Label,
    /// It has neither a heading nor a value.
    Blank,
    Ignored,
}

/// The columns that the caller declared to be labels, in the caller's order.
pub(crate) fn declared_labels(reader: &Reader, names: &[String]) -> Result<Vec<usize>, FileError> {
    let find = |wanted: &String| {
        let by_number = || {
            wanted
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&index| index < names.len())
        };
        let found = find_name(names.iter().map(String::as_str), wanted).or_else(by_number);
        found.ok_or_else(|| {
            FileError::from(Error::UnknownName {
                what: "column",
                name: wanted.clone(),
            })
        })
    };
    reader.labels.iter().map(find).collect()
}

/// Collects a known number of rows, cell by cell.
pub(crate) struct Columns {
    names: Vec<String>,
    roles: Vec<Role>,
    declared: Vec<usize>,
    /// Each column's place among the features or among the labels.
    places: Vec<usize>,
    values: Array2<f64>,
    /// A column takes room, and counts against the limit, from its first label on.
    labels: Vec<Vec<Option<String>>>,
    labelled: usize,
    limits: Limits,
}

impl Columns {
    /// The caller has seen that the file holds `rows`. Every cell starts as missing.
    pub fn new(
        reader: &Reader,
        names: Vec<String>,
        roles: Vec<Role>,
        rows: usize,
    ) -> Result<Self, FileError> {
        let declared = declared_labels(reader, &names)?;
        Self::with_declared(reader, names, roles, declared, rows)
    }

    /// The same for a caller that has looked up the [`declared_labels`].
    pub fn with_declared(
        reader: &Reader,
        names: Vec<String>,
        mut roles: Vec<Role>,
        declared: Vec<usize>,
        rows: usize,
    ) -> Result<Self, FileError> {
        reader.limits.check_shape(rows, roles.len())?;
        for &column in &declared {
            roles[column] = Role::Label;
        }
        let mut features = 0;
        let mut labels = 0;
        let places = roles.iter().map(|role| {
            let count = match role {
                Role::Feature => &mut features,
                Role::Label => &mut labels,
                Role::Blank | Role::Ignored => return 0,
            };
            *count += 1;
            *count - 1
        });
        let places = places.collect();
        if rows == 0 {
            return Err(no_rows());
        }
        if features == 0 && !reader.numbers_are_optional {
            return Err(no_numbers());
        }
        Ok(Self {
            values: check::matrix("the table", rows, features, f64::NAN)?,
            labels: vec![Vec::new(); labels],
            labelled: 0,
            limits: reader.limits,
            names,
            roles,
            declared,
            places,
        })
    }

    pub fn role(&self, column: usize) -> Role {
        self.roles[column]
    }

    /// Stores a number, as text if its column was declared a label.
    pub fn set_number(&mut self, row: usize, column: usize, value: f64) -> Result<(), FileError> {
        match self.roles[column] {
            Role::Feature => self.values[[row, self.places[column]]] = value,
            Role::Label if !value.is_nan() => {
                self.set_label(row, column, &Exact(value).to_string())?;
            }
            _ => {}
        }
        Ok(())
    }

    /// An empty text is no label.
    pub fn set_label(&mut self, row: usize, column: usize, label: &str) -> Result<(), FileError> {
        if label.is_empty() {
            return Ok(());
        }
        let labels = &mut self.labels[self.places[column]];
        if labels.is_empty() {
            self.labelled += 1;
            self.limits.check_labels(self.labelled)?;
            *labels = check::filled("the labels", self.values.nrows(), None)?;
        }
        labels[row] = Some(label.to_owned());
        Ok(())
    }

    /// The table, with the declared label columns before the others.
    pub fn into_table(mut self) -> Result<Table, FileError> {
        let having = |role| {
            let roles = &self.roles;
            (0..roles.len()).filter(move |&column| roles[column] == role)
        };
        let name = |column: usize| self.names[column].clone();
        let table =
            Table::of_any_width(self.values)?.with_names(having(Role::Feature).map(name))?;
        let mut order: Vec<usize> = having(Role::Label).collect();
        numeric::sort_by_key(&mut order, |column| {
            self.declared
                .iter()
                .position(|other| other == column)
                .unwrap_or(usize::MAX)
        });
        let mut labels = Vec::new();
        for column in order {
            let mut values = std::mem::take(&mut self.labels[self.places[column]]);
            if values.is_empty() {
                values = check::filled("the labels", table.rows(), None)?;
            }
            labels.push((name(column), values));
        }
        Ok(table.with_other_columns(labels, having(Role::Blank).map(name).collect()))
    }
}

pub(crate) fn no_rows() -> FileError {
    FileError::malformed("the file has no rows of data")
}

pub(crate) fn no_numbers() -> FileError {
    FileError::malformed(
        "no column holds numbers; to encode categories, read the file with Reader::needs_numbers(false)",
    )
}
