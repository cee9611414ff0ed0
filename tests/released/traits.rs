//! The standard traits that each public type of the release has.
//!
//! The types are those on rustdoc's page of all items, with all features; `()` stands for any part.
//! Every type was asked for each of 16 traits, and what compiled against the release is kept.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use topomap::*;

trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

macro_rules! have {
    ($([$($bounds:tt)+] $($subject:ty),+;)+) => {$(
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$subject>();)+
        };
    )+};
}

have! {
    [Debug + Clone + Auto]
    analysis::KMeans, analysis::Ward, data::Scaled<f32, ()>, data::Scaled<f64, ()>,
    io::NpyChunks<f32>, io::NpyChunks<f64>, plot::Figure, plot::Series, progress::ProgressBar,
    rule::ElasticLimit, rule::ElasticNet, schedule::FromFn<()>, stimulus::FromDistribution<()>,
    stimulus::FromFn<()>, stimulus::Rows<'static, f32>, stimulus::Rows<'static, f64>,
    stimulus::WithImportance<(), ()>, train::ObserveFn<()>;

    [Debug + Clone + Copy + Auto]
    chunks::Chunk<'static, f32>, chunks::Chunk<'static, f64>, metric::ChannelCapacity<()>,
    metric::ElasticEnergy<()>, metric::ExpectedDistortion<()>, metric::KnownDensity<()>,
    metric::MagnificationExponent<()>, metric::MutualInformation<()>, metric::QuantizationError<()>,
    metric::SampledDensity<()>, metric::StimulusShares<()>, metric::TargetShares<()>,
    metric::TopographicError<()>, metric::Trustworthiness<()>, metric::WinnerEntropy<()>;

    [Debug + Clone + Copy + PartialEq + Auto]
    Match, analysis::OutlierScore, info::density::Significance, info::density::ThresholdCurve,
    info::density::ThresholdFit, model::magnification::Recipe, model::skin::FieldSize,
    model::skin::Recipe, rule::WinnerRelaxing, schedule::Constant, schedule::GaussianDecay,
    schedule::Geometric, schedule::InverseTime, schedule::Linear, theory::ElasticLaw,
    distance::Form<'static>, lattice::Geometry<'static>;

    [Debug + Clone + Copy + PartialEq + Default + Auto]
    kernel::Gaussian, kernel::MexicanHat;

    [Debug + Clone + Copy + PartialEq + Eq + Auto]
    kernel::KappaExpansion, schedule::Progress, train::OrderingTime, chunks::Reduction,
    distance::Centre, io::Origin, model::bat::Cortex, train::Control, train::Start, train::Stop;

    [Debug + Clone + Copy + PartialEq + Eq + Default + Auto]
    distance::Chebyshev, distance::Cosine, distance::DotProduct, distance::Euclidean,
    distance::Manhattan, io::Limits, kernel::Epanechnikov, kernel::Hard, kernel::Triangular,
    metric::Fold, metric::LocalMagnification, metric::Orderedness, metric::TopographicProduct,
    rule::Kohonen, rule::NormalisedHebbian, rule::VectorQuantization, data::Scaling,
    lattice::Adjacency, lattice::Norm;

    [Debug + Clone + Copy + PartialEq + Eq + Hash + Auto]
    plot::Color, testing::Law;

    [Debug + Clone + Copy + Send + Sync + Unpin]
    rule::MapView<'static>;

    [Debug + Clone + Copy + Unpin]
    distributed::Share<'static, ()>;

    [Debug + Clone + Default + Auto]
    io::Reader, plot::Chart, plot::ColorScale, rule::NeuralGas;

    [Debug + Clone + Default + Send + Sync + Unpin]
    train::Som;

    [Debug + Clone + PartialEq + Auto]
    data::Scaler, data::Table, distance::WeightedEuclidean, info::Capacity, info::Channel,
    info::Probabilities, info::RateDistortion, io::TsplibFile, metric::FieldCount, metric::Folding,
    metric::ReceptiveFields, metric::Shares, metric::Territories, model::Cities,
    model::MarkovProcess, model::bat::Tonotopy, model::colliculus::BinomialInput,
    model::colliculus::DeterministicInput, model::skin::Skin, model::skin::Surface, rule::LocalRate,
    theory::StationaryCurve, train::Checkpoint, train::UnitSums;

    [Debug + Clone + PartialEq + Default + Auto]
    model::Microphones, model::bat::Echoes;

    [Debug + Clone + PartialEq + Eq + Auto]
    Generator, analysis::Clusters, data::LabelColumn, info::Counts, info::Decoder, io::EsomMatches,
    lattice::Graph, lattice::Grid, lattice::Hex, metric::RegionWeights, model::Islands,
    model::colliculus::WinnerTable;

    [Debug + Clone + Send + Sync + Unpin]
    Map<f32>, Map<f64>, analysis::Classifier<(), f32>, analysis::Classifier<(), f64>,
    analysis::Regressor<f32>, analysis::Regressor<f64>, io::CodebookFile, io::SavedMap<f32>,
    io::SavedMap<f64>, linfa::SomParams, linfa::SomValidParams, metric::Fields,
    metric::Potential<()>, metric::WinnerCounts<'static, f32>, metric::WinnerCounts<'static, f64>,
    model::LateralInhibition, rule::ProbabilisticWinner, schedule::Stages, testing::Case,
    testing::StepParameters, train::BatchBuilder, train::BatchTrainer<f32>,
    train::BatchTrainer<f64>, train::ElasticBuilder, train::ElasticTrainer<f32>,
    train::ElasticTrainer<f64>, train::Trainer<f32>, train::Trainer<f64>, train::TrainerBuilder,
    train::WeightAverage<f32>, train::WeightAverage<f64>, Box<dyn rule::UpdateRule>;

    [Debug + Display + Clone + Copy + PartialEq + Auto]
    metric::Exponent, train::Spread;

    [Debug + Display + Clone + Copy + PartialEq + PartialOrd + Default + Auto]
    info::Bits, info::Nats;

    [Debug + Display + std::error::Error + Clone + Send + Sync + Unpin]
    testing::Counterexample;

    [Debug + Display + std::error::Error + Send + Sync + Unpin]
    distributed::RankError, io::FileError, Error, io::Cause;

    [Debug + Send + Sync + Unpin]
    train::Record<metric::Fold, f32>, train::Record<metric::Fold, f64>, Box<dyn distance::Distance>,
    Box<dyn kernel::Kernel>, Box<dyn lattice::Lattice>, Box<dyn schedule::Schedule>;

    [Debug + Unpin]
    distributed::Cluster, rule::Step<'static>;

    [Send + Sync + Unpin]
    Box<dyn metric::TargetModel<f32>>, Box<dyn metric::TargetModel<f64>>;

    [Unpin]
    Box<dyn chunks::Chunks<f32>>, Box<dyn chunks::Chunks<f64>>,
    Box<dyn metric::Metric<f32, Output = f64>>, Box<dyn metric::Metric<f64, Output = f64>>,
    Box<dyn rule::CloneRule>, Box<dyn stimulus::Source<f32>>, Box<dyn stimulus::Source<f64>>,
    Box<dyn train::Observer<f32>>, Box<dyn train::Observer<f64>>;
}

/// A hidden supertrait's functions are in scope wherever `T: Scalar` is, so none may take a common name.
pub trait Branchless {
    fn select(condition: bool, yes: Self, no: Self) -> Self;
}

pub fn larger<T: topomap::Scalar + Branchless>(a: T, b: T) -> T {
    T::select(a > b, a, b)
}
