//! Files that other people and programs wrote. The shapes and checksums come from Python's readers.

use topomap::data::{Scaler, Scaling, Table};
use topomap::io::{
    Origin, Reader, read_table, write_esom_classes, write_esom_u_matrix, write_table,
};
use topomap::lattice::{Grid, Hex, Lattice};
use topomap::ndarray::ArrayView2;
use topomap::train::Som;

use crate::common::{assert_near, data_file};
use crate::files::support::{Folder, bits, labels, table_in};
use crate::files::ways::ways_of_saving;

/// A sum that depends on each value's place.
fn checksum(values: ArrayView2<'_, f64>) -> f64 {
    let terms = values
        .iter()
        .enumerate()
        .map(|(index, value)| (index % 7 + 1) as f64 * value);
    terms.filter(|term| !term.is_nan()).sum()
}

#[test]
#[ignore = "needs the public data files"]
fn every_table_loads_and_reads_back() {
    let folder = Folder::new();
    for (name, shape, label_columns, missing, sum) in [
        ("csv/countries.csv", (180, 19), 3, 131, 34123686.26),
        ("csv/iris.csv", (150, 4), 1, 0, 8260.4),
        ("csv/optdigits_test.csv", (1797, 65), 0, 0, 2273841.0),
        ("csv/optdigits_train.csv", (3823, 65), 0, 0, 4885720.0),
        ("csv/penguins.csv", (344, 5), 3, 8, 8879868.9),
        ("csv/seeds.csv", (210, 8), 0, 0, 42170.9789),
        ("csv/wine.csv", (178, 14), 0, 0, 1073851.34),
        ("sompak/animal.dat", (16, 16), 1, 0, 349.8),
        ("sompak/animal2v.cod", (120, 16), 1, 0, 2587.16625231),
        ("sompak/animali.cod", (120, 16), 0, 0, 3911.31161519),
        ("sompak/ex.dat", (3840, 5), 0, 0, 7062503.24957),
        ("sompak/ex_fts.dat", (246, 5), 1, 0, 453320.236547),
        ("sompak/iris_toolbox.dat", (150, 4), 1, 0, 8260.4),
        ("sompak/synth_missing.dat", (600, 12), 1, 1148, 6793.02),
        ("sompak/synth_rect.cod", (72, 12), 0, 0, 843.9619467),
        ("esom/rgbs.lrn", (28, 3), 0, 0, 110.93),
        ("esom/rgbs.txt", (28, 3), 0, 0, 110.93),
        ("fcps/Atom.lrn", (800, 3), 0, 0, 1091.09805327),
        ("fcps/Chainlink.lrn", (1000, 3), 0, 0, 1708.75301353),
        ("fcps/Hepta.lrn", (212, 3), 0, 0, -20.008825),
        ("fcps/TwoDiamonds.lrn", (800, 2), 0, 0, 6512.37451),
    ] {
        let table = read_table(data_file(name)).unwrap();
        assert_eq!(
            (
                table.values().dim(),
                table.label_columns().len(),
                table.missing()
            ),
            (shape, label_columns, missing),
            "{name}"
        );
        assert_near(checksum(table.values()) / sum, 1.0, 1e-11);

        let own = name
            .rsplit('.')
            .next()
            .unwrap()
            .replace("cod", "dat")
            .replace("txt", "csv");
        for extension in ["csv", "tsv", "dat", "lrn", "npy"] {
            let path = folder.path(&format!("out.{extension}"));
            write_table(&path, &table).unwrap();
            let back = read_table(path).unwrap();
            assert_eq!(
                bits(back.values()),
                bits(table.values()),
                "{name} as {extension}"
            );
            assert!(
                (extension != own && !extension.ends_with("sv"))
                    || back.label_columns() == table.label_columns(),
                "{name}"
            );
            assert!(extension != own || back == table, "{name}");
        }
    }
    let countries = read_table(data_file("csv/countries.csv")).unwrap();
    assert_eq!(
        (
            labels(&countries, "Country")[110],
            labels(&countries, "code")[110]
        ),
        ("Namibia", "NA")
    );
    assert_eq!(
        read_table(data_file("sompak/iris_toolbox.dat"))
            .unwrap()
            .names()[3],
        "PetalW"
    );
}

#[test]
#[ignore = "needs the public data files"]
fn every_codebook_loads_and_reads_back() {
    let (folder, hex, grid) = (
        Folder::new(),
        Hex::sheet(10, 12).unwrap(),
        Grid::sheet(9, 8).unwrap(),
    );
    for (name, geometry, bubble) in [
        ("animal2v", hex.geometry(), true),
        ("animali", hex.geometry(), true),
        ("synth_rect", grid.geometry(), false),
    ] {
        let path = data_file(&format!("sompak/{name}.cod"));
        let file = Reader::new().codebook(&path).unwrap();
        file.save(folder.path("out.cod")).unwrap();
        for file in [
            file,
            Reader::new().codebook(folder.path("out.cod")).unwrap(),
        ] {
            assert_eq!(
                (file.map().lattice().geometry(), file.is_bubble()),
                (geometry, bubble)
            );
            assert_eq!(
                (file.table(), file.map().weights()),
                (&read_table(&path).unwrap(), file.table().values())
            );
        }
    }
    // SOM_PAK gave each unit one label, and the goose shares the duck's unit.
    let (file, animals) = (
        Reader::new()
            .codebook(data_file("sompak/animal2v.cod"))
            .unwrap(),
        read_table(data_file("sompak/animal.dat")).unwrap(),
    );
    let winners: Vec<&str> = file
        .map()
        .winners(&animals)
        .unwrap()
        .iter()
        .map(|&unit| labels(file.table(), "label")[unit])
        .collect();
    let expected = labels(&animals, "label")
        .into_iter()
        .map(|animal| animal.replace("goose", "duck"));
    assert_eq!(winners, expected.collect::<Vec<_>>());
}

#[test]
#[ignore = "needs the public data files"]
fn every_esom_companion_loads_and_reads_back() {
    let (folder, reader) = (Folder::new(), Reader::new());
    for (name, sizes) in [
        ("Atom", &[400, 400][..]),
        ("Chainlink", &[500, 500]),
        ("Hepta", &[32, 30, 30, 30, 30, 30, 30]),
        ("TwoDiamonds", &[400, 400]),
    ] {
        let table = read_table(data_file(&format!("fcps/{name}.lrn"))).unwrap();
        let classes = reader
            .esom_classes(data_file(&format!("fcps/{name}.cls")), &table)
            .unwrap();
        let count = |class: usize| {
            classes
                .iter()
                .filter(|&&other| other == class as i64)
                .count()
        };
        assert_eq!((1..=sizes.len()).map(count).collect::<Vec<_>>(), sizes);
        write_esom_classes(folder.path("out.cls"), &table, &classes).unwrap();
        assert_eq!(
            reader.esom_classes(folder.path("out.cls"), &table).unwrap(),
            classes
        );
    }

    let matches = reader
        .esom_matches(data_file("esom/Hepta.bm"), None)
        .unwrap();
    assert_eq!(
        (
            matches.rows_and_cols(),
            matches.is_torus(),
            matches.keys().len()
        ),
        ((50, 82), true, 212)
    );
    assert_eq!(matches.winners()[..3], [3 * 82 + 78, 42 * 82 + 2, 82 + 81]);
    matches.save(folder.path("out.bm"), Origin::Zero).unwrap();
    assert_eq!(
        reader.esom_matches(folder.path("out.bm"), None).unwrap(),
        matches
    );

    let heights = reader.esom_u_matrix(data_file("esom/Hepta.umx")).unwrap();
    assert_eq!(heights.dim(), (50, 82));
    assert_near(checksum(heights.view()), 4326.17576509, 1e-8);
    write_esom_u_matrix(folder.path("out.umx"), &heights).unwrap();
    assert_eq!(
        reader.esom_u_matrix(folder.path("out.umx")).unwrap(),
        heights
    );
}

#[test]
#[ignore = "needs the public data files"]
fn every_way_of_saving_gives_the_same_map() {
    let weights = |table: &Table| {
        let scaled = Scaler::fit(Scaling::ZScore, table)
            .unwrap()
            .scale_table(table)
            .unwrap();
        bits(Som::new().fit(scaled).unwrap().weights())
    };
    for name in ["csv/iris.csv", "csv/penguins.csv"] {
        let text = std::fs::read_to_string(data_file(name))
            .unwrap()
            .replace("Adelie", "Adélie")
            .replace("Iris-", "Íris-");
        let mut ways = ways_of_saving(&text);
        ways.push(("no header", text.split_once('\n').unwrap().1.into()));
        ways.extend(["", "n/a", "?", "NaN", "-"].map(|gap| (gap, text.replace("NA", gap).into())));
        let clean = weights(&read_table(data_file(name)).unwrap());
        for (way, bytes) in ways {
            assert!(
                weights(&table_in(Reader::new(), "a.csv", bytes).unwrap()) == clean,
                "{name}: {way}"
            );
        }
    }
}
