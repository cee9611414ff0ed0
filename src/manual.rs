//! The manual: how to use the crate, extend it, and reproduce the papers.
//!
//! | Use | |
//! |---|---|
//! | [`guide`] | From a file to pictures, clusters and predictions; size, width and when to stop |
//! | [`data`] | Vectors, bytes, categories, gaps, sparse rows, layers and time series |
//! | [`online`] | Live streams and checkpoints |
//! | [`scaling`] | Files larger than memory, and MPI |
//! | [`formats`] | Files and their limits |
//! | [`migrating`] | From MiniSom, Somoclu, R's kohonen and sparse-som |
//! | [`performance`] | Benchmarks, and how cost grows |
//!
//! | Extend | |
//! |---|---|
//! | [`extending`] | Writing and property-testing a rule, and the other parts |
//! | [`architecture`] | Modules, promises, algorithms and tests |
//! | [`compatibility`] | What stays, in the API and in stored files |
//!
//! | Reproduce | |
//! |---|---|
//! | [`kohonen`] | Ritter, Martinetz & Schulten's simulations and the bat |
//! | [`magnification`] | Measuring and setting it; Claussen's winner-relaxing rule, and tours |
//! | [`energy`] | Soft topographic mapping, annealing and Heskes' winner |
//! | [`columns`] | Stripes and pinwheels in the visual cortex |
//! | [`somatotopy`] | Obermayer, Ritter & Schulten's hand, and receptive fields |
//! | [`information`] | Channels and estimates; Raginsky & Anastasio, and Plumbley |

// Only rustdoc reads the pages, so that editing one rebuilds nothing.
#![cfg_attr(not(doc), allow(missing_docs))]
#![cfg(any(
    not(doctest),
    all(
        feature = "io",
        feature = "plot",
        feature = "proptest",
        feature = "serde"
    )
))]

/// A page links to another by a reference, which it defines as a file for git hosts. The first
/// definition counts, so these take its place. Rustdoc copies no images: a line says where one is.
macro_rules! page {
    ($name:ident, $file:literal $(, $figure:literal)?) => {
        #[cfg_attr(all(doc, not(doctest)), doc = concat!(
            "[architecture]: crate::manual::architecture\n",
            "[compatibility]: crate::manual::compatibility\n",
            "[columns]: crate::manual::columns\n",
            "[data]: crate::manual::data\n",
            "[energy]: crate::manual::energy\n",
            "[extending]: crate::manual::extending\n",
            "[formats]: crate::manual::formats\n",
            "[guide]: crate::manual::guide\n",
            "[kohonen]: crate::manual::kohonen\n",
            "[magnification]: crate::manual::magnification\n",
            "[migrating]: crate::manual::migrating\n",
            "[online]: crate::manual::online\n",
            "[scaling]: crate::manual::scaling\n",
            $(
                "[figure]: <data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' ",
                "width='520' height='24'%3E%3Ctext y='17' fill='gray'%3EThe figure is docs/images/",
                $figure,
                " in the source of the crate.%3C/text%3E%3C/svg%3E>\n",
            )?
            "\n",
        ))]
        #[cfg_attr(doc, doc = include_str!(concat!("../docs/", $file)))]
        pub mod $name {}
    };
}

page!(guide, "guide.md");
page!(data, "data.md");
page!(online, "online.md");
page!(scaling, "scaling.md");
page!(formats, "formats.md");
page!(migrating, "migrating.md");
page!(performance, "performance.md");

page!(extending, "extending.md");
page!(architecture, "architecture.md");
page!(compatibility, "compatibility.md");

page!(kohonen, "papers/kohonen.md", "bat_cortex.png");
page!(magnification, "papers/magnification.md");
page!(energy, "papers/energy.md");
page!(columns, "papers/columns.md", "columns.png");
page!(somatotopy, "papers/somatotopy.md", "hand.png");
page!(information, "papers/information.md");

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
