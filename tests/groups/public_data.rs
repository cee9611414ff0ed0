//! How well each way to cluster finds the classes of public tables.

use std::collections::BTreeMap;

use topomap::analysis::{self, AverageLinkage, Clusters, KMeans, Ward};
use topomap::data::{Scaler, Scaling, Table};
use topomap::io::{Reader, read_table};
use topomap::prelude::*;

use crate::common::data_file;

/// Each class takes the F1 of its best cluster, weighted by its size. Rows without a class are
/// passed over.
fn f_measure(map: &Map, clusters: &Clusters, data: &Table) -> f64 {
    let classes = data.label_columns()[0].values();
    let mut counts: BTreeMap<&String, Vec<f64>> = BTreeMap::new();
    for (class, cluster) in classes.iter().zip(clusters.of_rows(map, data).unwrap()) {
        if let Some((class, cluster)) = class.as_ref().zip(cluster) {
            counts.entry(class).or_insert(vec![0.0; clusters.count()])[cluster] += 1.0;
        }
    }
    let in_cluster = |cluster: usize| counts.values().map(|class| class[cluster]).sum::<f64>();
    let score = |class: &Vec<f64>| {
        let size: f64 = class.iter().sum();
        let f1 = |cluster: usize| 2.0 * class[cluster] / (size + in_cluster(cluster));
        size * (0..class.len()).map(f1).fold(0.0, f64::max)
    };
    counts.values().map(score).sum::<f64>() / counts.values().flatten().sum::<f64>()
}

/// The example of FlowSOM, by Van Gassen and others, with the populations that they gated.
fn mouse_cells() -> topomap::Result<(Table, Som)> {
    let table = read_table(data_file("cytometry/mouse.csv"))?;
    let som = Som::new().size(10, 10).width(Geometric::new(5.0, 0.3)?);
    Ok((Scaler::arcsinh([150.0], &table)?.scale_table(&table)?, som))
}

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn average_linkage_finds_the_gated_mouse_cells() -> topomap::Result<()> {
    let (data, som) = mouse_cells()?;
    let score = |som: Som| -> topomap::Result<f64> {
        let map = som.fit(&data)?;
        let linkage = AverageLinkage::new(10).hits(&analysis::hits(&map, &data)?);
        Ok(f_measure(&map, &linkage.cluster(&map)?, &data))
    };
    for seed in 0..3 {
        let found = score(som.clone().seed(seed))?;
        println!("default start, seed {seed}: {found:.4}");
        assert!(found >= 0.97);
    }
    let random = (0..10).map(|seed| score(som.clone().start(Start::RandomRows).seed(seed)));
    let random = random.collect::<topomap::Result<Vec<_>>>()?;
    let mean = random.iter().sum::<f64>() / 10.0;
    println!("random starts: {random:.3?}, mean {mean:.4}");
    assert!(mean >= 0.97);
    Ok(())
}

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn advice_on_clusters() -> topomap::Result<()> {
    let z_scores = |table: Table| Scaler::fit(Scaling::ZScore, &table)?.scale_table(&table);
    let read = |name: &str, label: &str| Reader::new().label(label).table(data_file(name));
    let (mouse, for_mouse) = mouse_cells()?;
    let digits = read("csv/optdigits_train.csv", "65")?;
    let penguins = Reader::new().label("species").label("year");
    let penguins = z_scores(penguins.table(data_file("csv/penguins.csv"))?)?;
    let iris = z_scores(read("csv/iris.csv", "Species")?)?;
    let wine = z_scores(read("csv/wine.csv", "Class")?)?;
    let atom = read_table(data_file("fcps/Atom.lrn"))?;
    let classes = Reader::new().esom_classes(data_file("fcps/Atom.cls"), &atom)?;
    let atom = atom.with_labels("class", classes.iter().map(|class| format!("{class:?}")))?;

    println!("average linkage, Ward with hits, Ward without, k-means with hits");
    let scores = |name: &str, data: Table, som: Som, count: usize| -> topomap::Result<[f64; 4]> {
        let map = som.fit(&data)?;
        let hits = analysis::hits(&map, &data)?;
        let found = [
            AverageLinkage::new(count).hits(&hits).cluster(&map)?,
            Ward::new(count).hits(&hits).cluster(&map)?,
            Ward::new(count).cluster(&map)?,
            KMeans::new(count).hits(&hits).cluster(&map)?,
        ];
        let scores = found.map(|clusters| f_measure(&map, &clusters, &data));
        println!("{name}: {scores:.2?}");
        Ok(scores)
    };
    let [average, others @ ..] = scores("mouse", mouse, for_mouse, 10)?;
    assert!(others.iter().all(|&other| other < average - 0.1));
    for (name, data, count) in [
        ("digits", digits, 10),
        ("penguins", penguins, 3),
        ("iris", iris, 3),
    ] {
        let all = scores(name, data, Som::new(), count)?;
        assert!(all.iter().all(|&other| other < all[1] + 0.01));
    }
    let alike = scores("wine", wine, Som::new(), 3)?;
    assert!(alike.iter().all(|&score| score > 0.9));
    assert!(
        scores("Atom", atom, Som::new(), 2)?
            .iter()
            .all(|&score| score < 0.8)
    );
    Ok(())
}
