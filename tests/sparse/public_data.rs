use std::process::Command;

use topomap::analysis::Classifier;
use topomap::chunks::SparseRows;
use topomap::data::SparseTable;
use topomap::io::Reader;
use topomap::ndarray::Array2;
use topomap::prelude::*;

use crate::common::{assert_near, data_file};

/// The values are NumPy's, for tf-idf rows of length 1 on a sheet of 10 × 10 whose unit u starts as
/// row 38 u. Errors are Euclidean under either distance.
#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn classic3_gives_the_reference_values() -> topomap::Result<()> {
    let unpacked = Command::new("gzip")
        .arg("-dc")
        .arg(data_file("sparse/classic3.svm.gz"))
        .output()?;
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, unpacked.stdout)?;
    let counts: SparseTable = Reader::new().libsvm(&file)?;
    assert_eq!((counts.rows(), counts.features()), (3891, 4303));

    let mut holders = vec![0.0; 4303];
    for row in 0..3891 {
        counts
            .values()
            .row(row)?
            .for_each(|(term, _)| holders[term] += 1.0);
    }
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut start = Array2::zeros((100, 4303));
    for row in 0..3891 {
        let weigh = |(term, count): (usize, f64)| {
            (
                term,
                (1.0 + count.ln()) * (1.0 + f64::ln(3892.0 / (1.0 + holders[term]))),
            )
        };
        let entries = counts.values().row(row)?.map(weigh);
        let length = entries
            .clone()
            .map(|(_, value)| value * value)
            .sum::<f64>()
            .sqrt();
        for (term, value) in entries {
            let value = f64::from((value / length) as f32);
            columns.push(term);
            values.push(value);
            if row % 38 == 0 && row < 3800 {
                start[[row / 38, term]] = value;
            }
        }
        starts.push(values.len());
    }
    let rows = SparseRows::new(4303, &starts, &columns, &values)?;
    let topics = counts.label_column("label")?.values();

    let cases: [(Box<dyn Distance>, _); 2] = [
        (Box::new(Euclidean), [0.960073, 0.0221, 0.9900]),
        (Box::new(Cosine), [1.200692, 0.0213, 0.9854]),
    ];
    for (distance, [quantization, topographic, purity]) in cases {
        let builder = BatchTrainer::builder(Grid::sheet(10, 10)?).distance(distance);
        let mut trainer = builder
            .width(Geometric::new(5.0, 1.0)?)
            .epochs(10)
            .build(&start)?;
        trainer.run(rows)?;
        let map = Map::new(Grid::sheet(10, 10)?, Euclidean, trainer.map().weights())?;
        assert_near(
            QuantizationError::new(rows).measure(&map)?,
            quantization,
            5e-7,
        );
        assert_near(
            TopographicError::new(rows).measure(&map)?,
            topographic,
            5e-5,
        );
        let voted = Classifier::fit(&map, rows, topics.iter().flatten())?.predict(rows)?;
        let right = voted
            .iter()
            .zip(topics)
            .filter(|(voted, topic)| **voted == topic.as_ref());
        assert_near(right.count() as f64 / 3891.0, purity, 5e-5);
    }
    Ok(())
}
