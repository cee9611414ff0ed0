//! libsvm's sparse rows: whole, and in chunks.
#![no_main]

use topomap::data::SparseTable;
use topomap::io::Reader;
use topomap_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = file("in.svm", bytes);
    let other = Reader::new().index_base(0).features(50).empty_rows(true);
    for reader in [Reader::new(), other] {
        let whole = read(&path, |path| reader.libsvm::<f32>(path));
        let chunks = read(&path, |path| reader.libsvm_chunks::<f32>(path));
        if let Some((whole, chunks)) = whole.zip(chunks) {
            let mut labels = whole.label_columns().iter();
            assert!(labels.all(|column| column.values().len() == whole.rows()));
            assert_eq!(SparseTable::new(whole).unwrap(), SparseTable::new(chunks).unwrap());
        }
    }
});
