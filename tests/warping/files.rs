//! Saved models, and series that come in chunks.

use topomap::data::{Scaler, Scaling};
use topomap::distance::Form;
use topomap::io::{NpyChunks, SavedMap, write_npy};
use topomap::prelude::*;

use super::plain::walks;

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[test]
fn a_model_gives_the_same_answers_once_it_is_loaded() -> Outcome {
    let (folder, data) = (tempfile::tempdir()?, walks(50, 12, true, 0));
    let warping = TimeWarping::new(3);
    assert_eq!(Scaling::default_for(&warping), Scaling::None);
    let som = Som::new().size(3, 3).distance(warping);
    let map = som.fit(&data)?;
    let model = SavedMap::new(map.clone(), Scaler::fit(Scaling::None, &data)?)?;
    for name in ["model.json", "model.bin"] {
        model.save(folder.path().join(name))?;
        let loaded = SavedMap::<f64>::load(folder.path().join(name))?;
        assert_eq!(loaded.map().distance().form(), Form::TimeWarping(warping));
        assert_eq!(loaded.matches(&data)?, map.matches(&data)?);
    }

    let file = folder.path().join("series.npy");
    write_npy(&file, &data)?;
    let som = som.start(Start::RandomRows);
    let streamed = som.fit(NpyChunks::<f64>::open(&file)?.chunk_rows(7)?)?;
    assert_eq!(streamed.weights(), som.fit(&data)?.weights());
    Ok(())
}

#[test]
fn stored_models_keep_their_band() -> Outcome {
    for form in ["json", "bin"] {
        let root = env!("CARGO_MANIFEST_DIR");
        let model =
            SavedMap::<f64>::load(format!("{root}/tests/files/fixtures/map-v2-warping.{form}"))?;
        assert_eq!(
            model.map().distance().form(),
            Form::TimeWarping(TimeWarping::new(2))
        );
        let found = model
            .map()
            .winner(&[0.0, 0.0, 1.0, 3.0, 1.0, 0.0, 0.0, 0.0])?;
        assert_eq!((found.unit, found.distance), (1, 1.0));
    }
    Ok(())
}
