//! What becomes of one column of a table.

use std::collections::HashMap;

use ndarray::ArrayViewMut2;

use super::labels::LabelColumn;
use super::text;
use crate::{Result, check};

/// Each category is a dense feature, so a column of names would square the table.
pub(crate) const MOST_CATEGORIES: usize = 1024;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Column {
    pub name: String,
    pub usage: Usage,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Usage {
    Number,
    /// One feature, 0 or 1.
    Boolean,
    /// One feature for each, of which a row has one at 1.
    Categories(Vec<String>),
    Label,
    /// It had no value.
    LeftOut,
}

/// A cell of an encoded column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Code {
    Gap,
    /// A category's index, or 0 and 1 for false and true.
    Known(usize),
    Unseen,
}

impl Usage {
    /// The encoding that suits these cells.
    pub(super) fn encoding(cells: &LabelColumn) -> Result<Self> {
        let texts = cells.classes();
        if text::are_truths(&texts) {
            return Ok(Self::Boolean);
        }
        let categories = text::distinct(&texts);
        check::that(
            "the number of categories in an encoded column",
            categories.len() as f64,
            categories.len() <= MOST_CATEGORIES,
            "at most 1024",
        )?;
        Ok(match categories[..] {
            [] => Self::LeftOut,
            _ => Self::Categories(categories.into_iter().map(str::to_owned).collect()),
        })
    }

    pub(crate) fn features(&self) -> usize {
        match self {
            Self::Number | Self::Boolean => 1,
            Self::Categories(categories) => categories.len(),
            Self::Label | Self::LeftOut => 0,
        }
    }

    pub(crate) fn is_encoded(&self) -> bool {
        matches!(self, Self::Boolean | Self::Categories(_))
    }

    /// Writes the `features` of an encoded column, but for its gaps and unseen categories.
    pub(super) fn fill(&self, mut features: ArrayViewMut2<'_, f64>, cells: &LabelColumn) {
        for (mut row, code) in features.rows_mut().into_iter().zip(self.codes(cells)) {
            match code {
                Code::Known(truth) if *self == Self::Boolean => row[0] = truth as f64,
                Code::Known(category) => {
                    row.fill(0.0);
                    row[category] = 1.0;
                }
                Code::Gap | Code::Unseen => {}
            }
        }
    }

    /// What each of the cells of an encoded column is.
    pub(super) fn codes(&self, cells: &LabelColumn) -> Vec<Code> {
        let texts = cells.texts();
        let categories = match self {
            Self::Categories(categories) => &categories[..],
            _ => &[],
        };
        let by_text: HashMap<&str, usize> =
            categories.iter().map(String::as_str).zip(0..).collect();
        // A file whose categories are all numbers has them read as numbers, and spelled anew.
        let by_value = by_value(categories);
        let values = cells.numbers();
        let code = |(row, cell): (usize, &Option<&str>)| {
            let Some(cell) = *cell else {
                return Code::Gap;
            };
            let known = match self {
                Self::Boolean => text::truth(cell).map(usize::from),
                _ => by_text.get(cell).copied().or_else(|| {
                    let key = text::number_key(values.as_ref()?[row])?;
                    *by_value.get(&key)?
                }),
            };
            match known {
                Some(index) => Code::Known(index),
                None if text::is_gap(cell) => Code::Gap,
                None => Code::Unseen,
            }
        };
        texts.iter().enumerate().map(code).collect()
    }
}

/// The category that has each value, or `None` if several have.
fn by_value(categories: &[String]) -> HashMap<u64, Option<usize>> {
    let mut found = HashMap::new();
    for (index, category) in categories.iter().enumerate() {
        let value = text::numbers(&[Some(category)]);
        if let Some(key) = value.and_then(|value| text::number_key(value[0])) {
            found
                .entry(key)
                .and_modify(|known| *known = None)
                .or_insert(Some(index));
        }
    }
    found
}
