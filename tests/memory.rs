//! The promises on memory, under a counting allocator. They share one test, as the count is global.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use topomap::analysis::{KMeans, Ward};
use topomap::chunks::SparseRows;
use topomap::info::Counts;
use topomap::metric::{
    ExpectedDistortion, MutualInformation, TargetShares, TopographicProduct, Trustworthiness,
    WinnerCounts,
};
use topomap::model::colliculus::WinnerTable;
use topomap::ndarray::s;
use topomap::prelude::*;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static CALLS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(
            LIVE.fetch_add(layout.size(), Relaxed) + layout.size(),
            Relaxed,
        );
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The most bytes that `work` holds at once, and how often it allocates.
fn cost_of<R>(work: impl FnOnce() -> topomap::Result<R>) -> (usize, usize) {
    let (live, calls) = (LIVE.load(Relaxed), CALLS.load(Relaxed));
    PEAK.store(live, Relaxed);
    work().unwrap();
    (PEAK.load(Relaxed) - live, CALLS.load(Relaxed) - calls)
}

fn evaluation_never_builds_rows_by_units() -> topomap::Result<()> {
    let data = init::uniform(10_000, 8, 0.0..1.0, 0)?;
    let map = Map::new(
        Grid::sheet(30, 30)?,
        Euclidean,
        init::uniform(900, 8, 0.0..1.0, 1)?,
    )?;
    let peaks = [
        cost_of(|| QuantizationError::new(&data).measure(&map)).0,
        cost_of(|| TopographicError::new(&data).measure(&map)).0,
        cost_of(|| map.winners(&data)).0,
    ];
    assert!(peaks.iter().all(|&peak| peak < 1_000_000), "{peaks:?}");
    Ok(())
}

fn information_takes_a_few_words_per_row() -> topomap::Result<()> {
    let mut data = init::uniform(20_000, 2, 0.0..1.0, 0)?;
    // Targets without a sample make the prior uneven, and get a full row of the channel.
    data.slice_mut(s![..;2, ..]).fill(f64::NAN);
    let map = Map::new(
        Grid::sheet(20, 20)?,
        Euclidean,
        init::uniform(400, 2, 0.0..1.0, 1)?,
    )?;
    let counts = WinnerCounts::exact(&data)?;
    let baseline = MutualInformation::new(&counts).with_estimator(Counts::shuffle_baseline);
    let complete = WinnerCounts::exact(data.slice(s![1..;2, ..]))?;
    let peaks = [
        cost_of(|| TargetShares::new(&counts).measure(&map)).0,
        cost_of(|| MutualInformation::new(&counts).measure(&map)).0,
        cost_of(|| baseline.measure(&map)).0,
        cost_of(|| ExpectedDistortion::new(&counts).measure(&map)).0,
        cost_of(|| WinnerTable::new(&complete.measure(&map)?)).0,
    ];
    assert!(
        peaks.iter().all(|&peak| peak < 10 * 8 * data.nrows()),
        "{peaks:?}"
    );
    Ok(())
}

fn online_steps_do_not_allocate() -> topomap::Result<()> {
    let data = init::uniform(50, 5, 0.0..1.0, 0)?;
    let lattices: [Box<dyn Lattice>; 3] = [
        Box::new(Grid::sheet(4, 6)?),
        Box::new(Hex::torus(4, 6)?),
        Box::new(Graph::new(24, (1..24).map(|unit| (unit, unit / 2)))?),
    ];
    for lattice in lattices {
        let (mut trainer, mut rows) = (
            Trainer::builder(lattice).build(init::random_rows(24, &data, 0)?)?,
            Rows::shuffled(&data)?,
        );
        trainer.run_steps(&mut rows, 1)?;
        assert_eq!(
            cost_of(|| trainer.run_steps(&mut rows, 1)).1,
            cost_of(|| trainer.run_steps(&mut rows, 5000)).1
        );
        assert_eq!(cost_of(|| trainer.step(data.row(0))).1, 0);
    }
    let builder = Trainer::builder(Grid::sheet(4, 6)?).distance(TimeWarping::new(2));
    let mut trainer = builder.build(init::random_rows(24, &data, 0)?)?;
    trainer.step(data.row(0))?;
    assert_eq!(cost_of(|| trainer.step(data.row(1))).1, 0);
    Ok(())
}

fn a_large_map_trains_in_a_few_codebooks() -> topomap::Result<()> {
    let (data, start) = (
        init::uniform(3000, 32, 0.0..1.0_f32, 0)?,
        init::uniform(120 * 120, 32, 0.0..1.0_f32, 1)?,
    );
    let peak = cost_of(|| {
        BatchTrainer::builder(Hex::sheet(120, 120)?)
            .epochs(2)
            .build(&start)?
            .run(&data)
    })
    .0;
    assert!(peak < 10 * start.len() * size_of::<f32>(), "{peak}");
    Ok(())
}

fn sparse_rows_train_in_a_few_codebooks() -> topomap::Result<()> {
    let starts = Vec::from_iter(0..=4000_u32);
    let columns = Vec::from_iter((0..4000_u32).map(|row| row * 7 % 5000));
    let values = Vec::from_iter((0..4000_u16).map(|row| f32::from(1 + row % 9)));
    let rows = SparseRows::new(5000, &starts, &columns, &values)?;
    for online in [false, true] {
        let peak = cost_of(|| Som::new().size(8, 8).online(online).epochs(2).fit(rows)).0;
        assert!(peak < 8 * 64 * 5000 * size_of::<f32>(), "{peak}");
    }
    Ok(())
}

fn an_index_is_a_few_codebooks() -> topomap::Result<()> {
    for (features, rank) in [(3, 3), (32, 2), (32, 32), (300, 5), (300, 300)] {
        let axes = init::uniform(rank, features, -1.0..1.0_f32, 0)?;
        let data = init::uniform(2000, rank, 0.0..1.0_f32, 1)?.dot(&axes);
        let weights = init::uniform(1600, rank, 0.0..1.0_f32, 2)?.dot(&axes);
        let map = Map::new(Grid::sheet(40, 40)?, Euclidean, &weights)?;
        let before = LIVE.load(Relaxed);
        map.winners(&data)?;
        for row in data.outer_iter() {
            map.winner(row)?;
        }
        let held = LIVE.load(Relaxed) - before;
        let limit = (5 * features + 16) * map.units() * size_of::<f32>();
        assert!(held < limit, "{features} features: {held} of {limit} bytes");
    }
    Ok(())
}

fn analysis_never_builds_a_table_of_pairs() -> topomap::Result<()> {
    let data = init::uniform(3000, 4, 0.0..1.0, 0)?;
    let map = Map::new(
        Hex::sheet(50, 50)?,
        Euclidean,
        init::uniform(2500, 4, 0.0..1.0, 1)?,
    )?;
    let peaks = [
        cost_of(|| Trustworthiness::new(&data, 10).probes(100).measure(&map)).0,
        cost_of(|| TopographicProduct::new().measure(&map)).0,
        cost_of(|| KMeans::new(5).cluster(&map)).0,
        cost_of(|| Ward::new(5).cluster(&map)).0,
        cost_of(|| Ward::new(5).connected(true).cluster(&map)).0,
    ];
    assert!(peaks.iter().all(|&peak| peak < 2_000_000), "{peaks:?}");
    Ok(())
}

#[test]
fn memory_stays_within_its_promises() -> topomap::Result<()> {
    common::on_threads(2, || {
        evaluation_never_builds_rows_by_units()?;
        analysis_never_builds_a_table_of_pairs()?;
        information_takes_a_few_words_per_row()?;
        a_large_map_trains_in_a_few_codebooks()?;
        sparse_rows_train_in_a_few_codebooks()?;
        an_index_is_a_few_codebooks()?;
        online_steps_do_not_allocate()
    })
}
