//! Writes the explorer of 100 × 100 units, 64 features and 100,000 rows, and prints its path.
//! `.ci/browser --bench` runs this, and times the page in a browser.

use topomap::analysis::KMeans;
use topomap::data::Table;
use topomap::io::SavedMap;
use topomap::ndarray::Array2;
use topomap::plot::Explorer;
use topomap::prelude::*;

const SIDE: usize = 100;
const FEATURES: usize = 64;
const ROWS: usize = 100_000;

/// Noisy waves over a square, with every digit in use so that nothing packs well.
fn waves(places: &Array2<f64>, seed: u64) -> topomap::Result<Array2<f64>> {
    let mut values = init::uniform(places.nrows(), FEATURES, -0.02..0.02, seed)?;
    for ((row, feature), value) in values.indexed_iter_mut() {
        let (along, across) = ((feature % 8) as f64, (feature / 8) as f64 - 3.5);
        *value += (along * places[[row, 0]] + across * places[[row, 1]]).sin();
    }
    Ok(values)
}

fn main() -> topomap::Result<()> {
    let places = init::uniform(ROWS, 2, 0.0..1.0, 0)?;
    let kinds =
        (places.column(0).to_vec().into_iter()).map(|x| format!("kind {}", (x * 10.0) as u8));
    let table = Table::new(waves(&places, 1)?)?
        .with_labels("kind", kinds)?
        .with_labels("name", (0..ROWS).map(|row| format!("sample {row}")))?;
    let cells = Array2::from_shape_fn((SIDE * SIDE, 2), |(unit, axis)| {
        [unit % SIDE, unit / SIDE][axis] as f64 / SIDE as f64
    });
    let map = Map::new(Hex::sheet(SIDE, SIDE)?, Euclidean, &waves(&cells, 2)?)?;
    let clusters = KMeans::new(10).cluster(&map)?;
    let model = SavedMap::new(map, None)?.with_clusters(clusters)?;

    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/explorer.html");
    Explorer::new(&model)
        .rows(&table)
        .include_rows(true)
        .save(path)?;
    println!("{path}");
    Ok(())
}
