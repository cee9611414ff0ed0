//! Reading TSPLIB files.

use topomap::Generator;
use topomap::io::{FileError, Limits, Reader, TsplibFile};
use topomap::ndarray::array;
use topomap::rand::RngExt;
use topomap::rand::seq::IndexedRandom;

use crate::files::support::{Folder, assert_refused, largest_allocation};

const SAMPLE: &str = "NAME : three\nCOMMENT : note: a café\nTYPE: TSP\nDIMENSION : 3\n\
    EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n7 0 0\n 2  3.0e+01 0.5\n3\t-30 40\nEOF\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<TsplibFile, FileError> {
    Reader::new().tsplib(Folder::new().file("cities.tsp", bytes))
}

#[test]
fn a_file_gives_its_name_numbers_and_positions() {
    let file = read(SAMPLE).unwrap();
    assert_eq!(
        (file.name(), file.numbers()),
        (Some("three"), &[7, 2, 3][..])
    );
    assert_eq!(
        file.cities().positions(),
        array![[0.0, 0.0], [30.0, 0.5], [-30.0, 40.0]]
    );
}

#[test]
fn other_spellings_read_the_same() {
    let utf16 = format!("\u{FEFF}{SAMPLE}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin = SAMPLE.chars().map(|letter| letter as u8).collect();
    let texts = [
        format!("\u{FEFF}{SAMPLE}"),
        SAMPLE.replace('\n', " \r\n\r\n"),
        SAMPLE.replace(" : ", " "),
        SAMPLE.replace(" : ", ":"),
        SAMPLE.replace("SECTION", "SECTION :"),
        SAMPLE.replace("TSP", "TSP (with a remark)"),
        SAMPLE.replace("\nEOF\n", ""),
        SAMPLE.to_lowercase(),
    ];
    for bytes in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, latin])
    {
        assert_eq!(read(bytes).unwrap(), read(SAMPLE).unwrap());
    }
}

#[test]
fn each_fault_is_named_with_its_place() {
    for (from, to, place, cause) in [
        ("EUC_2D", "GEO", (5, 2), "\"GEO\", but only EUC_2D"),
        ("TSP", "ATSP", (3, 2), "only TSP"),
        (
            "TYPE: TSP",
            "NODE_COORD_TYPE: THREED_COORDS",
            (3, 2),
            "only TWOD_COORDS",
        ),
        (
            "EDGE_WEIGHT_TYPE : EUC_2D\n",
            "",
            (5, 0),
            "no EDGE_WEIGHT_TYPE",
        ),
        ("DIMENSION : 3\n", "", (5, 0), "no DIMENSION"),
        (": 3", ": 0", (4, 2), "at least 1"),
        (": 3", ": 4", (0, 0), "declares 4 cities, but 3 follow"),
        (": 3", ": 2", (0, 0), "declares 2 cities, but 3 follow"),
        (": 3", ": 99999999999", (0, 0), "more than the limit"),
        ("NODE_COORD_SECTION\n", "", (0, 0), "no NODE_COORD_SECTION"),
        ("NODE_COORD", "FIXED_EDGES", (6, 0), "FIXED_EDGES_SECTION"),
        ("EOF", "FIXED_EDGES_SECTION", (10, 0), "FIXED_EDGES_SECTION"),
        ("7 0 0", "3 0 0", (9, 1), "city 3 is listed twice"),
        ("7 0 0", "7.5 0 0", (7, 1), "not a city's number"),
        ("7 0 0", "7 0", (7, 3), "number, x and y"),
        ("7 0 0", "7 0 0 0", (7, 4), "number, x and y"),
        ("7 0 0", "7 NaN 0", (7, 2), "not a finite number"),
        ("7 0 0", "7 0 1e999", (7, 3), "not a finite number"),
        ("0.5", "0,5", (8, 3), "decimal point"),
        (
            "0 0\n 2  3.0e+01",
            "-1e308 0\n2 1e308",
            (0, 0),
            "distance between two cities",
        ),
    ] {
        assert_refused(read(SAMPLE.replace(from, to)), place, cause);
    }
}

#[test]
fn the_limits_apply() {
    let folder = Folder::new();
    for limits in [Limits::new().values(5), Limits::new().bytes(20)] {
        let outcome = Reader::new()
            .limits(limits)
            .tsplib(folder.file("cities.tsp", SAMPLE));
        assert_refused(outcome, (0, 0), "more than the limit");
    }
}

#[test]
fn truncated_and_mutated_files_give_cities_or_an_error() {
    let insertions = [
        "",
        "\n",
        " ",
        ":",
        "-",
        ".",
        "é",
        "\0",
        "1e308",
        "2000000000",
        "EOF",
        "_SECTION",
    ];
    let truncations = (0..SAMPLE.len()).map(|length| SAMPLE.as_bytes()[..length].to_vec());
    let mutations = (0..2000).map(|seed| {
        let (mut bytes, mut generator) = (SAMPLE.as_bytes().to_vec(), Generator::new(seed));
        for _ in 0..generator.random_range(1..4) {
            let at = generator.random_range(0..bytes.len());
            match generator.random_range(0..3) {
                0 => bytes[at] = generator.random(),
                kept => drop(bytes.splice(
                    at..at + 2 - kept,
                    insertions.choose(&mut generator).unwrap().bytes(),
                )),
            }
        }
        bytes
    });
    let (folder, mut accepted) = (Folder::new(), 0);
    for bytes in truncations.chain(mutations) {
        let path = folder.file("cities.tsp", bytes);
        let (outcome, largest) = largest_allocation(|| Reader::new().tsplib(&path));
        assert!(largest < 1 << 14);
        match outcome {
            Ok(file) => {
                assert_eq!((file.numbers().len(), file.cities().count()), (3, 3));
                assert!(
                    file.cities()
                        .scaled()
                        .iter()
                        .all(|value| (0.0..=1.0).contains(value))
                );
                accepted += 1;
            }
            Err(error) => assert_eq!(
                (error.path(), error.to_string().lines().count()),
                (&*path, 1)
            ),
        }
    }
    assert!((1..2000).contains(&accepted));
}
