//! Shifting, stretching or compressing each column, and undoing it.

use std::marker::PhantomData;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, AsArray, Axis, Ix2, Slice, Zip};

use super::names::{are_given, default_name};
use super::{Table, robust};
use crate::chunks::{self, Chunk, Chunks, Reduction, SparseRows, Summary};
use crate::distance::{Centre, Distance};
use crate::{Error, Result, Scalar, check, parallel};

/// The most values that [`Scaled`] holds at once, unless one row is longer.
const SLAB_VALUES: usize = 1 << 21;
/// The values that one thread takes at a time.
const PIECE_VALUES: usize = 1 << 16;

/// What a [`Scaler`] makes of each column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Scaling {
    /// The values as they are.
    None,
    /// Mean 0 and population standard deviation 1.
    #[default]
    #[doc(alias = "standardize")]
    ZScore,
    /// Minimum 0 and maximum 1.
    #[doc(alias = "MinMax")]
    Range,
    /// Median 0, and 1 between the quartiles, so that outliers have no say in the scale.
    ///
    /// The quartiles are exact, and interpolated as NumPy's and R's are by default. Where they
    /// coincide, as in a column that is mostly 0, the spread is the median distance from the median
    /// among the values that differ from it. A column of 0 and 1 thus has the spread 1, however
    /// rare either is.
    ///
    /// A row counts as often as its importance says. If that is less than once for some, the least
    /// important row counts as one.
    #[doc(alias = "RobustScaler", alias = "IQR")]
    Robust,
}

impl Scaling {
    /// The default for `distance`: none where only a row's direction counts, which a shift would
    /// change, or under time warping, which compares one column with another; z-scores otherwise.
    pub fn default_for(distance: &dyn Distance) -> Self {
        match distance.centre() {
            _ if distance.form().profile().band.is_some() => Self::None,
            Some(centre) if centre != Centre::Mean => Self::None,
            _ => Self::default(),
        }
    }
}

/// The map `(value − offset) / spread` for each column, or the [arcsinh](Self::arcsinh) of that.
/// Missing values stay missing.
///
/// Without one, the column with the largest numbers decides every winner.
#[derive(Debug, Clone)]
#[doc(alias = "normalize", alias = "StandardScaler", alias = "MinMaxScaler")]
pub struct Scaler {
    offsets: Vec<f64>,
    spreads: Vec<f64>,
    is_arcsinh: bool,
    /// Of the table that it was fitted on.
    pub(crate) names: Vec<String>,
}

/// Two scalers are equal if they do the same to an array.
impl PartialEq for Scaler {
    fn eq(&self, other: &Self) -> bool {
        (&self.offsets, &self.spreads, self.is_arcsinh)
            == (&other.offsets, &other.spreads, other.is_arcsinh)
    }
}

impl Scaler {
    /// A scaler with one given offset and spread per column.
    ///
    /// # Errors
    /// Unless there are equally many of each, at least one, all finite and the spreads above zero.
    pub fn new(
        offsets: impl IntoIterator<Item = f64>,
        spreads: impl IntoIterator<Item = f64>,
    ) -> Result<Self> {
        let offsets = offsets
            .into_iter()
            .map(|offset| check::finite("offset", offset));
        let spreads = spreads
            .into_iter()
            .map(|spread| check::positive("spread", spread));
        let offsets: Vec<f64> = offsets.collect::<Result<_>>()?;
        let scaler = Self {
            names: (0..offsets.len()).map(default_name).collect(),
            offsets,
            spreads: spreads.collect::<Result<_>>()?,
            is_arcsinh: false,
        };
        check::count("spreads", scaler.offsets.len(), scaler.spreads.len())?;
        check::at_least_one("the number of features", scaler.offsets.len())?;
        Ok(scaler)
    }

    /// Measures each column over the values that are present. A constant column scales to 0.
    ///
    /// Reads `data` twice, or not at all for [`Scaling::None`]. [`Scaling::Robust`] reads it about
    /// six times, and more if columns are very many or their quartiles coincide; it holds no rows.
    ///
    /// # Errors
    /// If `data` is empty, holds an infinity or has a column without a value; or if it is sparse and
    /// the scaling would shift it.
    pub fn fit<T: Scalar>(scaling: Scaling, data: impl Chunks<T>) -> Result<Self> {
        let settings = [
            ("scaling", f64::from(scaling as u8)),
            ("number of features", data.features() as f64),
        ];
        chunks::agree(&data, &settings)?;
        let centres = matches!(scaling, Scaling::ZScore | Scaling::Robust);
        chunks::together(&data, check_keeps_zeros(!(centres && data.is_sparse())))?;
        let (offsets, spreads) = match scaling {
            Scaling::None => {
                Self::identity(data.features()).map(|same| (same.offsets, same.spreads))?
            }
            Scaling::ZScore => Summary::of(&data).map(|all| (all.mean, all.deviation))?,
            Scaling::Range => {
                let Summary { min, max, .. } = Summary::of(&data)?;
                let ranges = max.iter().zip(&min).map(|(max, min)| max - min).collect();
                (min, ranges)
            }
            Scaling::Robust => robust::medians_and_spreads(&data)?,
        };
        let or_one = |spread: f64| if spread > 0.0 { spread } else { 1.0 };
        let mut scaler = Self::new(offsets, spreads.into_iter().map(or_one))?;
        chunks::together(
            &data,
            check_keeps_zeros(!data.is_sparse() || scaler.keeps_zeros()),
        )?;
        if let Some(names) = data.column_names() {
            scaler.names = names.to_vec();
        }
        Ok(scaler)
    }

    /// `asinh(value / cofactor)` and nothing more: straight within a cofactor of zero and
    /// logarithmic beyond, for columns that span decades and may be negative.
    ///
    /// Give one cofactor for all columns, or one for each. In cytometry 150 is usual for
    /// fluorescence and 5 for mass; a wrong one is worse than none. `data` gives the number and the
    /// names of the columns, and is not read. Encoded columns of 0 and 1 are scaled like any other,
    /// so give them a cofactor near 1.
    ///
    /// ```
    /// use topomap::data::Scaler;
    /// use topomap::ndarray::array;
    ///
    /// let cells = array![[-150.0, 0.0], [300.0, 90_000.0]];
    /// let scaled = Scaler::arcsinh([150.0], &cells)?.scale(&cells)?;
    /// assert_eq!(scaled[[1, 0]], 2.0_f64.asinh());
    /// # Ok::<(), topomap::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no column, or the cofactors are of another number or not finite and above zero.
    #[doc(alias = "asinh")]
    pub fn arcsinh<T: Scalar>(
        cofactors: impl IntoIterator<Item = f64>,
        data: impl Chunks<T>,
    ) -> Result<Self> {
        let mut cofactors = Vec::from_iter(cofactors);
        if let [for_all] = cofactors[..] {
            cofactors = check::filled("the scaler", data.features(), for_all)?;
        }
        check::count("cofactors", data.features(), cofactors.len())?;
        let mut scaler = Self::from_cofactors(cofactors)?;
        if let Some(names) = data.column_names() {
            scaler.names = names.to_vec();
        }
        Ok(scaler)
    }

    #[inline]
    pub(crate) fn from_cofactors(cofactors: Vec<f64>) -> Result<Self> {
        for &cofactor in &cofactors {
            check::positive("a cofactor", cofactor)?;
        }
        let mut scaler = Self::new(vec![0.0; cofactors.len()], cofactors)?;
        scaler.is_arcsinh = true;
        Ok(scaler)
    }

    pub(crate) fn identity(features: usize) -> Result<Self> {
        let filled = |value| check::filled("the scaler", features, value);
        Self::new(filled(0.0)?, filled(1.0)?)
    }

    /// What is subtracted from each column.
    pub fn offsets(&self) -> &[f64] {
        &self.offsets
    }

    /// What each column is then divided by.
    pub fn spreads(&self) -> &[f64] {
        &self.spreads
    }

    /// The cofactors of an [arcsinh](Self::arcsinh) scaler, which are its spreads. With `None`, the
    /// scaler is linear, and its offsets and spreads say all that it does.
    #[inline]
    pub fn cofactors(&self) -> Option<&[f64]> {
        self.is_arcsinh.then_some(&self.spreads)
    }

    /// A scaled copy of `data`.
    ///
    /// # Errors
    /// If the number of columns is wrong, or a value or a result is infinite.
    #[doc(alias = "transform")]
    pub fn scale<'a, T: Scalar>(&self, data: impl AsArray<'a, T, Ix2>) -> Result<Array2<T>> {
        self.copy(data.into(), self.forward())
    }

    /// Scaled values, such as a map's weights, in the data's own units.
    ///
    /// # Errors
    /// If the number of columns is wrong, or a value or a result is infinite.
    #[doc(alias = "inverse_transform")]
    pub fn unscale<'a, T: Scalar>(&self, scaled: impl AsArray<'a, T, Ix2>) -> Result<Array2<T>> {
        let is_arcsinh = self.is_arcsinh;
        self.copy(scaled.into(), move |value, offset, spread| {
            (if is_arcsinh { value.sinh() } else { value }) * spread + offset
        })
    }

    /// A scaled copy of `table`, with its labels and importance.
    ///
    /// If both this table and the one that was fitted have names, the columns are found by name, as
    /// in [`Table::select`], and others are left out. Otherwise they are taken in order.
    ///
    /// # Errors
    /// If a feature is absent, the number of columns differs where there are no names, or a result
    /// is infinite.
    pub fn scale_table(&self, table: &Table) -> Result<Table> {
        let scaled = |table: &Table| Ok(table.with_values(self.scale(table.values())?));
        if self.names_differ(table.names()) {
            scaled(&table.select(&self.names)?)
        } else {
            scaled(table)
        }
    }

    /// Whether both these columns and the fitted ones have names, and other ones.
    pub(crate) fn names_differ(&self, names: &[String]) -> bool {
        self.names != names && are_given(&self.names) && are_given(names)
    }

    /// `data` scaled as it is read, for tables that are too large to copy or spread over processes.
    ///
    /// Columns of another number, or with other names than those that were fitted, are reported by
    /// the first pass, so that every process learns of it.
    pub fn scale_chunks<T: Scalar, C: Chunks<T>>(&self, data: C) -> Scaled<T, C> {
        Scaled {
            scaler: self.clone(),
            data,
            scalar: PhantomData,
        }
    }

    fn keeps_zeros(&self) -> bool {
        self.offsets.iter().all(|&offset| offset == 0.0)
    }

    #[inline]
    fn forward(&self) -> impl Fn(f64, f64, f64) -> f64 + Sync {
        let is_arcsinh = self.is_arcsinh;
        move |value, offset, spread| {
            let linear = (value - offset) / spread;
            if is_arcsinh { linear.asinh() } else { linear }
        }
    }

    fn copy<T: Scalar>(
        &self,
        data: ArrayView2<'_, T>,
        convert: impl Fn(f64, f64, f64) -> f64 + Sync,
    ) -> Result<Array2<T>> {
        check::count("features", self.offsets.len(), data.ncols())?;
        let mut copy = check::matrix("the scaled data", data.nrows(), data.ncols(), T::zero())?;
        self.convert(data, copy.view_mut(), convert)?;
        Ok(copy)
    }

    /// Fills `target` with `convert(value, offset, spread)`. The shapes have been checked.
    fn convert<T: Scalar>(
        &self,
        source: ArrayView2<'_, T>,
        mut target: ArrayViewMut2<'_, T>,
        convert: impl Fn(f64, f64, f64) -> f64 + Sync,
    ) -> Result<()> {
        let rows = (PIECE_VALUES / source.ncols()).max(1);
        let pieces = source
            .axis_chunks_iter(Axis(0), rows)
            .zip(target.axis_chunks_iter_mut(Axis(0), rows));
        let finite = parallel::map(pieces, |(source, mut target)| {
            Zip::from(&mut target)
                .and(source)
                .and_broadcast(&self.offsets)
                .and_broadcast(&self.spreads)
                .for_each(|target, value, &offset, &spread| {
                    *target = T::nearest(convert(value.as_f64(), offset, spread));
                });
            check::no_infinity("data", target.view()).is_ok()
        });
        if finite.contains(&false) {
            check::no_infinity("data", source)?;
            return Err(Error::Overflow {
                what: "a scaled value",
            });
        }
        Ok(())
    }
}

#[inline]
fn check_keeps_zeros(does: bool) -> Result<()> {
    does.then_some(()).ok_or(Error::unsupported(
        "shifting sparse rows",
        "it would fill in their zeros; leave them unscaled, or scale them by arcsinh",
    ))
}

/// [`Chunks`] that are scaled as they pass. Made by [`Scaler::scale_chunks`].
#[derive(Debug, Clone)]
pub struct Scaled<T, C> {
    scaler: Scaler,
    data: C,
    scalar: PhantomData<T>,
}

impl<T: Scalar, C: Chunks<T>> Scaled<T, C> {
    fn check_columns(&self) -> Result<()> {
        check::count("features", self.scaler.offsets.len(), self.data.features())?;
        let names = self.data.column_names();
        if names.is_some_and(|names| self.scaler.names_differ(names)) {
            return Err(Error::SettingsDiffer {
                setting: "list of column names",
                other: "the scaler",
            });
        }
        Ok(())
    }
}

impl<T: Scalar, C: Chunks<T>> Chunks<T> for Scaled<T, C> {
    fn features(&self) -> usize {
        self.data.features()
    }

    fn for_each_chunk(&self, visit: &mut dyn FnMut(Chunk<'_, T>) -> Result<()>) -> Result<()> {
        let features = self.scaler.offsets.len();
        self.check_columns()?;
        let slab_rows = (SLAB_VALUES / features).max(1);
        let mut buffer = Array2::zeros((0, features));
        let mut seen = 0;
        self.data.for_each_chunk(&mut |chunk| {
            check::count("features", features, chunk.rows().ncols())?;
            for (index, slab) in chunk
                .rows()
                .axis_chunks_iter(Axis(0), slab_rows)
                .enumerate()
            {
                let rows = slab.nrows();
                if buffer.nrows() < rows {
                    buffer = check::matrix("a scaled chunk", rows, features, T::zero())?;
                }
                let mut scaled = buffer.slice_axis_mut(Axis(0), Slice::from(..rows));
                self.scaler
                    .convert(slab, scaled.view_mut(), self.scaler.forward())
                    .map_err(|error| error.rows_from(seen))?;
                seen += rows;
                let range = Slice::from(index * slab_rows..index * slab_rows + rows);
                visit(match chunk.importance() {
                    Some(all) => {
                        Chunk::new(&scaled).with_importance(all.slice_axis_move(Axis(0), range))?
                    }
                    None => Chunk::new(&scaled),
                })?;
            }
            Ok(())
        })
    }

    fn is_sparse(&self) -> bool {
        self.data.is_sparse()
    }

    fn for_each_sparse_chunk(
        &self,
        visit: &mut dyn FnMut(SparseRows<'_, T>) -> Result<()>,
    ) -> Result<()> {
        self.check_columns()?;
        check_keeps_zeros(self.scaler.keeps_zeros())?;
        let spreads = &self.scaler.spreads;
        let forward = self.scaler.forward();
        let scale =
            |column: usize, value: T| T::nearest(forward(value.as_f64(), 0.0, spreads[column]));
        let mut seen = 0;
        self.data.for_each_sparse_chunk(&mut |rows| {
            check::count("features", spreads.len(), rows.width())?;
            rows.pass_changed("scaled data", &mut seen, scale, visit)
        })
    }

    fn column_names(&self) -> Option<&[String]> {
        self.data.column_names()
    }

    fn reduce(&self, local: Result<()>, totals: &mut [f64], reduction: Reduction) -> Result<()> {
        self.data.reduce(local, totals, reduction)
    }

    fn rows_before(&self, own: usize) -> Result<usize> {
        self.data.rows_before(own)
    }
}
