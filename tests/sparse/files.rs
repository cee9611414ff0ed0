use topomap::Error;
use topomap::data::{AnyTable, LabelKind, Scaler, SparseTable, Table};
use topomap::io::{Limits, Reader, SavedMap, read_table};
use topomap::ndarray::{Array2, array};
use topomap::prelude::*;

use crate::common::assert_refused;
use crate::files::support::Folder;

#[test]
fn a_file_reads_the_same_however_it_is_saved() -> topomap::Result<()> {
    let folder = Folder::new();
    let expected = SparseTable::new(array![[0.5, 0.0, -2.0], [0.0, 0.0, 0.0], [0.0, 1e-3, 0.0]])?;
    let text = "# three rows\n+1 qid:7 1:.5\t3:-2 # note\n\nb,c\n2:1E-3  \n";
    for text in [
        text.to_owned(),
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")),
        text.trim().replace('\n', "\r"),
    ] {
        let path = folder.file("a.svm", text);
        let labelled = expected
            .clone()
            .with_labels("label", ["+1", "b,c", ""])?
            .with_labels("qid", ["7", "", ""])?;
        assert_eq!(Reader::new().libsvm(&path)?, labelled);
        assert_eq!(
            SparseTable::new(Reader::new().libsvm_chunks(&path)?)?,
            expected
        );
        let wide: SparseTable = Reader::new()
            .index_base(0)
            .features(9)
            .empty_rows(true)
            .libsvm(&path)?;
        assert_eq!((wide.rows(), wide.features()), (4, 9));
        assert!(wide.values().row(0)?.eq([(1, 0.5), (3, -2.0)]));
        assert_refused(read_table(&path).map_err(Into::into), "Reader::libsvm");
    }
    Ok(())
}

#[test]
fn lines_at_the_top_can_be_skipped() -> topomap::Result<()> {
    let folder = Folder::new();
    let path = folder.file("a.svm", "2 2\n1:3\n2:4\n");
    let expected = SparseTable::new(array![[3.0, 0.0], [0.0, 4.0]])?;
    let reader = Reader::new().skip_lines(1);
    assert_eq!(reader.libsvm(&path)?, expected);
    assert_eq!(SparseTable::new(reader.libsvm_chunks(&path)?)?, expected);
    Ok(())
}

#[test]
fn a_delimited_table_is_not_taken_for_labels() -> topomap::Result<()> {
    let folder = Folder::new();
    let reader = Reader::new().features(3);
    for text in ["5.1,3.5,1.4\n4.9,3,1.3\n", "a;b\n1;2\n"] {
        let path = folder.file("a.csv", text);
        assert_refused(
            reader.libsvm::<f64>(&path).map_err(Into::into),
            "index:value",
        );
        assert_refused(
            reader.libsvm_chunks::<f64>(&path).map_err(Into::into),
            "index:value",
        );
    }
    assert_eq!(
        reader.libsvm::<f64>(folder.file("a.svm", "a\nb\n"))?.rows(),
        2
    );
    Ok(())
}

#[test]
fn a_bad_line_is_named() {
    let folder = Folder::new();
    let plain = Reader::new();
    for (reader, line, cause) in [
        (
            &plain,
            "a 3:1 2:1",
            "line 3, field 3: index 2 follows a higher one",
        ),
        (&plain, "a 3:1 3:1", "line 3, field 3: index 3 is repeated"),
        (
            &plain,
            "a 0:1",
            "line 3, field 2: index 0 is below the index base",
        ),
        (&plain, "a -1:1", "line 3, field 2: expected index:value"),
        (&plain, "1 2 3", "line 3, field 2: expected index:value"),
        (
            &plain,
            "a 1:nan",
            "line 3, field 2: \"nan\" is not a finite number",
        ),
        (
            &plain,
            "a 1:",
            "line 3, field 2: \"\" is not a finite number",
        ),
        (&plain, "a 1:1,5", "needs a decimal point"),
        (
            &plain,
            "a 1:1e39",
            "line 3, field 2: \"1e39\" is not a finite number in f32",
        ),
        (
            &plain,
            "a 99999999999:1",
            "line 3, field 2: 99999999999 columns are more than the limit",
        ),
        (
            &Reader::new().features(4),
            "a 5:1",
            "line 3, field 2: index 5 is past the 4 features",
        ),
        (
            &Reader::new().limits(Limits::new().values(1)),
            "a 5:1",
            "line 3, field 2: 2 values",
        ),
        (&Reader::new().index_base(2), "a 5:1", "the index base is 2"),
    ] {
        let path = folder.file("a.svm", format!("a 2:1\n\n{line}\n"));
        assert_refused(reader.libsvm::<f32>(&path).map_err(Into::into), cause);
        assert_refused(
            reader.libsvm_chunks::<f32>(&path).map_err(Into::into),
            cause,
        );
    }
    for (text, cause) in [
        ("# nothing\n", "no rows"),
        ("a,b\n1,2\n", "no line has an index:value pair"),
    ] {
        assert_refused(
            plain
                .libsvm::<f64>(folder.file("a.svm", text))
                .map_err(Into::into),
            cause,
        );
    }
}

#[test]
fn chunks_and_shares_of_a_long_file_are_its_rows() -> topomap::Result<()> {
    let folder = Folder::new();
    // With lines of 17 bytes, the first megabyte ends between a return and its line feed.
    let line = |row: usize| {
        format!(
            "a {}:1 {}:{:04}\r\n",
            1 + row % 7,
            1000 + row % 997,
            1 + row % 9000
        )
    };
    let text: String = (0..70_000).map(line).collect();
    assert_eq!(&text[(1 << 20) - 1..][..2], "\r\n");
    let path = folder.file("a.svm", &text);
    let whole: SparseTable = Reader::new().libsvm(&path)?;
    let file = Reader::new().libsvm_chunks(&path)?;
    let som = Som::new().size(1, 3).epochs(1).start(Start::Uniform);
    let map = som.fit(&whole)?;
    let mut winners = Vec::new();
    for share in 0..3 {
        winners.extend(map.winners(file.clone().share(share, 3)?)?);
    }
    assert_eq!(winners, map.winners(&whole)?);
    assert_eq!(som.fit(&file)?.weights(), map.weights());

    let path = folder.file("b.svm", text + "a 2:1 2:1");
    assert_refused(
        Reader::new()
            .libsvm_chunks::<f64>(&path)
            .map_err(Into::into),
        "line 70001,",
    );
    Ok(())
}

#[test]
fn a_model_holds_new_files_to_its_base_and_width() -> topomap::Result<()> {
    let folder = Folder::new();
    let path = folder.file("a.svm", "air 0:40 1:2\nair 0:30\nsea 3:9 4:50\nsea 4:70\n");
    let table: SparseTable = Reader::new().index_base(0).libsvm(path)?;
    let scaler = Scaler::arcsinh([5.0], &table)?;
    let map = Som::new()
        .size(1, 2)
        .distance(Cosine)
        .fit(scaler.scale_chunks(&table))?;
    let model = SavedMap::new(map, scaler)?.with_labels(&table)?;
    model.write_winners(folder.path("before.csv"), &table, &[])?;
    for name in ["map-v2-sparse.json", "map-v2-sparse.bin"] {
        model.save(folder.path(name))?;
        let stored = format!("{}/tests/files/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        for path in [folder.path(name), stored.into()] {
            let loaded: SavedMap = SavedMap::load(path)?;
            assert!(loaded.is_sparse());
            let new =
                Reader::new().libsvm_for(&loaded, folder.file("b.svm", "3:1\n0:1 3:0.1\n"))?;
            assert_eq!(
                loaded.predict(&new)?[0].values(),
                ["sea", "air"].map(|topic| Some(topic.to_owned()))
            );
            let wider = Reader::new().libsvm_for(&loaded, folder.file("b.svm", "3:1\n5:1\n"));
            assert_refused(
                wider.map_err(Into::into),
                "line 2, field 1: index 5 is past the 5 features",
            );
        }
        SavedMap::load(folder.path(name))?.write_winners(folder.path("after.csv"), &table, &[])?;
        assert_eq!(
            std::fs::read(folder.path("after.csv"))?,
            std::fs::read(folder.path("before.csv"))?
        );
    }
    Ok(())
}

/// Three classes, each with a feature of its own, and a model without labels that has a unit on each.
fn three_terms(folder: &Folder) -> topomap::Result<(SparseTable, SavedMap)> {
    let path = folder.file("a.svm", "a 0:1\nb 1:1\nc 2:1\n");
    let map = Map::new(Grid::chain(3)?, Cosine, Array2::eye(3))?;
    Ok((
        Reader::new().index_base(0).libsvm(path)?,
        SavedMap::new(map, None)?,
    ))
}

fn predicted(model: &SavedMap, table: &impl AnyTable<f64>) -> topomap::Result<Vec<String>> {
    Ok(model.predict(table)?[0]
        .values()
        .iter()
        .flatten()
        .cloned()
        .collect())
}

#[test]
fn another_index_base_is_refused_unless_the_columns_are_right() -> topomap::Result<()> {
    let folder = Folder::new();
    let (table, bare) = three_terms(&folder)?;
    let model = bare.clone().with_label(&table, "label", LabelKind::Class)?;
    let from_one = bare.clone().with_index_base(1)?;
    let path = folder.file("b.svm", "1:1\n2:1\n");
    let shifted = Reader::new().features(3).libsvm(&path)?;
    for outcome in [
        from_one.clone().with_labels(&table).map(drop),
        from_one
            .with_label(&table, "label", LabelKind::Class)
            .map(drop),
        model.clone().with_index_base(1).map(drop),
        model.predict(&shifted).map(drop),
        #[cfg(feature = "plot")]
        topomap::plot::Explorer::new(&model)
            .rows(&shifted)
            .to_html()
            .map(drop),
    ] {
        assert!(
            matches!(outcome, Err(Error::IndexBasesDiffer { .. })),
            "{outcome:?}"
        );
    }
    assert_eq!(
        predicted(&model, &Reader::new().libsvm_for(&model, &path)?)?,
        ["b", "c"]
    );
    let told = Reader::new().index_base(1).libsvm_for(&model, &path)?;
    assert_eq!(predicted(&model, &told)?, ["a", "b"]);
    let in_memory = SparseTable::new(&table)?;
    assert_eq!(predicted(&model, &in_memory)?, ["a", "b", "c"]);
    bare.with_labels(&in_memory)?.with_index_base(0).map(drop)
}

#[test]
fn features_are_named_by_their_indices_or_by_the_vocabulary() -> topomap::Result<()> {
    let (table, bare) = three_terms(&Folder::new())?;
    let model = bare.clone().with_labels(&table)?;
    assert_eq!(model.names(), ["column 0", "column 1", "column 2"]);
    assert_eq!(
        predicted(&model, &Table::new(Array2::eye(3))?)?,
        ["a", "b", "c"]
    );

    let model = bare.with_labels(&table.clone().with_names(["x", "y", "z"])?)?;
    assert_eq!(model.names(), ["x", "y", "z"]);
    assert_refused(
        model.predict(&table.with_names(["z", "y", "x"])?),
        "names differs from that of the model",
    );
    Ok(())
}

#[test]
fn whole_numbers_are_classes() -> topomap::Result<()> {
    let folder = Folder::new();
    let read = |labels: &str| -> topomap::Result<SparseTable> {
        let lines = labels.split(' ').map(|label| format!("{label} 1:1\n"));
        Ok(Reader::new().libsvm(folder.file("a.svm", String::from_iter(lines)))?)
    };
    let bare = SavedMap::new(Map::new(Grid::chain(1)?, Euclidean, array![[1.0]])?, None)?;
    let forty = Vec::from_iter((0..80).map(|row| (row % 40).to_string())).join(" ");
    for (labels, count) in [
        (&*forty, 40),
        ("1 2 3", 3),
        ("+1 1 1.0 -1", 2),
        ("1,2 1,20 3", 3),
    ] {
        let model = bare.clone().with_labels(&read(labels)?)?;
        assert_eq!(model.classifier("label")?.classes().len(), count);
    }
    for model in [
        bare.clone().with_labels(&read("1.5 2.5")?)?,
        bare.with_label(&read("1 2 3")?, "label", LabelKind::Quantity)?,
    ] {
        assert_eq!(model.regressor("label")?.unit_means(), [Some(2.0)]);
    }
    Ok(())
}

#[test]
fn unknown_features_can_be_dropped() -> topomap::Result<()> {
    let folder = Folder::new();
    let model = three_terms(&folder)?.1.with_index_base(0)?;
    let path = folder.file("b.svm", "0:1 2:2 3:5 99999999999:1\n7:1\n");
    assert_refused(
        Reader::new().libsvm_for(&model, &path).map_err(Into::into),
        "drop_unknown_features(true)",
    );
    let reader = Reader::new().drop_unknown_features(true);
    let expected = SparseTable::new(array![[1.0, 0.0, 2.0], [0.0, 0.0, 0.0]])?;
    assert_eq!(reader.libsvm_for(&model, &path)?, expected);
    let chunks = reader
        .clone()
        .index_base(0)
        .features(3)
        .libsvm_chunks(&path)?;
    assert_eq!(SparseTable::new(chunks)?, expected);
    let broken = reader.libsvm_for(&model, folder.file("b.svm", "0:1 7:x\n"));
    assert_refused(broken.map_err(Into::into), "not a finite number");
    Ok(())
}

#[test]
fn a_row_of_zeros_is_no_fault_of_the_output_file() -> topomap::Result<()> {
    let folder = Folder::new();
    let (_, model) = three_terms(&folder)?;
    let empty = SparseTable::new(array![[1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])?;
    let outcome = model.write_winners(folder.path("z.csv"), &empty, &[]);
    assert!(
        matches!(outcome, Err(Error::ZeroVector { row: 1, .. })),
        "{outcome:?}"
    );
    Ok(())
}
