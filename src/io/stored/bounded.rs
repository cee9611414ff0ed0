//! Lists that are held to the [`Limits`] while they are parsed.
//!
//! A file is parsed twice. The first pass only counts, so a file that is over a limit is refused
//! before anything of it is kept. Serde hands no state to a derived parser, so the pass is local to
//! the thread.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};

use crate::io::{FileError, Limits};

/// No valid list of axes or of extras comes near this.
const FEW: usize = 64;

thread_local! {
    static PASS: RefCell<Pass> = RefCell::default();
}

#[derive(Default)]
struct Pass {
    limits: Limits,
    only_counts: bool,
    categories: usize,
    label_values: usize,
    layer_columns: usize,
    refusal: Option<FileError>,
}

/// Runs `parse` to count, and then to keep.
pub(super) fn within<V>(
    limits: &Limits,
    parse: impl Fn() -> Result<V, FileError>,
) -> Result<V, FileError> {
    let run = |only_counts| {
        PASS.set(Pass {
            limits: *limits,
            only_counts,
            ..Pass::default()
        });
        let parsed = parse();
        PASS.take().refusal.map_or(parsed, Err)
    };
    run(true)?;
    run(false)
}

/// Whether this pass drops what it parses.
pub(super) fn only_counts() -> bool {
    PASS.with_borrow(|pass| pass.only_counts)
}

/// Ends the pass with the refusal of `check`, which serde's own error could only hold as text.
pub(super) fn hold<E: serde::de::Error>(
    check: impl FnOnce(&Limits) -> Result<(), FileError>,
) -> Result<(), E> {
    PASS.with_borrow_mut(|pass| {
        check(&pass.limits).map_err(|refusal| {
            pass.refusal = Some(refusal);
            E::custom("refused")
        })
    })
}

/// Appends to a list, with an error in place of an abort.
pub(super) fn push<V, E: serde::de::Error>(list: &mut Vec<V>, value: V) -> Result<(), E> {
    if list.try_reserve(1).is_err() {
        return hold(|_| Err(crate::Error::TooLarge { what: "the file" }.into()));
    }
    list.push(value);
    Ok(())
}

/// Passes or refuses a list's length so far.
type Check = fn(&Limits, usize) -> Result<(), FileError>;

struct List<V> {
    check: Check,
    /// Where lists of this kind are counted together.
    total: Option<fn(&mut Pass) -> &mut usize>,
    item: PhantomData<V>,
}

impl<'de, V: Deserialize<'de>> Visitor<'de> for List<V> {
    type Value = Vec<V>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<V>, A::Error> {
        let keeps = !only_counts();
        let mut list = Vec::new();
        let mut length = 0;
        while let Some(item) = items.next_element()? {
            length = match self.total {
                Some(total) => PASS.with_borrow_mut(|pass| {
                    *total(pass) += 1;
                    *total(pass)
                }),
                None => length + 1,
            };
            hold(|limits| (self.check)(limits, length))?;
            if keeps {
                push(&mut list, item)?;
            }
        }
        Ok(list)
    }
}

/// Defines functions for `#[serde(deserialize_with)]`.
macro_rules! lists {
    ($($(#[$doc:meta])* $name:ident: $check:expr, $total:expr;)*) => {$(
        $(#[$doc])*
        pub(super) fn $name<'de, D: Deserializer<'de>, V: Deserialize<'de>>(
            source: D,
        ) -> Result<Vec<V>, D::Error> {
            source.deserialize_seq(List { check: $check, total: $total, item: PhantomData })
        }
    )*};
}

lists! {
    /// One item per column or feature.
    columns: Limits::check_columns, None;
    /// One item per unit.
    units: Limits::check_units, None;
    /// One item per label column.
    labels: check_labels, None;
    /// Any other list that grows with the map.
    values: check_values, None;
    /// Categories, each of which is a feature.
    categories: Limits::check_columns, Some(|pass| &mut pass.categories);
    /// The classes and votes of all label columns.
    label_values: check_values, Some(|pass| &mut pass.label_values);
    /// The columns of all layers.
    layer_columns: Limits::check_columns, Some(|pass| &mut pass.layer_columns);
    /// A list that no valid file makes long.
    few: check_few, None;
}

fn check_values(limits: &Limits, length: usize) -> Result<(), FileError> {
    limits.check_shape(length, 1)
}

fn check_labels(limits: &Limits, length: usize) -> Result<(), FileError> {
    limits.check_labels(length)?;
    limits.check_columns(length)
}

fn check_few(_: &Limits, length: usize) -> Result<(), FileError> {
    if length > FEW {
        return Err(FileError::malformed(format!(
            "a list of axes or extras has more than {FEW} items"
        )));
    }
    Ok(())
}
