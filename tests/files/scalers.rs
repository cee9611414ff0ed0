//! Scalers, in memory and over chunks.

use proptest::prelude::*;
use topomap::chunks::{Chunk, Chunks, Reduction};
use topomap::data::{Scaler, Scaling, Table};
use topomap::io::{NpyChunks, write_npy};
use topomap::ndarray::{Array1, Array2, array};
use topomap::{Error, Result};

use crate::common::{assert_near, seeded};
use crate::files::support::{Folder, GAP, bits, gathered};

#[test]
fn a_constant_column_scales_to_zero_and_back() {
    let data = array![[1.0, 5.0], [2.0, 5.0], [3.0, 5.0]];
    for scaling in [Scaling::ZScore, Scaling::Range] {
        let scaler = Scaler::fit(scaling, &data).unwrap();
        let scaled = scaler.scale(&data).unwrap();
        assert_eq!(scaled.column(1), array![0.0, 0.0, 0.0]);
        assert_eq!(scaler.unscale(&scaled).unwrap(), data);
    }
}

#[test]
fn each_scaling_has_its_textbook_values() {
    let data = array![
        [2.0],
        [4.0],
        [4.0],
        [GAP],
        [4.0],
        [5.0],
        [5.0],
        [7.0],
        [9.0]
    ];
    for (scaling, offset, spread) in [
        (Scaling::None, 0.0, 1.0),
        (Scaling::ZScore, 5.0, 2.0),
        (Scaling::Range, 2.0, 7.0),
    ] {
        let scaler = Scaler::fit(scaling, &data).unwrap();
        assert_eq!(scaler.offsets(), [offset]);
        assert_near(scaler.spreads()[0], spread, 1e-15);
        assert!(scaler.scale(&data).unwrap()[[3, 0]].is_nan());
    }
    let (rows, times) = (array![[0.0], [4.0]], array![3.0, 1.0]);
    let weighted = Chunk::new(&rows).with_importance(&times).unwrap();
    assert_eq!(
        Scaler::fit(Scaling::ZScore, weighted).unwrap().offsets(),
        [1.0]
    );
}

#[test]
fn each_invalid_input_is_refused() {
    for (offsets, spreads) in [
        (vec![], vec![]),
        (vec![0.0], vec![]),
        (vec![GAP], vec![1.0]),
        (vec![0.0], vec![0.0]),
        (vec![0.0], vec![GAP]),
    ] {
        assert!(Scaler::new(offsets, spreads).is_err());
    }
    let fit = |data: Array2<f64>| Scaler::fit(Scaling::ZScore, &data);
    assert!(matches!(
        fit(array![[1.0, GAP]]),
        Err(Error::EmptyColumn { column: 1, .. })
    ));
    assert!(matches!(
        fit(Array2::zeros((0, 1))),
        Err(Error::Empty { .. })
    ));
    let scaler = Scaler::new([0.0], [1e-30]).unwrap();
    assert!(matches!(
        scaler.scale(&array![[1.0, 2.0]]),
        Err(Error::Mismatch { .. })
    ));
    assert!(matches!(
        gathered(&scaler.scale_chunks(array![[1.0, 2.0]])),
        Err(Error::Mismatch { .. })
    ));
    assert!(matches!(
        scaler.scale(&array![[1e30_f32]]),
        Err(Error::Overflow { .. })
    ));

    let folder = Folder::new();
    write_npy(
        folder.path("a.npy"),
        &array![[0.0], [0.0], [0.0], [f64::INFINITY]],
    )
    .unwrap();
    let file = NpyChunks::<f64>::open(folder.path("a.npy"))
        .unwrap()
        .chunk_rows(2)
        .unwrap();
    assert!(matches!(
        gathered(&scaler.scale_chunks(&file)),
        Err(Error::NotFinite { row: 3, .. })
    ));
    assert!(matches!(
        Scaler::fit(Scaling::Range, scaler.scale_chunks(&file)),
        Err(Error::NotFinite { row: 3, .. })
    ));
}

/// One of two processes that hold the same rows.
struct Twin<'a>(Chunk<'a, f32>);

impl Chunks<f32> for Twin<'_> {
    fn features(&self) -> usize {
        self.0.features()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, f32>) -> Result<()>) -> Result<()> {
        visit(self.0)
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], _: Reduction) -> Result<()> {
        totals.iter_mut().for_each(|total| *total *= 2.0);
        local
    }
}

#[test]
fn scaled_chunks_forward_importance_and_reductions() {
    let rows = Array2::from_shape_fn((2100, 1000), |(row, _)| row as f32);
    let importance = Array1::range(0.0, 2100.0, 1.0);
    let scaler = Scaler::new(vec![1.0; 1000], vec![2.0; 1000]).unwrap();
    let scaled = scaler.scale_chunks(Twin(
        Chunk::new(&rows).with_importance(&importance).unwrap(),
    ));
    let (mut seen, mut chunks) = (0, 0);
    let mut compare = |chunk: Chunk<'_, f32>| {
        assert_eq!(
            chunk
                .rows()
                .column(999)
                .mapv(|value| f64::from(value) * 2.0 + 1.0),
            chunk.importance().unwrap()
        );
        (seen, chunks) = (seen + chunk.rows().nrows(), chunks + 1);
        Ok(())
    };
    scaled.for_each_chunk(&mut compare).unwrap();
    assert_eq!((seen, chunks), (2100, 2));
    let mut totals = [3.0];
    assert!(
        scaled
            .reduce(Err(Error::external("lost")), &mut totals, Reduction::Sum)
            .is_err()
    );
    assert_eq!(totals, [6.0]);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn scaling_is_the_plain_formula_on_any_view(values in prop::collection::vec(-1e6..1e6_f64, 60), transposed: bool) {
        let array = Array2::from_shape_vec((6, 10), values)?;
        let data = if transposed { array.t() } else { array.view() };
        let scaler = Scaler::fit(Scaling::ZScore, data)?;
        let plain = Array2::from_shape_fn(data.dim(), |(row, k)| (data[[row, k]] - scaler.offsets()[k]) / scaler.spreads()[k]);
        prop_assert_eq!(bits(&scaler.scale(data)?), bits(&plain));
        prop_assert_eq!(bits(&gathered(&scaler.scale_chunks(data))?), bits(&plain));
        for column in plain.columns() {
            assert_near(column.mean().unwrap(), 0.0, 1e-12);
            assert_near(column.std(0.0), 1.0, 1e-12);
        }
        prop_assert!((scaler.unscale(&plain)? - data).iter().all(|error| error.abs() < 1e-9));
    }
}

#[test]
fn a_scaler_finds_the_columns_of_another_table_by_name() -> topomap::Result<()> {
    let fitted = Table::new(array![[0.0, 0.0], [2.0, 100.0]])?.with_names(["length", "mass"])?;
    let swapped = Table::new(array![[25.0, 1.0]])?.with_names(["mass", "length"])?;
    let scaler = Scaler::fit(Scaling::Range, &fitted)?;
    assert_eq!(scaler.scale_table(&swapped)?.values(), array![[0.5, 0.25]]);
    crate::common::assert_refused(gathered(&scaler.scale_chunks(&swapped)), "column names");

    let map = topomap::train::Som::new().fit(scaler.scale_chunks(&fitted))?;
    let model = topomap::io::SavedMap::new(map, scaler)?;
    assert_eq!(model.names(), fitted.names());
    assert_eq!(model.prepare(&swapped)?, array![[0.5, 0.25]]);
    Ok(())
}
