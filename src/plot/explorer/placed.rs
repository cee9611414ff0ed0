//! Rows on their units.

use crate::data::any_table::TableKind;
use crate::data::{LabelColumn, Table};
use crate::io::SavedMap;
use crate::{Match, Result, Scalar};

pub(super) struct Placed {
    pub winners: Vec<Option<usize>>,
    pub hits: Vec<f64>,
    /// The model's features, in the data's own units. Sparse rows and models have none.
    pub values: Option<Table>,
    /// The encoded ones too.
    pub labels: Vec<LabelColumn>,
    pub keys: Option<Vec<i64>>,
    pub importance: Option<Vec<f64>>,
}

impl Placed {
    pub fn of<T: Scalar>(model: &SavedMap<T>, rows: &TableKind<'_, T>) -> Result<Self> {
        match rows {
            TableKind::Dense(table) => Self::of_table(model, table),
            TableKind::Sparse(table) => {
                let matches = model.read(*rows, &mut |rows, _| model.map().matches(rows))?;
                let importance = table.values().importance();
                Ok(Self {
                    importance: importance.map(|importance| importance.to_vec()),
                    ..Self::new(
                        &matches,
                        model.map().units(),
                        table.label_columns().to_vec(),
                    )
                })
            }
        }
    }

    fn of_table<T: Scalar>(model: &SavedMap<T>, table: &Table) -> Result<Self> {
        let values = model.encoder().encode(table)?;
        let mut labels = values.label_columns().to_vec();
        for name in model.encoder().encoded() {
            labels.extend(table.label_column(name).ok().cloned());
        }
        Ok(Self {
            values: (!model.is_sparse()).then_some(values),
            keys: table.keys().map(<[i64]>::to_vec),
            importance: table.importance().map(|importance| importance.to_vec()),
            ..Self::new(&model.table_matches(table)?, model.map().units(), labels)
        })
    }

    #[inline]
    fn new(matches: &[Option<Match>], units: usize, labels: Vec<LabelColumn>) -> Self {
        let winners = Vec::from_iter(matches.iter().map(|found| found.map(|found| found.unit)));
        let mut hits = vec![0.0; units];
        winners.iter().flatten().for_each(|&unit| hits[unit] += 1.0);
        Self {
            winners,
            hits,
            values: None,
            labels,
            keys: None,
            importance: None,
        }
    }

    /// Each row that counts and has a winner: its index, its unit and its importance.
    #[inline]
    pub fn voters(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.winners.iter().enumerate().filter_map(|(row, unit)| {
            let importance = self.importance.as_ref().map_or(1.0, |all| all[row]);
            (importance > 0.0).then_some((row, (*unit)?, importance))
        })
    }
}
