//! A map as plain records.

use std::sync::Arc;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::distance::{self, Distance, Form};
use crate::io::{FileError, Limits};
use crate::lattice::{Adjacency, Geometry, Graph, Grid, Hex, Lattice, Norm};
use crate::{Error, Map, Result, Scalar, check};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::io) struct MapRecord {
    lattice: LatticeRecord,
    distance: DistanceRecord,
    weights: Weights,
}

impl MapRecord {
    pub fn of<T: Scalar>(map: &Map<T>) -> Result<Self> {
        Ok(Self {
            lattice: LatticeRecord::of(map.lattice())?,
            distance: DistanceRecord::of(map.distance())?,
            weights: Weights::of(map.weights()),
        })
    }

    pub fn into_map<T: Scalar>(self, limits: &Limits) -> Result<Map<T>, FileError> {
        let weights = self.weights.into_array::<T>(limits)?;
        let lattice = self.lattice.into_lattice(weights.nrows())?;
        Ok(Map::from_shared(
            lattice,
            self.distance.into_distance()?,
            weights.view(),
        )?)
    }
}

/// One list per unit.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Weights {
    F32(Vec<Vec<f32>>),
    F64(Vec<Vec<f64>>),
}

impl Weights {
    pub fn of<T: Scalar>(weights: ArrayView2<'_, T>) -> Self {
        if size_of::<T>() == size_of::<f32>() {
            Self::F32(lists(weights))
        } else {
            Self::F64(lists(weights))
        }
    }

    /// As `f32` if that loses nothing.
    pub fn narrowest(weights: ArrayView2<'_, f64>) -> Self {
        if weights
            .iter()
            .all(|&weight| f64::from(weight as f32) == weight)
        {
            Self::F32(lists(weights))
        } else {
            Self::of(weights)
        }
    }

    /// Widens `f32`, but does not round `f64`.
    pub fn into_array<T: Scalar>(self, limits: &Limits) -> Result<ndarray::Array2<T>, FileError> {
        match self {
            Self::F32(units) => array(&units, limits),
            Self::F64(units) if size_of::<T>() == size_of::<f64>() => array(&units, limits),
            Self::F64(_) => Err(FileError::unsupported(
                "its weights are f64, which f32 would round; load it as f64",
            )),
        }
    }
}

fn lists<T: Scalar, S: Scalar>(weights: ArrayView2<'_, T>) -> Vec<Vec<S>> {
    let units = weights.rows().into_iter();
    units
        .map(|unit| {
            unit.iter()
                .map(|weight| S::nearest(weight.as_f64()))
                .collect()
        })
        .collect()
}

fn array<S: Scalar, T: Scalar>(
    units: &[Vec<S>],
    limits: &Limits,
) -> Result<ndarray::Array2<T>, FileError> {
    let features = units.first().map_or(0, Vec::len);
    limits.check_units(units.len())?;
    limits.check_shape(units.len(), features)?;
    units
        .iter()
        .try_for_each(|unit| check::count("weights per unit", features, unit.len()))?;
    let mut weights = check::matrix("the codebook", units.len(), features, T::zero())?;
    for (weight, stored) in weights.iter_mut().zip(units.iter().flatten()) {
        *weight = T::nearest(stored.as_f64());
    }
    Ok(weights)
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum LatticeRecord {
    Grid {
        shape: Vec<usize>,
        wrapping: Vec<bool>,
        norm: NormRecord,
        adjacency: AdjacencyRecord,
    },
    Hex {
        shape: [usize; 2],
        wrapping: [bool; 2],
    },
    Graph {
        units: usize,
        edges: Vec<(usize, usize)>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum NormRecord {
    Euclidean,
    Chebyshev,
    Manhattan,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum AdjacencyRecord {
    SidesAndCorners,
    Sides,
}

impl LatticeRecord {
    fn of(lattice: &dyn Lattice) -> Result<Self> {
        Ok(match lattice.geometry() {
            Geometry::Grid(grid) => Self::Grid {
                shape: grid.shape().to_vec(),
                wrapping: grid.wrapping().to_vec(),
                norm: match grid.norm() {
                    Norm::Euclidean => NormRecord::Euclidean,
                    Norm::Chebyshev => NormRecord::Chebyshev,
                    Norm::Manhattan => NormRecord::Manhattan,
                },
                adjacency: match grid.adjacency() {
                    Adjacency::SidesAndCorners => AdjacencyRecord::SidesAndCorners,
                    Adjacency::Sides => AdjacencyRecord::Sides,
                },
            },
            Geometry::Hex(hex) => Self::Hex {
                shape: [hex.rows(), hex.cols()],
                wrapping: hex.wrapping(),
            },
            Geometry::Graph(graph) => Self::Graph {
                units: graph.units(),
                edges: graph.edges().collect(),
            },
            Geometry::Custom => return Err(Error::unsupported("saving a custom lattice", CUSTOM)),
        })
    }

    /// `held` is the number of units whose weights the file holds.
    fn into_lattice(self, held: usize) -> Result<Arc<dyn Lattice>> {
        Ok(match self {
            Self::Grid {
                shape,
                wrapping,
                norm,
                adjacency,
            } => {
                let norm = match norm {
                    NormRecord::Euclidean => Norm::Euclidean,
                    NormRecord::Chebyshev => Norm::Chebyshev,
                    NormRecord::Manhattan => Norm::Manhattan,
                };
                let adjacency = match adjacency {
                    AdjacencyRecord::SidesAndCorners => Adjacency::SidesAndCorners,
                    AdjacencyRecord::Sides => Adjacency::Sides,
                };
                Arc::new(
                    Grid::new(&shape, &wrapping)?
                        .with_norm(norm)
                        .with_adjacency(adjacency),
                )
            }
            Self::Hex {
                shape: [rows, cols],
                wrapping,
            } => Arc::new(match wrapping {
                [false, false] => Hex::sheet(rows, cols)?,
                [false, true] => Hex::cylinder(rows, cols)?,
                [true, true] => Hex::torus(rows, cols)?,
                [true, false] => {
                    return Err(Error::unsupported(
                        "this hexagonal lattice",
                        "its rows wrap, but not its columns",
                    ));
                }
            }),
            Self::Graph { units, edges } => {
                check::count("units", units, held)?;
                Arc::new(Graph::new(units, edges)?)
            }
        })
    }
}

const CUSTOM: &str = "a file cannot hold code; save the weights, and build the map from them again";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum DistanceRecord {
    Euclidean,
    WeightedEuclidean(Vec<f64>),
    DotProduct,
    Cosine,
    Manhattan,
    Chebyshev,
}

impl DistanceRecord {
    fn of(distance: &dyn Distance) -> Result<Self> {
        Ok(match distance.form() {
            Form::Euclidean => Self::Euclidean,
            Form::WeightedEuclidean(weighted) => {
                Self::WeightedEuclidean(weighted.factors().to_vec())
            }
            Form::DotProduct => Self::DotProduct,
            Form::Cosine => Self::Cosine,
            Form::Manhattan => Self::Manhattan,
            Form::Chebyshev => Self::Chebyshev,
            Form::Custom => return Err(Error::unsupported("saving a custom distance", CUSTOM)),
        })
    }

    fn into_distance(self) -> Result<Arc<dyn Distance>> {
        Ok(match self {
            Self::Euclidean => Arc::new(distance::Euclidean),
            Self::WeightedEuclidean(factors) => {
                Arc::new(distance::WeightedEuclidean::new(factors)?)
            }
            Self::DotProduct => Arc::new(distance::DotProduct),
            Self::Cosine => Arc::new(distance::Cosine),
            Self::Manhattan => Arc::new(distance::Manhattan),
            Self::Chebyshev => Arc::new(distance::Chebyshev),
        })
    }
}
