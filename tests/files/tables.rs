//! Tables built in code, and how any file is replaced.

use topomap::chunks::Chunks;
use topomap::data::Table;
use topomap::io::{read_table, write_table};
use topomap::ndarray::{Array2, array};

use crate::files::support::{Folder, GAP, assert_refused, labels};

fn plain() -> Table {
    Table::new(array![[1.0, 2.0, 3.0], [4.0, GAP, 6.0]]).unwrap()
}

#[test]
fn each_invalid_part_is_refused() {
    let labelled = || plain().with_labels("kind", ["a", "b"]).unwrap();
    for (outcome, cause) in [
        (Table::new(Array2::zeros((0, 2))), "empty"),
        (Table::new(array![[1.0, f64::INFINITY]]), "row 0, column 1"),
        (plain().with_names(["a", "b"]), "expected 3, found 2"),
        (plain().with_names(["a", "b", "a"]), "\"a\""),
        (plain().with_labels("kind", ["a"]), "expected 2, found 1"),
        (labelled().with_labels("kind", ["a", "b"]), "\"kind\""),
        (plain().with_keys([1]), "expected 2, found 1"),
        (plain().with_keys([7, 7]), "unique"),
        (plain().with_importance([1.0]), "expected 2, found 1"),
        (plain().with_importance([1.0, -1.0]), "not negative"),
        (plain().select(&["mass"]), "\"mass\""),
        (labelled().select(&["kind"]), "no numeric column"),
        (plain().select(&["column 1", "COLUMN_1"]), "two columns"),
        (plain().select(&[""; 0]), "empty"),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(labelled().labels("colour").is_err());
}

#[test]
fn columns_are_selected_by_name() {
    let table = plain()
        .with_names(["Body Mass", "t", "T"])
        .unwrap()
        .with_labels("blank", ["", ""])
        .unwrap();
    let chosen = table.select(&["T", "body_mass", "blank"]).unwrap();
    assert_eq!(chosen.names(), ["T", "body_mass", "blank"]);
    assert_eq!(
        (
            chosen.values()[[1, 0]],
            chosen.values()[[1, 1]],
            chosen.missing()
        ),
        (6.0, 4.0, 2)
    );
    assert_eq!(labels(&chosen, "blank"), ["", ""]);
    assert!(
        table.select(&["t "]).is_err(),
        "two features are that close"
    );
}

#[test]
fn a_table_passes_on_its_importance() {
    let table = plain().with_importance([2.0, 0.5]).unwrap();
    assert_eq!(
        table.whole().unwrap().importance().unwrap(),
        array![2.0, 0.5]
    );
}

#[test]
fn a_failed_write_leaves_the_previous_file_and_no_other() {
    let folder = Folder::new();
    let path = folder.file("old.dat", "previous");
    assert_refused(
        write_table(&path, &plain().with_importance([1.0, 0.5]).unwrap()),
        (0, 0),
        "whole numbers",
    );
    assert_refused(
        write_table(folder.path("new.xlsx"), &plain()),
        (0, 0),
        "extension",
    );
    assert!(write_table(folder.path("absent/new.csv"), &plain()).is_err());
    assert_eq!(
        (
            std::fs::read_to_string(path).unwrap().as_str(),
            folder.entries()
        ),
        ("previous", 1)
    );
}

#[test]
#[cfg(unix)]
fn writing_keeps_a_link_and_the_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let (target, link) = (folder.file("target.csv", ""), folder.path("link.csv"));
    std::fs::set_permissions(&target, PermissionsExt::from_mode(0o600)).unwrap();
    symlink(&target, &link).unwrap();
    write_table(&link, &plain()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(read_table(&target).unwrap(), plain());
    assert_eq!(
        target.metadata().unwrap().permissions().mode() & 0o777,
        0o600
    );
}
