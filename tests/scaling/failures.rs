use topomap::Error;
use topomap::data::{Scaler, Scaling};
use topomap::io::FileError;
use topomap::prelude::*;
use topomap::train::observe_fn;

use crate::common::rows::table;
use crate::scaling::on_disk;

#[test]
fn a_bad_row_is_counted_from_the_start_of_the_file() {
    let mut data = table::<f64>(100, 3, false, 0);
    let map = Som::new().size(2, 3).fit(&data).unwrap();
    let scaler = Scaler::fit(Scaling::Range, &data).unwrap();
    data[[77, 2]] = f64::INFINITY;
    for chunk_rows in [1, 10, 77, 78, 500] {
        let (file, _guard) = on_disk(&data, chunk_rows);
        for outcome in [
            Som::new().fit(&file).map(drop),
            Scaler::fit(Scaling::ZScore, &file).map(drop),
            map.winners(&file).map(drop),
            map.winners(scaler.scale_chunks(&file)).map(drop),
            QuantizationError::new(&file).measure(&map).map(drop),
        ] {
            let is_named = matches!(
                outcome,
                Err(Error::NotFinite {
                    row: 77,
                    column: 2,
                    ..
                })
            );
            assert!(is_named, "{outcome:?}");
        }
    }
}

#[test]
fn a_file_that_shrinks_in_a_run_leaves_the_trainer_as_it_was() {
    let data = table::<f64>(100, 3, false, 0);
    let (file, guard) = on_disk(&data, 10);
    let start = init::random_rows(6, &file, 0).unwrap();
    let builder = BatchTrainer::builder(Grid::sheet(2, 3).unwrap());
    let mut trainer = builder.build(&start).unwrap();
    let mut shrink = observe_fn(2, |_, _| {
        let writer = std::fs::File::options().write(true).open(guard.path());
        writer.unwrap().set_len(1_000).unwrap();
        Ok(Control::Continue)
    });
    let outcome = trainer.run_observed(&file, &mut [&mut shrink]);
    assert!(matches!(outcome, Err(Error::External(error)) if error.is::<FileError>()));
    assert_eq!(
        (trainer.progress().done(), trainer.map().weights()),
        (0, start.view())
    );
}

#[test]
fn online_training_on_a_file_is_refused() {
    let (file, _guard) = on_disk(&table::<f64>(20, 2, false, 0), 5);
    let outcome = Som::new().online(true).fit(&file);
    assert!(matches!(outcome, Err(Error::Unsupported { .. })));
}
