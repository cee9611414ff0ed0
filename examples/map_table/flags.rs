//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Parser};
use topomap::data::{Scaler, Scaling};
use topomap::distance::{Form, Layer, LayerDistance};
use topomap::io::{Reader, Supervision};
use topomap::prelude::*;

use crate::clusters::Clustering;
use crate::common::{Common, Outcome};

/// Trains a map on a table, and writes the codebook, the winners, the model and pictures
#[derive(Parser)]
pub struct Flags {
    /// CSV, TSV, plain columns, .npy, SOM_PAK .dat, ESOM .lrn, or sparse rows in libsvm's .svm
    pub data: PathBuf,
    /// Map DATA with this saved model instead of training one, and predict its labels
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Put the rows in map.html, where whoever gets the file can read them
    #[arg(long)]
    pub page_rows: bool,
    /// Threads to use [default: all cores]
    #[arg(long)]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten, next_help_heading = "Training")]
    pub training: Training,
    #[command(flatten, next_help_heading = "Clusters")]
    pub clustering: Clustering,
    #[command(
        flatten,
        next_help_heading = "Reading (found from the file unless set)"
    )]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Training {
    /// Rows of the map [default: from the data]
    #[arg(long, requires = "cols")]
    rows: Option<usize>,
    /// Columns of the map
    #[arg(long, requires = "rows")]
    cols: Option<usize>,
    /// Hexagonal cells
    #[arg(long)]
    hex: bool,
    /// Wrap the map both ways
    #[arg(long)]
    torus: bool,
    /// One row at a time instead of in batches; always so for manhattan and chebyshev
    #[arg(long)]
    online: bool,
    /// Passes over the data
    #[arg(long)]
    epochs: Option<u64>,
    /// The kernel's width in cells, which falls geometrically [default: from the map]
    #[arg(long, value_name = "FIRST,LAST", value_parser = parse_width, allow_hyphen_values = true)]
    width: Option<Geometric>,
    /// How to put the columns on one footing [default: zscore; none under cosine and dtw, and for .svm]
    #[arg(long, value_name = "none|zscore|range|robust|asinh:C", value_parser = parse_scale)]
    scale: Option<Scale>,
    /// What picks the winner: euclidean, manhattan, cosine, chebyshev, or dtw:BAND for series
    /// whose events may be BAND columns early or late [default: euclidean]
    #[arg(long, value_parser = parse_distance)]
    distance: Option<Arc<dyn Distance>>,
    /// Turn a column of categories or booleans, or all of them, into features; repeatable
    #[arg(long, value_name = "COLUMN|all")]
    pub encode: Vec<String>,
    /// As --label, and train with it as a layer that counts as much as all the features
    #[arg(long, value_name = "COLUMN")]
    pub supervise: Option<String>,
    /// As --label, and vote on it even if it looks like a quantity; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub class: Vec<String>,
    /// As --label, and average it even if it looks like classes; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub quantity: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Fitted(Scaling),
    /// With this cofactor.
    Arcsinh(f64),
}

#[derive(Args)]
pub struct Reading {
    /// Make a column a label, by its name or its number from 1; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub label: Vec<String>,
    /// Another spelling of a missing value, such as -999; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// Whether a line names the columns
    #[arg(long)]
    header: Option<bool>,
    /// The character between the fields, or tab
    #[arg(long, value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// A point or a comma
    #[arg(long)]
    decimal_mark: Option<char>,
    /// Such as windows-1251 or gbk
    #[arg(long)]
    encoding: Option<String>,
    /// Whether a " opens a quotation; false for word vectors
    #[arg(long)]
    quotes: Option<bool>,
    /// Whether lines that start with # are comments
    #[arg(long)]
    comments: Option<bool>,
    /// Whether a line without any field filled is a row of missing values
    #[arg(long)]
    empty_rows: Option<bool>,
    /// Lines to pass over at the top
    #[arg(long, default_value_t = 0)]
    skip_lines: usize,
    /// The index of a .svm file's first feature, 0 or 1 [default: 1, or the model's]
    #[arg(long)]
    pub index_base: Option<usize>,
    /// The number of a .svm file's features [default: by its highest index, or the model's]
    #[arg(long)]
    features: Option<usize>,
    /// Drop a .svm file's values past those features; distances then leave them out
    #[arg(long)]
    drop_unknown_features: bool,
}

impl Training {
    /// The flags that were given.
    pub fn given(&self) -> Vec<&'static str> {
        let flags = [
            ("--rows", self.rows.is_some()),
            ("--cols", self.cols.is_some()),
            ("--hex", self.hex),
            ("--torus", self.torus),
            ("--online", self.online),
            ("--epochs", self.epochs.is_some()),
            ("--width", self.width.is_some()),
            ("--scale", self.scale.is_some()),
            ("--distance", self.distance.is_some()),
            ("--encode", !self.encode.is_empty()),
            ("--supervise", self.supervise.is_some()),
            ("--class", !self.class.is_empty()),
            ("--quantity", !self.quantity.is_empty()),
        ];
        let given = flags.into_iter().filter(|&(_, is_given)| is_given);
        given.map(|(flag, _)| flag).collect()
    }

    fn distance(&self) -> Arc<dyn Distance> {
        self.distance.clone().unwrap_or(Arc::new(Euclidean))
    }

    fn scale(&self, is_sparse: bool) -> Scale {
        self.scale.unwrap_or(Scale::Fitted(match is_sparse {
            true => Scaling::None,
            false => Scaling::default_for(&*self.distance()),
        }))
    }

    pub fn is_unscaled(&self, is_sparse: bool) -> bool {
        self.scale(is_sparse) == Scale::Fitted(Scaling::None)
    }

    pub fn scaler(&self, features: &dyn Chunks<f64>) -> topomap::Result<Scaler> {
        match self.scale(features.is_sparse()) {
            Scale::Fitted(scaling) => Scaler::fit(scaling, features),
            Scale::Arcsinh(cofactor) => Scaler::arcsinh([cofactor], features),
        }
    }

    pub fn is_online(&self) -> bool {
        self.online || self.distance().centre().is_none()
    }

    /// Supervision by `label`, of that many `features` under the chosen distance.
    pub fn supervision(&self, label: &str, features: usize) -> Outcome<Supervision> {
        let supervision = Supervision::new(label);
        match self.distance().form() {
            Form::Euclidean => Ok(supervision),
            Form::Manhattan => {
                let layer = Layer::new(format!("all but {label}"), 0..features);
                Ok(supervision.layers([layer.with_distance(LayerDistance::Manhattan)]))
            }
            _ => Err("--supervise needs --distance euclidean or manhattan".into()),
        }
    }

    pub fn som(&self) -> Som {
        let mut som = Som::new()
            .hexagonal(self.hex)
            .toroidal(self.torus)
            .online(self.is_online())
            .distance(self.distance());
        if let Some((rows, cols)) = self.rows.zip(self.cols) {
            som = som.size(rows, cols);
        }
        som = self.width.into_iter().fold(som, Som::width);
        self.epochs.into_iter().fold(som, Som::epochs)
    }
}

fn parse_distance(text: &str) -> Result<Arc<dyn Distance>, &'static str> {
    Ok(match text {
        "euclidean" => Arc::new(Euclidean),
        "manhattan" => Arc::new(Manhattan),
        "cosine" => Arc::new(Cosine),
        "chebyshev" => Arc::new(Chebyshev),
        _ => {
            let band = text.strip_prefix("dtw:").and_then(|band| band.parse().ok());
            Arc::new(TimeWarping::new(band.ok_or(
                "expected euclidean, manhattan, cosine, chebyshev, or dtw:BAND with a whole number, such as dtw:5",
            )?))
        }
    })
}

fn parse_scale(text: &str) -> Result<Scale, &'static str> {
    match text {
        "none" => Ok(Scale::Fitted(Scaling::None)),
        "zscore" => Ok(Scale::Fitted(Scaling::ZScore)),
        "range" => Ok(Scale::Fitted(Scaling::Range)),
        "robust" => Ok(Scale::Fitted(Scaling::Robust)),
        _ if text.starts_with("asinh") => (text.strip_prefix("asinh:"))
            .and_then(|cofactor| cofactor.trim().parse().ok())
            .filter(|&cofactor: &f64| cofactor > 0.0 && cofactor.is_finite())
            .map(Scale::Arcsinh)
            .ok_or("expected a cofactor above zero, such as asinh:150 for fluorescence or asinh:5 for mass cytometry"),
        _ => Err("expected none, zscore, range, robust or asinh:C"),
    }
}

fn parse_width(text: &str) -> Result<Geometric, &'static str> {
    let parse = || {
        let (first, last) = text.split_once(',')?;
        Geometric::new(first.trim().parse().ok()?, last.trim().parse().ok()?).ok()
    };
    parse().ok_or("expected two numbers above zero, such as 5,0.3")
}

impl Reading {
    /// A reader with every setting but the labels.
    pub fn reader(&self) -> Reader {
        let mut reader = Reader::new().skip_lines(self.skip_lines);
        reader = self.missing.iter().fold(reader, Reader::missing);
        reader = self.header.into_iter().fold(reader, Reader::header);
        reader = self.delimiter.into_iter().fold(reader, Reader::delimiter);
        reader = self
            .decimal_mark
            .into_iter()
            .fold(reader, Reader::decimal_mark);
        reader = self.quotes.into_iter().fold(reader, Reader::quotes);
        reader = self.comments.into_iter().fold(reader, Reader::comments);
        reader = self.empty_rows.into_iter().fold(reader, Reader::empty_rows);
        reader = self.index_base.into_iter().fold(reader, Reader::index_base);
        reader = self.features.into_iter().fold(reader, Reader::features);
        reader = reader.drop_unknown_features(self.drop_unknown_features);
        self.encoding.iter().fold(reader, Reader::encoding)
    }
}

/// A tab is hard to type in a shell.
fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        _ => text.parse().or(Err("expected one character, or tab")),
    }
}
