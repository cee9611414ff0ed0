//! Models that keep a scaler of each kind, and clusters.

use std::path::{Path, PathBuf};

use topomap::analysis::{self, AverageLinkage, Ward};
use topomap::data::{Scaler, Scaling, Table};
use topomap::io::SavedMap;
use topomap::ndarray::array;
use topomap::prelude::*;

use super::{GAP, chain, column};
use crate::common::assert_refused;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/files/fixtures")
        .join(name)
}

/// Its third unit had no hits.
fn model() -> topomap::Result<SavedMap> {
    let map = chain(&[0.0, 1.0, 4.0, 5.0]);
    let clusters = AverageLinkage::new(2).hits(&[3, 1, 0, 2]).cluster(&map)?;
    let table = Table::new(column(&[0.0, 700.0]))?.with_labels("kind", ["dim", "bright"])?;
    SavedMap::new(map, Scaler::arcsinh([10.0], &table)?)?
        .with_labels(&table)?
        .with_clusters(clusters)
}

#[test]
fn a_loaded_model_gives_the_same_answers_on_raw_rows() -> topomap::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let raw = init::uniform::<f64>(60, 3, -2.0..9.0, 0)?.mapv(f64::sinh);
    let table = Table::new(raw)?.with_names(["a", "b", "c"])?;
    let shuffled = table.select(&["c", "a", "b"])?;
    for (scaler, name) in [
        (Scaler::fit(Scaling::Robust, &table)?, "robust.json"),
        (Scaler::arcsinh([5.0, 150.0, 0.1], &table)?, "arcsinh.json"),
        (Scaler::arcsinh([5.0], &table)?, "arcsinh.bin"),
    ] {
        let data = scaler.scale_table(&table)?;
        let map = Som::new().size(3, 4).fit(&data)?;
        let clusters = Ward::new(3)
            .hits(&analysis::hits(&map, &data)?)
            .cluster(&map)?;
        let model = SavedMap::new(map.clone(), scaler.clone())?.with_clusters(clusters.clone())?;
        model.save(folder.path().join(name))?;
        let loaded: SavedMap = SavedMap::load(folder.path().join(name))?;
        assert_eq!(
            (loaded.scaler(), loaded.clusters()),
            (&scaler, Some(&clusters))
        );
        assert_eq!(loaded.table_matches(&shuffled)?, map.matches(&data)?);
        assert_eq!(loaded.matches(table.values())?, map.matches(&data)?);
        let codebook = loaded.codebook()?.select(&["a", "b", "c"])?;
        assert_eq!(codebook.values(), scaler.unscale(map.weights())?);
        assert_eq!(
            loaded
                .cluster_medians(&shuffled)?
                .select(&["a", "b", "c"])?
                .values(),
            clusters.medians(&clusters.of_rows(&map, &data)?, &table)?
        );
    }
    Ok(())
}

#[test]
fn the_stored_files_load_for_good() -> topomap::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    for name in ["map-v2-clusters.json", "map-v2-clusters.bin"] {
        let loaded: SavedMap = SavedMap::load(fixture(name))?;
        assert_eq!(loaded.scaler().cofactors(), Some(&[10.0][..]));
        assert_eq!(loaded.clusters().unwrap().of_units(), [0, 0, 1, 1]);
        for model in [loaded, model()?] {
            model.save(folder.path().join(name))?;
            let read = |path| std::fs::read(path).unwrap();
            assert_eq!(read(folder.path().join(name)), read(fixture(name)));
        }
    }
    Ok(())
}

#[test]
fn an_edited_model_is_validated() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edited.json");
    model().unwrap().save(&path).unwrap();
    let json = std::fs::read_to_string(&path).unwrap();
    let again = r#"{"clusters":{"of_units":[0,0,0,0],"counts":[]}},{"clusters""#;
    for (from, to, cause) in [
        ("[10.0]", "[0.0]", "cofactor is 0"),
        ("[10.0]", "[10.0,1.0]", "expected 1, found 2"),
        ("[0,0,1,1]", "[0,0,2,2]", "count from 0"),
        ("[0,0,1,1]", "[1,1,0,0]", "count from 0"),
        ("[0,0,1,1]", "[0,0,1,18446744073709551615]", "count from 0"),
        ("[1,1,0,1]", "[1,1]", "expected 4, found 2"),
        (
            r#"1,1],"counts":[1,1,0,1]"#,
            r#"1],"counts":[]"#,
            "expected 4, found 3",
        ),
        (r#"{"clusters""#, again, "two lists"),
    ] {
        assert!(json.contains(from), "{from}");
        std::fs::write(&path, json.replace(from, to)).unwrap();
        let message = SavedMap::<f64>::load(&path).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_winners_have_a_cluster_even_on_a_unit_without_hits() -> topomap::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (model, path) = (model()?, folder.path().join("winners.csv"));
    let table =
        Table::new(array![[0.0], [GAP], [270.0]])?.with_labels("cluster", ["x", "y", "z"])?;
    model.write_winners(&path, &table, &model.predict(&table)?)?;
    let text = std::fs::read_to_string(path).unwrap();
    let lines = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(','))));
    assert!(lines[0][3].starts_with("cluster") && lines[0][3] != "cluster");
    assert_eq!(lines[0][4..], ["cluster", "predicted_kind"]);
    assert_eq!(lines[1], ["0", "0", "0", "x", "0", "dim"]);
    assert_eq!(lines[2], ["", "", "", "y", "", ""]);
    assert_eq!(
        (lines[3][1], &lines[3][3..]),
        ("2", &["z", "1", "bright"][..])
    );
    Ok(())
}

#[test]
fn refusals() -> topomap::Result<()> {
    let map = chain(&[0.0, 1.0]);
    assert_refused(
        model()?.with_clusters(Ward::new(1).cluster(&map)?),
        "expected 4, found 2",
    );
    let table = Table::new(column(&[0.0]))?;
    assert_refused(
        SavedMap::new(map, None)?.cluster_medians(&table),
        "no clusters",
    );
    Ok(())
}
