//! Column names: checking them and looking them up.

use std::collections::HashSet;

use crate::{Error, Result, check};

/// What a column without a name is called.
pub(crate) fn default_name(column: usize) -> String {
    numbered_name(column + 1)
}

pub(crate) fn numbered_name(number: usize) -> String {
    format!("column {number}")
}

/// The number in a [`default_name`], which is the column's place in its file from 1.
pub(super) fn number_in(name: &str) -> Option<usize> {
    name.strip_prefix("column ")?.parse().ok()
}

/// Whether any of `names` is more than a [`default_name`].
pub(crate) fn are_given(names: impl IntoIterator<Item = impl AsRef<str>>) -> bool {
    let mut names = names.into_iter();
    names.any(|name| number_in(name.as_ref()).is_none())
}

/// `names`, if there are `count` of them and no two are equal.
pub(crate) fn checked_names(
    names: impl IntoIterator<Item = impl Into<String>>,
    count: usize,
) -> Result<Vec<String>> {
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    check::count("names", count, names.len())?;
    let mut seen = HashSet::new();
    match names.iter().find(|name| !seen.insert(name.as_str())) {
        Some(name) => Err(repeated(name)),
        None => Ok(names),
    }
}

/// One name per column: an empty one is replaced and a repeated one is numbered.
pub(crate) fn unique_names<'a>(
    given: impl IntoIterator<Item = &'a str>,
    count: usize,
) -> Vec<String> {
    let mut given = given.into_iter();
    let mut seen = HashSet::new();
    (0..count)
        .map(|column| {
            let mut name = match given.next() {
                None | Some("") => default_name(column),
                Some(name) => name.to_owned(),
            };
            while !seen.insert(name.clone()) {
                name = format!("{name} ({})", column + 1);
            }
            name
        })
        .collect()
}

pub(super) fn repeated(name: &str) -> Error {
    Error::RepeatedName {
        name: name.to_owned(),
    }
}

/// The place of `wanted`, or else of the one name that differs from it only in case, spaces and
/// underscores.
pub(crate) fn find_name<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    wanted: &str,
) -> Option<usize> {
    names.clone().position(|name| name == wanted).or_else(|| {
        let mut alike = names
            .enumerate()
            .filter(|(_, name)| letters(name).eq(letters(wanted)));
        let (first, _) = alike.next()?;
        alike.next().is_none().then_some(first)
    })
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars()
        .filter(|&letter| !letter.is_whitespace() && letter != '_')
        .flat_map(char::to_lowercase)
}
