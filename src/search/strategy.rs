//! Which screen and which pruning suit a codebook and its rows, and why.
//!
//! | Strategy | Suits |
//! |---|---|
//! | Every unit | A distance of the user's own |
//! | Boxes | Up to four features |
//! | Balls | Clusters, few effective dimensions, gaps, Manhattan and Chebyshev |
//! | Projection | Many features, with a codebook close to a flat: images and embeddings |
//! | Rows in lanes | A small map on which nothing can be pruned |
//! | Projection without axes | A large one |
//! | Units in lanes | Few rows, or units too close together for 16 bits |
//!
//! Time warping needs none: the scan prunes by an envelope.
//!
//! Each counts its work as it goes, so a trial on a few rows gives its price without a clock.

use std::sync::Arc;

use ndarray::{ArrayView2, Axis, Slice};

use super::exact::{Ranking, Units, Want, check_stimulus};
use super::job::Job;
use super::prune::balls::Balls;
use super::prune::boxes::Boxes;
use super::prune::projection::Projection;
use super::screen::coarse;
use super::screen::every_unit::EveryUnit;
use super::screen::rows_in_lanes::RowsInLanes;
use super::screen::space::Placed;
use super::screen::units_in_lanes::UnitsInLanes;
use super::single::Scan;
use crate::codebook::Codebook;
use crate::distance::Distance;
use crate::simd::Lane;
use crate::tuning::{
    ANCHOR_ROWS, BLOCK_ROWS, FEATURES_TO_PROJECT_FIRST, MOST_FEATURES_FOR_ROWS_IN_LANES,
    MOST_UNITS_FOR_ROWS_IN_LANES, ROWS_TO_PRUNE, ROWS_TO_SORT, TRIAL_ROWS,
};
use crate::{Result, Scalar};

/// The first stage of a search. What it leaves goes to the balls, and then to a scan.
#[derive(Debug)]
pub(super) enum Strategy<T: Scalar> {
    /// Nothing comes before the balls.
    Balls,
    EveryUnit(EveryUnit),
    Boxes(Boxes<T>),
    Projection(Projection<T>),
    RowsInLanes(RowsInLanes<T>),
    UnitsInLanes(UnitsInLanes<T>),
}

impl<T: Lane> Strategy<T> {
    /// The rows that it works on at a time.
    pub fn block_rows(&self) -> usize {
        match self {
            Self::Boxes(_) => ROWS_TO_SORT,
            _ => BLOCK_ROWS,
        }
    }

    pub fn screen(&self, distance: &dyn Distance, job: &mut Job<'_, T>) {
        let finds_one = job.want != Want::TwoBest;
        match self {
            Self::EveryUnit(every_unit) => every_unit.rank(distance, job),
            Self::Boxes(boxes) if finds_one => boxes.rank(job),
            Self::RowsInLanes(screen) if finds_one => screen.rank(job),
            Self::Projection(projection) => projection.rank(job),
            Self::UnitsInLanes(screen) => screen.rank(job),
            _ => job.leave_all(),
        }
    }
}

/// A codebook and some rows, for which a strategy is wanted.
pub(super) struct Contest<'a, T: Scalar> {
    pub codebook: &'a Codebook<T>,
    pub distance: &'a dyn Distance,
    /// The weights, unit by unit.
    pub copy: &'a [T],
    pub rows: ArrayView2<'a, T>,
}

/// The cheapest strategy so far, and the price of a row that it leaves to the later stages.
struct Lead<T: Scalar> {
    strategy: Strategy<T>,
    price: usize,
    price_of_rest: usize,
}

impl<'a, T: Lane> Contest<'a, T> {
    /// The screen that scores every unit, without a trial.
    pub fn unpruned(&self) -> Result<Strategy<T>> {
        if let Some(boxes) = self.boxes() {
            return Ok(Strategy::Boxes(boxes));
        }
        self.placed()?
            .map_or(Ok(Strategy::Balls), |placed| self.units_in_lanes(&placed))
    }

    /// The strategy that does least work on a sample of the rows. `balls` is called only if they
    /// have a chance.
    pub fn cheapest<'b>(&self, balls: &dyn Fn() -> Option<&'b Balls<T>>) -> Result<Strategy<T>> {
        let units = self.codebook.units();
        let features = self.codebook.features();
        let fine = UnitsInLanes::<T>::price(units, features);
        let coarse = if self.suits_rows_in_lanes() {
            RowsInLanes::<T>::price(units, features)
        } else {
            Projection::<T>::price(None, units, features)
        };
        let unpruned = fine.min(coarse);
        // A scan is bound by its loads.
        let scan = 3 * fine;
        let mut lead = Lead {
            strategy: Strategy::Balls,
            price: scan,
            price_of_rest: scan,
        };
        let least_for_balls = Balls::<T>::least_price(units, features);
        let try_balls = |lead: &mut Lead<T>| {
            if let Some(balls) = balls() {
                // Rows that share a tile need more balls together than the trial's lone rows do.
                let price = self.trial(0, &mut |job| {
                    job.leave_all();
                    balls.rank(job);
                });
                lead.price_of_rest = price + price / 4;
                lead.offer(Strategy::Balls, lead.price_of_rest);
            }
        };

        if let Some(boxes) = self.boxes() {
            let run = self
                .rows
                .slice_axis(Axis(0), (..self.rows.nrows().min(ROWS_TO_SORT)).into());
            let price = self.trial_on(run, least_for_balls, &mut |job| boxes.rank(job));
            lead.offer(Strategy::Boxes(boxes), price);
        }
        let balls_first = features < FEATURES_TO_PROJECT_FIRST;
        if balls_first && least_for_balls < lead.price.min(unpruned) {
            try_balls(&mut lead);
        }
        let least_for_projection = Projection::<T>::least_price(units, features);
        if lead.price <= unpruned.min(2 * least_for_projection) {
            return Ok(lead.strategy);
        }
        let Some(placed) = self.placed()?.map(Arc::new) else {
            return Ok(lead.strategy);
        };
        let can_round = features <= coarse::MOST_FEATURES;
        if can_round && 5 * least_for_projection < 4 * unpruned {
            let level = self.codebook.level();
            let trial = &mut |projection: &Projection<T>| {
                self.trial(lead.price_of_rest, &mut |job| projection.rank(job))
            };
            let found = Projection::cheapest(
                &placed,
                features,
                level,
                self.rows.nrows().max(ROWS_TO_PRUNE),
                lead.price.min(unpruned),
                trial,
            )?;
            if let Some((projection, price)) = found {
                lead.offer(Strategy::Projection(projection), price);
            }
        }
        if can_round && coarse < lead.price.min(fine) {
            self.try_out(self.coarse(&placed)?, &mut lead);
        }
        if fine < lead.price {
            self.try_out(self.units_in_lanes(&placed)?, &mut lead);
        }
        // Wide rows that balls can prune, a projection can too, unless gaps or rounding spoil it.
        if !balls_first && lead.price > 2 * fine {
            try_balls(&mut lead);
        }
        Ok(lead.strategy)
    }

    pub fn boxes(&self) -> Option<Boxes<T>> {
        Boxes::new(self.codebook, self.distance.form().profile())
    }

    fn suits_rows_in_lanes(&self) -> bool {
        self.codebook.units() <= MOST_UNITS_FOR_ROWS_IN_LANES
            && self.codebook.features() <= MOST_FEATURES_FOR_ROWS_IN_LANES
            && !self.distance.form().profile().of_directions
    }

    fn coarse(&self, placed: &Arc<Placed<T>>) -> Result<Strategy<T>> {
        let features = self.codebook.features();
        let level = self.codebook.level();
        if self.suits_rows_in_lanes() {
            RowsInLanes::new(placed, features, level).map(Strategy::RowsInLanes)
        } else {
            Projection::whole(placed, features, level).map(Strategy::Projection)
        }
    }

    fn units_in_lanes(&self, placed: &Placed<T>) -> Result<Strategy<T>> {
        UnitsInLanes::new(placed, self.codebook.features(), self.codebook.level())
            .map(Strategy::UnitsInLanes)
    }

    fn try_out(&self, strategy: Strategy<T>, lead: &mut Lead<T>) {
        let price = self.trial(lead.price_of_rest, &mut |job| {
            strategy.screen(self.distance, job)
        });
        lead.offer(strategy, price);
    }

    /// The units in a space that is centred on the winners of a few rows.
    pub fn placed(&self) -> Result<Option<Placed<T>>> {
        let profile = self.distance.form().profile();
        let mut scan = Scan::new(self.codebook, profile)?;
        let mut anchors = Vec::new();
        for row in self.sample(ANCHOR_ROWS).outer_iter() {
            let row = row.to_vec();
            if let Ok(true) = check_stimulus("data", &row, profile) {
                scan.score(self.codebook, &row, anchors.len() % 2 == 1);
                let ranking = scan.rank(self.codebook, self.distance, &row, Want::Winner);
                anchors.extend(ranking.map(|ranking| ranking.units[0]));
            }
        }
        if anchors.is_empty() {
            anchors.push(0);
        }
        Placed::new(
            self.copy,
            self.codebook.features(),
            profile,
            &anchors,
            self.codebook.level(),
        )
    }

    fn sample(&self, rows: usize) -> ArrayView2<'a, T> {
        let step = self.rows.nrows().div_ceil(rows).max(1);
        self.rows
            .slice_axis_move(Axis(0), Slice::new(0, None, step as isize))
    }

    /// The mean price of a row under a stage.
    fn trial(&self, price_of_rest: usize, stage: &mut dyn FnMut(&mut Job<'_, T>)) -> usize {
        self.trial_on(self.sample(TRIAL_ROWS), price_of_rest, stage)
    }

    fn trial_on(
        &self,
        rows: ArrayView2<'_, T>,
        price_of_rest: usize,
        stage: &mut dyn FnMut(&mut Job<'_, T>),
    ) -> usize {
        let mut out = vec![Ranking::EMPTY; rows.nrows()];
        let units = Units::new(self.codebook, self.distance).read_from(self.copy, rows.ncols());
        let mut job = Job::new(rows.view(), &mut out, units, Want::Winner);
        stage(&mut job);
        (job.effort + job.pending.len() * price_of_rest) / rows.nrows()
    }
}

impl<T: Scalar> Lead<T> {
    fn offer(&mut self, strategy: Strategy<T>, price: usize) {
        if price < self.price {
            self.strategy = strategy;
            self.price = price;
        }
    }
}
