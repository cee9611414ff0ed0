//! Ultsch's Hepta, and Alpaydin and Kaynak's handwritten digits from the UCI repository.

use std::collections::BTreeSet;

use topomap::analysis::{self, AverageLinkage, Classifier, KMeans, Ward};
use topomap::data::{Scaler, Scaling, Table};
use topomap::io::{Reader, read_table};
use topomap::metric::Trustworthiness;
use topomap::prelude::*;

use crate::common::data_file;

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn clustering_the_codebook_recovers_hepta() -> topomap::Result<()> {
    let table = read_table(data_file("fcps/Hepta.lrn")).unwrap();
    let classes = Reader::new()
        .esom_classes(data_file("fcps/Hepta.cls"), &table)
        .unwrap();
    for (seed, hexagonal, online) in (0..20).map(|seed| (seed, seed % 2 == 1, seed % 4 > 1)) {
        let map = Som::new()
            .hexagonal(hexagonal)
            .online(online)
            .seed(seed)
            .fit(&table)?;
        let hits = analysis::hits(&map, &table)?;
        for clusters in [
            KMeans::new(7).seed(seed).cluster(&map)?,
            KMeans::new(7).seed(seed).hits(&hits).cluster(&map)?,
            AverageLinkage::new(7).hits(&hits).cluster(&map)?,
            Ward::new(7).cluster(&map)?,
            Ward::new(7).hits(&hits).cluster(&map)?,
            Ward::new(7).connected(true).cluster(&map)?,
            Ward::new(7).connected(true).hits(&hits).cluster(&map)?,
        ] {
            let found = clusters.of_rows(&map, &table)?;
            assert_eq!(BTreeSet::from_iter(&found).len(), 7);
            assert_eq!(
                BTreeSet::from_iter(found.iter().zip(&classes)).len(),
                7,
                "seed {seed}"
            );
        }
        let index = |count| {
            Ward::new(count)
                .hits(&hits)
                .cluster(&map)
                .unwrap()
                .davies_bouldin(&map)
                .unwrap()
        };
        assert_eq!(
            (2..=12).min_by(|&a, &b| index(a).total_cmp(&index(b))),
            Some(7)
        );
    }
    Ok(())
}

fn digits(part: &str) -> Table {
    Reader::new()
        .label("65")
        .table(data_file(&format!("csv/optdigits_{part}.csv")))
        .unwrap()
}

fn accuracy(map: &Map, train: &Table, test: &Table) -> topomap::Result<f64> {
    let labels = |table: &Table| table.label_columns()[0].values().to_vec();
    let found = Classifier::fit_partial(map, train, labels(train))?.predict(test)?;
    Ok(found
        .iter()
        .zip(&labels(test))
        .filter(|(found, truth)| found == truth)
        .count() as f64
        / test.rows() as f64)
}

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn unit_labels_classify_optdigits() -> topomap::Result<()> {
    let (train, test) = (digits("train"), digits("test"));
    for hexagonal in [false, true] {
        let accuracy = accuracy(&Som::new().hexagonal(hexagonal).fit(&train)?, &train, &test)?;
        assert!(accuracy >= 0.93, "{accuracy}");
    }
    Ok(())
}

/// Prints the table in `docs/guide.md`, and checks the advice drawn from it.
#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn the_guides_advice_holds_on_optdigits() -> topomap::Result<()> {
    let (train, test) = (digits("train"), digits("test"));
    let measure = |name: &str, som: Som, scaling| -> topomap::Result<[f64; 4]> {
        let scaler = Scaler::fit(scaling, &train)?;
        let (train, test) = (scaler.scale_table(&train)?, scaler.scale_table(&test)?);
        let map = som.fit(&train)?;
        let error = QuantizationError::new(&test).measure(&map)?;
        let folds = TopographicError::new(&test).measure(&map)?;
        let trust = Trustworthiness::new(&test, 10).measure(&map)?;
        let accuracy = accuracy(&map, &train, &test)?;
        println!(
            "| {name} | {error:.1} | {folds:.3} | {trust:.3} | {:.1}% |",
            100.0 * accuracy
        );
        Ok([error, folds, trust, accuracy])
    };
    let ending_at = |width| Ok::<_, topomap::Error>(Som::new().width(Geometric::new(6.0, width)?));
    let default = measure("Defaults", Som::new(), Scaling::None)?;
    let small = measure("8 × 8", Som::new().size(8, 8), Scaling::None)?;
    let large = measure("30 × 30", Som::new().size(30, 30), Scaling::None)?;
    let wide = measure("Width 6 to 2", ending_at(2.0)?, Scaling::None)?;
    let narrow = measure("Width 6 to 0.3", ending_at(0.3)?, Scaling::None)?;
    let short = measure("5 epochs", Som::new().epochs(5), Scaling::None)?;
    let long = measure("100 epochs", Som::new().epochs(100), Scaling::None)?;
    let scaled = measure("z-scores", Som::new(), Scaling::ZScore)?;
    assert!(large[0] < default[0] && default[0] < small[0]);
    assert!(narrow[0] < default[0] && default[0] < wide[0] && narrow[1] > default[1]);
    assert!(default[0] - long[0] < short[0] - default[0]);
    assert!(scaled[3] < default[3]);
    Ok(())
}
