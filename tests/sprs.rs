//! The matrices of sprs as sparse rows.
#![cfg(feature = "sprs")]

mod common;

use common::rows::mostly_zeros;
use topomap::chunks::SparseRows;
use topomap::data::SparseTable;
use topomap::prelude::*;

#[test]
fn sprs_matrices_and_their_views_are_rows() -> topomap::Result<()> {
    let data = mostly_zeros(40, 9, 0);
    let mut triplets = sprs::TriMatI::<f64, u32>::new(data.dim());
    let stored = data.indexed_iter().filter(|(_, value)| **value != 0.0);
    stored.for_each(|((row, column), &value)| triplets.add_triplet(row, column, value));
    let matrix = triplets.to_csr::<usize>();
    let map = Som::new().fit(&matrix)?;
    let winners = map.winners(&data)?;
    assert_eq!(map.winners(&matrix)?, winners);
    assert_eq!(map.winners(matrix.slice_outer(7..30))?, winners[7..30]);
    assert_eq!(
        SparseTable::new(SparseRows::try_from(&matrix)?)?,
        SparseTable::new(&data)?
    );
    common::assert_refused(Som::new().online(true).fit(matrix.to_csc()), "to_csr");
    Ok(())
}
