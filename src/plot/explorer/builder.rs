//! What goes into a page.

use std::path::Path;

use serde_json::json;

use super::packing::{pack, pack_indices};
use super::placed::Placed;
use super::{document, features, geometry, labels, sample};
use crate::data::AnyTable;
use crate::data::any_table::TableKind;
use crate::io::SavedMap;
use crate::{Result, Scalar, analysis, check};

/// A model as one HTML file to explore, which needs no server and makes no request.
///
/// The page colours the map or its [spanning tree](analysis::SpanningTree) by the U-matrix, the
/// hits, a cluster, a label or a feature, beside the component planes. It ranks the features that
/// set a selection of units apart, finds labels, and saves the selection as CSV.
///
/// ```
/// use topomap::data::Table;
/// use topomap::io::SavedMap;
/// use topomap::ndarray::array;
/// use topomap::plot::Explorer;
/// use topomap::prelude::*;
///
/// let table = Table::new(array![[9.0, 48.0], [10.0, 50.0], [95.0, 128.0], [105.0, 132.0]])?
///     .with_names(["mass", "wing"])?
///     .with_labels("bird", ["wren", "wren", "blackbird", "blackbird"])?
///     .with_labels("ring", ["AX-17", "AX-18", "KL-03", "KL-44"])?;
/// let map = Som::new().fit(&table)?;
/// let model = SavedMap::new(map, None)?.with_names(table.names())?.with_labels(&table)?;
///
/// let explorer = Explorer::new(&model).title("Garden birds").rows(&table);
/// let page = explorer.to_html()?;
/// assert!(page.contains("blackbird") && !page.contains("AX-17"));
/// assert!(explorer.include_rows(true).to_html()?.contains("AX-17"));
/// # Ok::<(), topomap::Error>(())
/// ```
///
/// # What a page gives away
///
/// Unless rows are [included](Self::include_rows), it holds the units' weights, which may lie close
/// to single rows, and totals by unit. It leaves out:
///
/// - a label column in which most rows have a text, or nearly all a whole number, of their own;
/// - any label that stands on one row, and the mean of a quantity over one row;
/// - features that [look like identifiers](crate::data::likely_identifiers), and those encoded
///   from such texts.
///
/// These are judged by the [`rows`](Self::rows). Where only the model knows a column, a class must
/// stand on two units, a quantity is left out, an encoded column may have 20 categories,
/// and a numeric feature stays.
///
/// # Large models
///
/// The spanning tree is left out if units² × features exceeds 10¹⁰. A sparse model shows each
/// unit's 12 heaviest terms, and planes for up to 480 of them. No term counts as a name.
#[derive(Debug, Clone)]
#[must_use]
#[doc(alias = "html", alias = "interactive")]
pub struct Explorer<'a, T: Scalar = f64> {
    model: &'a SavedMap<T>,
    title: String,
    rows: Option<TableKind<'a, T>>,
    includes_rows: bool,
    most_rows: Option<usize>,
}

impl<'a, T: Scalar> Explorer<'a, T> {
    /// The page of a model alone. A bare map becomes one by [`SavedMap::new`].
    pub fn new(model: &'a SavedMap<T>) -> Self {
        Self {
            model,
            title: "Map".to_owned(),
            rows: None,
            includes_rows: false,
            most_rows: None,
        }
    }

    /// The page's heading.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Raw rows, for the hits and the units' labels. The page gets only their totals, unless they
    /// are [included](Self::include_rows). Importance weights the labels, as in the model; in hits
    /// and rankings each row counts once. Sparse rows are included without their values.
    /// If the model has no names for its features, the page takes those of the rows.
    pub fn rows(mut self, table: &'a impl AnyTable<T>) -> Self {
        self.rows = Some(table.by_kind());
        self
    }

    /// Whether the page holds the rows themselves, and every label of the rows and the model.
    /// Whoever gets the file can read them. By default it does not.
    pub fn include_rows(mut self, include: bool) -> Self {
        self.includes_rows = include;
        self
    }

    /// Of more rows than these, the page includes a sample that is spread over the table and
    /// always the same, and says so. Hits, labels and rankings still count all rows.
    ///
    /// The default is 100,000, or as many as fit in 12 MB: about 17,000 rows of 64 features at full
    /// precision, and four times that if they have up to four digits.
    pub fn most_rows(mut self, rows: usize) -> Self {
        self.most_rows = Some(rows);
        self
    }

    /// The page as text.
    ///
    /// # Errors
    /// If the lattice's units have no [positions](crate::lattice::Lattice::position), or
    /// [`most_rows`](Self::most_rows) is 0; and as [`SavedMap::table_matches`],
    /// [`SavedMap::codebook`] and [`analysis::u_matrix`].
    pub fn to_html(&self) -> Result<String> {
        let names = self.rows.and_then(|rows| self.model.names_from(rows));
        let named = names.map(|names| self.model.clone().with_names(names));
        let named = named.transpose()?;
        let (model, is_open) = (named.as_ref().unwrap_or(self.model), self.includes_rows);
        let map = model.map();
        check::at_least_one("the most rows of a page", self.most_rows.unwrap_or(1))?;
        let lattice = geometry::lattice(&**map.lattice())?;
        let placed = self.rows.as_ref().map(|rows| Placed::of(model, rows));
        let placed = placed.transpose()?;
        let placed = placed.as_ref();
        let features = features::describe(model, placed, is_open)?;
        let labels = labels::describe(model, placed, is_open)?;
        let included = placed.filter(|_| is_open);
        let clusters = model.clusters().map(|clusters| clusters.of_units().iter());

        let mut data = json!({
            "title": self.title,
            "heights": pack(&analysis::u_matrix(map)?),
            "hits": placed.map(|placed| pack(&placed.hits)),
            "clusters": clusters.map(|clusters| pack_indices(clusters.copied().map(Some))),
            "featureCount": map.features(),
            "rowCount": placed.map_or(0, |placed| placed.winners.len()),
            "includesRows": is_open,
            "withheld": features.withheld + labels.withheld,
            "ramp": Vec::from_iter((0..256).map(|step| colorous::VIRIDIS.eval_rational(step, 256).as_array())),
        });
        data["lattice"] = lattice;
        data["tree"] = geometry::tree(map)?;
        data["features"] = features.shown.into();
        data["terms"] = features.terms;
        data["labels"] = labels.shown.into();
        data["rows"] = (included.map(|placed| sample::describe(placed, self.most_rows))).into();
        Ok(document::around(&data))
    }

    /// Writes the page. A failure leaves any previous file whole.
    ///
    /// # Errors
    /// As [`to_html`](Self::to_html), or if writing fails.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::plot::figure::write_text(path.as_ref(), &self.to_html()?)
    }
}
