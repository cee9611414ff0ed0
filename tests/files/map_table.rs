//! The `map_table` example from end to end. Cargo builds it first, so these run only on request.

use std::process::Command;

use crate::common::data_file;
use crate::files::models::lines;
use crate::files::support::Folder;

struct Run {
    output: String,
    warnings: String,
    has_failed: bool,
}

/// Runs the example with these space-separated flags, in which `@` stands for the folder.
fn run(folder: &Folder, flags: &str) -> Run {
    let here = folder.path("").display().to_string();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--quiet", "--example", "map_table"]);
    // With the features of the tests, the library is not built again.
    if cfg!(feature = "proptest") {
        cargo.args(["--features", "proptest"]);
    }
    cargo.args(["--", "--out", &here]);
    cargo.args(flags.split(' ').map(|flag| flag.replace('@', &here)));
    let done = cargo.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap().replace(&here, "@");
    Run {
        output: text(done.stdout),
        warnings: text(done.stderr),
        has_failed: !done.status.success(),
    }
}

/// Runs the example on a file of these lines, and expects it to succeed.
fn map(folder: &Folder, text: &str, flags: &str) -> Run {
    folder.file("a.csv", lines(text));
    let done = run(folder, format!("@a.csv {flags}").trim_end());
    assert!(!done.has_failed, "{}", done.warnings);
    done
}

/// The lines of an output file, each from its `first` field on.
fn written(folder: &Folder, name: &str, first: usize) -> Vec<String> {
    let text = std::fs::read_to_string(folder.path(name)).unwrap();
    let rest = |line: &str| line.splitn(first + 1, ',').last().unwrap().to_owned();
    text.lines().map(rest).collect()
}

#[test]
#[ignore = "builds the example"]
fn a_sparse_file_stays_sparse() {
    let folder = Folder::new();
    folder.file(
        "a.svm",
        lines("air 0:4 1:2 / air 0:2 / sea 3:1 4:5 / sea 4:7"),
    );
    let done = run(
        &folder,
        "@a.svm --index-base 0 --rows 1 --cols 2 --width 1,0.1 --clusters 2",
    );
    assert!(done.output.contains("features: 5"), "{}", done.warnings);
    let codebook = topomap::io::read_table(folder.path("codebook.csv")).unwrap();
    assert_eq!(codebook.names()[2..], ["0", "1", "2", "3", "4"]);
    let sums = codebook.values().sum_axis(topomap::ndarray::Axis(0));
    assert_eq!(sums.to_vec()[2..], [3.0, 1.0, 0.0, 0.5, 6.0]);

    folder.file("b.svm", lines("4:5 / 0:1"));
    assert!(!run(&folder, "@b.svm --model @model.json").has_failed);
    assert_eq!(
        written(&folder, "winners.csv", 4),
        ["predicted_label", "sea", "air"]
    );
    folder.file("b.svm", lines("0:1 9:5"));
    let refused = run(&folder, "@b.svm --model @model.json");
    assert!(refused.warnings.contains("--drop-unknown-features"));
    run(
        &folder,
        "@b.svm --model @model.json --drop-unknown-features",
    );
    assert_eq!(
        written(&folder, "winners.csv", 4),
        ["predicted_label", "air"]
    );
    for (flags, cause) in [
        ("", "@a.svm, line 1"),
        (" --index-base 0 --scale zscore", "shifting sparse rows"),
        (" --index-base 0 --label 2", "--label needs a dense table"),
    ] {
        let done = run(&folder, &format!("@a.svm{flags}"));
        assert!(
            done.has_failed && done.warnings.contains(cause),
            "{}",
            done.warnings
        );
    }
}

#[test]
#[ignore = "builds the example"]
fn a_model_labels_a_new_file() {
    let folder = Folder::new();
    let text =
        "area,rent,kind / 30,900.5,\"a, b\" / 30,1300.5,\"a, b\" / 90,2000.5,c / 90,12000.5,c";
    map(&folder, text, "--label 2 --rows 1 --cols 2 --width 1,0.1");
    let labels = written(&folder, "winners.csv", 3);
    assert_eq!(labels[..2], ["rent,kind", "900.5,\"a, b\""]);

    let flags = "--model @model.json --rows 9 --cols 9 --epochs 50 --distance cosine";
    let done = map(&folder, "area / 31 / 88", flags);
    assert!(
        done.warnings
            .contains("--rows, --cols, --epochs, --distance")
    );
    assert!(done.output.contains("quantization error: 0.05\n"));
    let expected = [
        "predicted_rent,predicted_kind",
        "1100.5,\"a, b\"",
        "7000.5,c",
    ];
    assert_eq!(written(&folder, "winners.csv", 3), expected);
    assert_eq!(
        map(&folder, "area / 31", "--model @model.json").warnings,
        ""
    );
}

#[test]
#[ignore = "builds the example"]
fn columns_are_encoded_left_out_and_doubted() {
    let folder = Folder::new();
    let text = "id,gears,pro,none,kind / 7,3,True,NaN,a / 2,4,False,NaN,b / 4,4,,NaN,a";
    let done = map(&folder, text, "--label 5 --encode 2 --encode all");
    for line in ["features: 4\n", "missing: 1\n", "left out: 1\n"] {
        assert!(done.output.contains(line), "{}", done.output);
    }
    assert!(done.warnings.contains("identifier: \"id\""));
    let names = &written(&folder, "codebook.csv", 2)[0];
    assert_eq!(names.replace('"', ""), "id,gears=3,gears=4,pro");
    let done = map(&folder, "pro,gears,id / no,5,1", "--model @model.json");
    assert!(done.warnings.contains("\"gears\" has a category"));
}

#[test]
#[ignore = "builds the example"]
fn the_cosine_leaves_rows_unscaled_and_a_refusal_starts_with_its_place() {
    let folder = Folder::new();
    map(&folder, "a,b / 1,5 / 2,3 / 3,1", "--distance cosine");
    let done = run(&folder, "@a.csv --distance cosine --scale zscore");
    assert!(done.has_failed && done.warnings.contains("row 2 is zero once it is scaled"));
    folder.file("b.csv", "a,b\n1,2\n3,x\n4,5\n");
    let done = run(&folder, "@b.csv");
    assert!(done.has_failed && done.warnings.starts_with("@b.csv, line 3"));
}

#[test]
#[ignore = "builds the example"]
fn a_model_keeps_its_clusters_until_others_are_asked_for() {
    let folder = Folder::new();
    let flags = "--scale asinh:5 --rows 1 --cols 4 --width 1,0.1 --clusters 2 --linkage average";
    map(&folder, "glow / 1 / 2 / 4 / 9000 / 30000", flags);
    let clusters = written(&folder, "winners.csv", 3);
    assert!(clusters[0] == "cluster" && clusters[1] == clusters[3] && clusters[3] != clusters[4]);
    let mut medians = written(&folder, "medians.csv", 1);
    medians.sort();
    assert_eq!(medians, ["2,19500", "3,2", "rows,glow"]);
    assert_eq!(written(&folder, "units.csv", 3)[0], "cluster");
    assert!(folder.path("clusters.svg").exists() && folder.path("spanning_tree.svg").exists());

    map(&folder, "glow / 20000", "--model @model.json");
    assert_eq!(written(&folder, "winners.csv", 3)[1], clusters[4]);
    let done = run(&folder, "@a.csv --model @model.json --clusters 2");
    assert!(done.has_failed && done.warnings.contains("units with rows are only 1"));
    let done = map(
        &folder,
        "glow / 1 / 20000",
        "--model @model.json --clusters 1",
    );
    assert!(done.warnings.contains("replaces"));
    assert_eq!(written(&folder, "winners.csv", 3), ["cluster", "0", "0"]);
    for flags in ["--scale asinh", "--scale asinh:0", "--linkage ward"] {
        assert!(run(&folder, &format!("@a.csv {flags}")).has_failed);
    }
}

#[test]
#[ignore = "needs TOPOMAP_DATA"]
fn held_out_digits_get_their_class() {
    let folder = Folder::new();
    for name in ["optdigits_train.csv", "optdigits_test.csv"] {
        std::fs::copy(data_file(&format!("csv/{name}")), folder.path(name)).unwrap();
    }
    run(&folder, "@optdigits_train.csv --label 65 --scale none");
    let done = run(&folder, "@optdigits_test.csv --model @model.json");
    assert!(done.output.contains("rows: 1797\n"), "{}", done.warnings);
    let pairs = written(&folder, "winners.csv", 3);
    let is_right = |pair: &&String| pair.split_once(',').is_some_and(|(a, b)| a == b);
    let accuracy = pairs.iter().filter(is_right).count() as f64 / 1797.0;
    assert!(accuracy > 0.93, "{accuracy}");
}

#[test]
#[ignore = "builds the example"]
fn a_supervised_model_ignores_the_classes_of_a_new_file() {
    let folder = Folder::new();
    let text = "x,grade,y / 0,1,0 / 1,1,1 / 8,2,9 / 9,2,8";
    for flags in ["--supervise grade", "--supervise 2 --distance manhattan"] {
        map(&folder, text, &format!("{flags} --rows 1 --cols 2"));
        assert_eq!(written(&folder, "codebook.csv", 2)[0], "x,y");
        let labels = written(&folder, "winners.csv", 3);
        assert_eq!(labels, ["grade", "1", "1", "2", "2"]);
        map(&folder, "x,grade,y / 1,2,0 / 9,1,9", "--model @model.json");
        let labels = written(&folder, "winners.csv", 3);
        assert_eq!(labels, ["grade,predicted_grade", "2,1", "1,2"]);
        map(&folder, "y,x / 0,1 / 9,9", "--model @model.json");
        let labels = written(&folder, "winners.csv", 3);
        assert_eq!(labels, ["predicted_grade", "1", "2"]);
    }
}

#[test]
#[ignore = "builds the example"]
fn shifted_series_are_warped_and_not_scaled() {
    let folder = Folder::new();
    let text = "a,b,c,d,e / 0,4,0,0,0 / 0,0,0,4,0 / 0,-4,0,0,0 / 0,0,0,-4,0";
    map(
        &folder,
        text,
        "--distance dtw:2 --rows 1 --cols 2 --width 0.5,0.01",
    );
    let done = map(&folder, "a,b,c,d,e / 0,0,5,0,0", "--model @model.json");
    assert!(
        done.output.contains("quantization error: 1\n"),
        "{}",
        done.output
    );
    assert!(
        run(&folder, "@a.csv --distance dtw:-1")
            .warnings
            .contains("dtw:BAND")
    );
}
