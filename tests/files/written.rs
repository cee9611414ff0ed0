//! The CSV and TSV that this crate writes.

use proptest::prelude::*;
use topomap::data::Table;
use topomap::io::{read_table, write_table};
use topomap::ndarray::Array2;

use crate::common::seeded;
use crate::files::support::{Folder, GAP};

#[test]
fn written_labels_are_not_formulas() {
    let texts = [
        "=1+1", "+SUM(A1)", "-2+3", "@x", "\t=cmd", " =1", "'=kept", "-1", "it's",
    ];
    let table = Table::new(Array2::from_elem((texts.len(), 1), -1.0)).unwrap();
    let table = table
        .with_names(["=name"])
        .unwrap()
        .with_labels("text", texts)
        .unwrap();
    let folder = Folder::new();
    write_table(folder.path("out.csv"), &table).unwrap();
    let expected = "'=name,text\n-1,'=1+1\n-1,'+SUM(A1)\n-1,'-2+3\n-1,'@x\n-1,\"'\t=cmd\"\n-1,\"' =1\"\n-1,''=kept\n-1,\"-1\"\n-1,it's\n";
    assert_eq!(
        std::fs::read_to_string(folder.path("out.csv")).unwrap(),
        expected
    );
    assert_eq!(read_table(folder.path("out.csv")).unwrap(), table);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn what_is_written_reads_back_equal(
        rows in prop::collection::vec((any::<[f64; 2]>(), any::<bool>(), "[=#'\" ,;|\t\n]{0,3}[x-zé][=#'\" ,;|\t\n1]{0,4}"), 1..8),
        name in prop::sample::select(vec!["out.csv", "out.tsv"]),
    ) {
        let values = Array2::from_shape_fn((rows.len(), 2), |(row, column)| {
            if row > 0 && rows[row].1 { GAP } else { rows[row].0[column] }
        });
        let table = Table::new(values)?.with_names(["a, b", "c"])?.with_labels("text", rows.iter().map(|row| row.2.trim()))?;
        let folder = Folder::new();
        write_table(folder.path(name), &table)?;
        prop_assert_eq!(read_table(folder.path(name))?, table);
    }
}
