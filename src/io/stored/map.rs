//! A map as plain records.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::bounded;
use super::layers::{self, LayerRecord};
pub(super) use super::weights::Weights;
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
    /// Refuses a map that would not load. Training can leave a unit without a direction, and a
    /// lattice of the caller's can claim a geometry of another size.
    pub fn of<T: Scalar>(map: &Map<T>) -> Result<Self> {
        let lattice = LatticeRecord::of(map.lattice())?;
        let distance = DistanceRecord::of(map.distance())?;
        Map::from_shared(
            lattice.build(map.units())?,
            distance.build()?,
            map.weights(),
        )?;
        Ok(Self {
            lattice,
            distance,
            weights: Weights::of(map.weights()),
        })
    }

    pub fn into_map<T: Scalar>(self, limits: &Limits) -> Result<Map<T>, FileError> {
        let weights = self.weights.into_array::<T>(limits)?;
        let lattice = self.lattice.build(weights.nrows())?;
        Ok(Map::from_shared(
            lattice,
            self.distance.build()?,
            weights.view(),
        )?)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum LatticeRecord {
    Grid {
        #[serde(deserialize_with = "bounded::few")]
        shape: Vec<usize>,
        #[serde(deserialize_with = "bounded::few")]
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
        #[serde(deserialize_with = "bounded::values")]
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
    fn build(&self, held: usize) -> Result<Arc<dyn Lattice>> {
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
                    Grid::new(shape, wrapping)?
                        .with_norm(norm)
                        .with_adjacency(adjacency),
                )
            }
            &Self::Hex {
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
                check::count("units", *units, held)?;
                Arc::new(Graph::new(held, edges.iter().copied())?)
            }
        })
    }
}

const CUSTOM: &str = "a file cannot hold code; save the weights, and build the map from them again";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum DistanceRecord {
    Euclidean,
    WeightedEuclidean(#[serde(deserialize_with = "bounded::columns")] Vec<f64>),
    DotProduct,
    Cosine,
    Manhattan,
    Chebyshev,
    Layers(#[serde(deserialize_with = "bounded::columns")] Vec<LayerRecord>),
    TimeWarping { band: u64 },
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
            Form::Layers(layers) => Self::Layers(layers::records(layers)),
            Form::TimeWarping(warping) => Self::TimeWarping {
                band: warping.band() as u64,
            },
            Form::Custom => return Err(Error::unsupported("saving a custom distance", CUSTOM)),
        })
    }

    fn build(&self) -> Result<Arc<dyn Distance>> {
        Ok(match self {
            Self::Euclidean => Arc::new(distance::Euclidean),
            Self::WeightedEuclidean(factors) => {
                Arc::new(distance::WeightedEuclidean::new(factors.clone())?)
            }
            Self::DotProduct => Arc::new(distance::DotProduct),
            Self::Cosine => Arc::new(distance::Cosine),
            Self::Manhattan => Arc::new(distance::Manhattan),
            Self::Chebyshev => Arc::new(distance::Chebyshev),
            Self::Layers(records) => Arc::new(layers::build(records)?),
            // A band beyond the length of the series sets no limit.
            Self::TimeWarping { band } => Arc::new(distance::TimeWarping::new(
                usize::try_from(*band).unwrap_or(usize::MAX),
            )),
        })
    }
}
