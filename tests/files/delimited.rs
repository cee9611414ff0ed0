//! CSV and TSV as people save them.

use topomap::data::Table;
use topomap::io::{Cause, FileError, Limits, Reader, read_table};
use topomap::ndarray::array;

use crate::files::support::{Folder, GAP, assert_refused, labels, table_in};
use crate::files::ways::ways_of_saving;

const CLEAN: &str = "mass,wing,bird\n9.5,48,wren\n18.25,NA,Rougegorge é\n-0.5,74,wren\n";

fn clean() -> Table {
    Table::new(array![[9.5, 48.0], [18.25, GAP], [-0.5, 74.0]])
        .and_then(|table| table.with_names(["mass", "wing"]))
        .and_then(|table| table.with_labels("bird", ["wren", "Rougegorge é", "wren"]))
        .unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Table, FileError> {
    read_with(Reader::new(), bytes)
}

fn read_with(reader: Reader, bytes: impl AsRef<[u8]>) -> Result<Table, FileError> {
    table_in(reader, "table.csv", bytes)
}

#[test]
fn every_way_of_saving_gives_the_same_table() {
    for (way, bytes) in ways_of_saving(CLEAN) {
        assert_eq!(
            read(bytes).map_err(|error| error.to_string()),
            Ok(clean()),
            "{way}"
        );
    }
}

#[test]
fn the_usual_spellings_of_a_gap_are_missing() {
    for gap in [
        "", " ", "NA", "n/a", "#N/A", "NaN", "nan", "NULL", "None", "?", "-", ".", "\\N", "<NA>",
    ] {
        assert_eq!(read(CLEAN.replace("NA", gap)).unwrap(), clean(), "{gap:?}");
    }
    let table = read_with(Reader::new().missing("-999"), CLEAN.replace("NA", "-999.0"));
    assert_eq!(table.unwrap(), clean());
    assert_eq!(read("a,b\n#N/A,1\n2,3\n").unwrap().missing(), 1);
}

#[test]
fn a_label_that_looks_like_a_gap_is_kept_unless_declared() {
    let text = "code,gdp\nNA,1\nZW,2\n,3\n";
    assert_eq!(labels(&read(text).unwrap(), "code"), ["NA", "ZW", ""]);
    assert_eq!(
        labels(
            &read_with(Reader::new().missing("NA"), text).unwrap(),
            "code"
        ),
        ["", "ZW", ""]
    );
}

#[test]
fn a_file_without_a_header_keeps_its_first_row() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    for text in [
        rows.to_owned(),
        format!("Birds\n{rows}"),
        format!("Birds,,\n,,\n{rows}"),
        rows.replace(',', ";").replace('.', ","),
    ] {
        let table = read(text).unwrap();
        assert!(!table.has_names());
        assert_eq!((table.rows(), table.values()[[0, 0]]), (3, 9.5));
        assert_eq!(labels(&table, "column 3")[0], "wren");
    }
    assert_eq!(read("wren,NA,NA\nowl,1,2\n").unwrap().rows(), 2);
    assert_eq!(read("wren,1\nowl,2\nhen,3\n").unwrap().rows(), 3);
    assert_eq!(read("wren,1,,\nowl,2,3,4\n").unwrap().rows(), 2);
}

#[test]
fn columns_between_spaces_are_read() {
    let expected = Table::new(array![[1.0, 0.5, -2e-3], [2.0, 1.0, 3.0]]).unwrap();
    for text in [
        "# a note\n1 0.5 -2e-3 \r\n  2   1 3\r\n",
        "1\t0.5 -2e-3\n2\t1 3\n",
        "1 0,5 -2e-3\n2 1,0 3\n",
    ] {
        for name in ["plain.txt", "plain.dat"] {
            assert_eq!(
                table_in(Reader::new(), name, text).unwrap(),
                expected,
                "{text:?}"
            );
        }
    }
    let table = read("x y kind\n1 2 \"a b\"\n3 4 c\n").unwrap();
    assert_eq!(
        (table.names(), labels(&table, "kind")),
        (&["x".to_owned(), "y".to_owned()][..], vec!["a b", "c"])
    );
    assert_eq!(
        read("day,n\n12 Jan 2020,5\n13 Jan 2020,6\n")
            .unwrap()
            .values(),
        array![[5.0], [6.0]]
    );
    assert_eq!(read("1\t\t3\n4\t5\t6\n").unwrap().missing(), 1);
}

#[test]
fn one_column_is_a_table() {
    assert_eq!(read("1.5\n2\n").unwrap().values(), array![[1.5], [2.0]]);
    assert_eq!(
        read("# note\nbody mass\n1.5\n2\n").unwrap().names(),
        ["body mass"]
    );
    assert_refused(read("mass\n1,5\n2,25\n"), (1, 1), "set the delimiter");
    assert_eq!(
        read_with(Reader::new().delimiter(';'), "mass\n1,5\n2,25\n")
            .unwrap()
            .values(),
        array![[1.5], [2.25]]
    );
}

#[test]
fn columns_become_labels_by_their_content_or_on_request() {
    let table = read(",x,when,none\n0,1.5,2024-01-02,\n1,2.5,2024-01-03,\n").unwrap();
    let names: Vec<&str> = table
        .label_columns()
        .iter()
        .map(|column| column.name())
        .collect();
    assert_eq!(
        (table.features(), names),
        (1, vec!["column 1", "when", "none"])
    );
    for column in ["wing", "WING", "2"] {
        let table = read_with(Reader::new().label(column), CLEAN).unwrap();
        assert_eq!(table.label_columns()[0].name(), "wing");
        assert_eq!(labels(&table, "wing"), ["48", "", "74"]);
    }
    assert_eq!(
        labels(&read("x,class\n1.5,\"1\"\n2,\"2\"\n").unwrap(), "class"),
        ["1", "2"]
    );
    assert_eq!(read("x,y\n1,\"1.5\"\n2,\"2\"\n").unwrap().features(), 2);
    assert_eq!(
        read("\"x\" \"y\"\n\"1\" 0.5 2\n\"2\" 1.5 3\n")
            .unwrap()
            .names(),
        ["x", "y"]
    );
    let cars = "model,hp\n626,1\nGolf,2\nPolo,3\nFiesta,4\nUno,5\nCorsa,6\n";
    assert_eq!(labels(&read(cars).unwrap(), "model")[..2], ["626", "Golf"]);
    assert_eq!(
        labels(&read("id,x\n#1,2\n# 2,3\nb,4\n").unwrap(), "id"),
        ["#1", "# 2", "b"]
    );
    assert_eq!(
        read("a,a,\n1,2,3\n").unwrap().names(),
        ["a", "a (2)", "column 3"]
    );
}

#[test]
fn a_stray_word_is_reported_with_its_place() {
    let error = read(CLEAN.replace("74", "ca. 74")).unwrap_err();
    assert!(matches!(error.cause(), Cause::NotANumber { text, .. } if text == "ca. 74"));
    assert!(
        error
            .to_string()
            .contains("table.csv, line 4, column 2 (\"wing\"): \"ca. 74\" is not"),
        "{error}"
    );
    let topomap::Error::External(inner) = error.into() else {
        panic!("not external")
    };
    assert!(
        inner
            .downcast_ref::<FileError>()
            .unwrap()
            .path()
            .ends_with("table.csv")
    );

    for word in [
        "inf", "1e999", "#DIV/0!", "<5", "(3)", "７４", "7 4", "0x10", "1_0",
    ] {
        assert_refused(
            read(CLEAN.replace("74", word)),
            (4, 2),
            "is not a finite number",
        );
    }
    assert_refused(read(CLEAN.replace("9.5", "abc")), (2, 1), "abc");
    assert_refused(read("a,b\r\r1,\"x\ry\"\rtwo,z\r3,z\r"), (5, 1), "two");
    assert_refused(read("a,b\ncm,kg\n1,2\n3,4\n"), (2, 1), "cm");
    assert_refused(read("a,b\n1,2\na,b\n3,4\n"), (3, 1), "\"a\"");
    assert_refused(read("a,b\n1,5 kg\n2,6 kg\n"), (2, 2), "remove units");
    assert_refused(read("a,b\n1,$5\n2,$6\n"), (2, 2), "remove units");
    assert_refused(
        read(format!("a,b\n1,2\n{}", "1,unknown\n".repeat(9))),
        (3, 2),
        "unknown",
    );
}

#[test]
fn the_decimal_mark_holds_for_a_label_of_numbers() {
    for (mark, text, expected) in [
        (',', "area;rent\n30;1.200\n40;950\n", [1200.0, 950.0]),
        ('.', "area;rent\n30;1.200\n40;950\n", [1.2, 950.0]),
        (',', "area;rent\n30;1,200\n40;950\n", [1.2, 950.0]),
        ('.', "area;rent\n30;1,200\n40;950\n", [1200.0, 950.0]),
    ] {
        let table = read_with(Reader::new().decimal_mark(mark).label("rent"), text).unwrap();
        let rent = table.label_column("rent").unwrap();
        assert_eq!(rent.numbers().unwrap(), expected);
        assert!(text.contains(rent.values()[0].as_deref().unwrap()));
    }
}

#[test]
fn an_ambiguous_file_is_refused_until_a_setting_decides() {
    let decided = |reader, text: &str| read_with(reader, text).unwrap().values().row(0).to_vec();
    let (point, comma) = (
        || Reader::new().decimal_mark('.'),
        || Reader::new().decimal_mark(','),
    );
    for (text, with_point, with_comma) in [
        ("a;b\n1,234;5\n", 1234.0, 1.234),
        ("a;b\n1.234;5\n", 1.234, 1234.0),
    ] {
        assert_refused(read(text), (2, 1), "set the decimal mark");
        assert_eq!(
            (decided(point(), text)[0], decided(comma(), text)[0]),
            (with_point, with_comma)
        );
    }
    assert_refused(read("a;b\n1,5;2,5\n3.5;4,5\n"), (3, 1), "another mark");
    assert_refused(
        read_with(comma(), "a;b\n1,5;2.5\n"),
        (2, 2),
        "decimal mark that was set",
    );
    let grouped = "a;b\n1 234 567,5;2\n";
    assert_refused(read(grouped), (2, 1), "set the decimal mark");
    assert_eq!(decided(comma(), grouped), [1_234_567.5, 2.0]);

    for (text, column) in [
        ("id,2019,2020\n1,2,3\n4,5,6\n", 1),
        ("land,2019,2020\na,2,3\nb,5,4\nc,1,1\n", 2),
        ("0,1,2\n0.5,1,2\n1.5,1,2\n2.5,1,2\n", 1),
    ] {
        assert_refused(read(text), (1, column), "whether the file has a header");
        let table = read_with(Reader::new().header(true), text).unwrap();
        assert!(table.has_names() && table.rows() == text.lines().count() - 1);
    }
    assert_eq!(
        decided(
            Reader::new().header(false),
            "0,1,2\n0.5,1,2\n1.5,1,2\n2.5,1,2\n"
        ),
        [0.0, 1.0, 2.0]
    );
    assert_eq!(
        decided(Reader::new().skip_lines(1), "7,8\na,b\n1,2\n"),
        [1.0, 2.0]
    );
    assert_refused(read("a,b\n-,-\n1,2\n"), (2, 1), "line of units");
    assert_eq!(
        read_with(Reader::new().missing("-"), "a,b\n-,-\n1,2\n")
            .unwrap()
            .rows(),
        2
    );
    assert_refused(read("k,v\na,1\nb,2\nTotal,3\n"), (4, 0), "totals");
}

#[test]
fn other_code_pages_need_their_name() {
    let cyrillic = b"x,kind\n1,\xEF\xF2\xE8\xF6\xE0\n";
    assert_refused(read(cyrillic), (2, 0), "set the encoding");
    assert_eq!(
        labels(
            &read_with(Reader::new().encoding("windows-1251"), cyrillic).unwrap(),
            "kind"
        ),
        ["птица"]
    );
    assert_refused(read(b"x,kind\n1,\xC3\xA9\n2,\xE9\n"), (3, 0), "UTF-8");
    assert_refused(read(b"\xFF\xFE1\0\n\0\0\xD8"), (2, 0), "UTF-16");
}

#[test]
fn a_broken_file_names_its_fault() {
    for (text, place, cause) in [
        ("", (0, 0), "no rows"),
        ("a,b\n", (0, 0), "no rows"),
        ("a,b\nc,d\n", (0, 0), "no column holds numbers"),
        ("a,b\nc,d\n", (0, 0), "Reader::needs_numbers(false)"),
        (
            "a,b\n1,2\n3\n4,5\n",
            (3, 2),
            "2 columns, but this line has 1",
        ),
        (
            "a,b\n1,2\n3,4,5\n6,7\n",
            (3, 3),
            "2 columns, but this line has 3",
        ),
        (
            "a,b\n1,5,2,5\n3,5,4,5\n",
            (2, 3),
            "2 columns, but this line has 4",
        ),
        (
            "1,2\n1,2,3\n4,5,6\n",
            (1, 3),
            "3 columns, but this line has 2",
        ),
        ("a,b\n1,\"x\n2,y\n", (2, 2), "never closed"),
        ("a,b\n1,\"x\"y\n", (2, 2), "closing quote"),
        ("PK\x03\x04", (0, 0), "workbook"),
    ] {
        assert_refused(read(text), place, cause);
    }
    assert!(matches!(
        read_table(Folder::new().path("absent.csv"))
            .unwrap_err()
            .cause(),
        Cause::Io(_)
    ));
}

#[test]
fn each_invalid_setting_is_refused() {
    for (reader, cause) in [
        (Reader::new().delimiter('é'), "cannot be a delimiter"),
        (Reader::new().delimiter('"'), "cannot be a delimiter"),
        (Reader::new().decimal_mark(';'), "cannot be a decimal mark"),
        (Reader::new().encoding("runes"), "no encoding named"),
        (Reader::new().label("beak"), "no column named"),
        (Reader::new().label("0"), "no column named"),
        (Reader::new().label("4"), "no column named"),
        (Reader::new().skip_lines(usize::MAX), "no rows"),
    ] {
        assert_refused(read_with(reader, CLEAN), (0, 0), cause);
    }
}

#[test]
fn each_limit_holds_at_its_border() {
    let limits = Limits::new();
    type Setter = fn(Limits, u64) -> Limits;
    let setters: [(Setter, u64); 4] = [
        (Limits::bytes, CLEAN.len() as u64),
        (Limits::columns, 3),
        (Limits::values, 9),
        (Limits::labels, 1),
    ];
    for (set, needed) in setters {
        assert_eq!(
            read_with(Reader::new().limits(set(limits, needed)), CLEAN).unwrap(),
            clean()
        );
        let error = read_with(Reader::new().limits(set(limits, needed - 1)), CLEAN).unwrap_err();
        assert!(
            matches!(error.cause(), Cause::OverLimit { limit, .. } if *limit == needed - 1),
            "{error}"
        );
    }
}
