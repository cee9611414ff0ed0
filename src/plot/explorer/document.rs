//! Joins the markup, the style, the script and the data.

use serde_json::Value;

/// Each module after those that it imports. They share one scope in the page.
const MODULES: [&str; 20] = [
    include_str!("page/data.js"),
    include_str!("page/dom.js"),
    include_str!("page/format.js"),
    include_str!("page/state.js"),
    include_str!("page/statistics.js"),
    include_str!("page/colors.js"),
    include_str!("page/colorings.js"),
    include_str!("page/layout.js"),
    include_str!("page/paint.js"),
    include_str!("page/stage.js"),
    include_str!("page/gestures.js"),
    include_str!("page/legend.js"),
    include_str!("page/unit.js"),
    include_str!("page/ranking.js"),
    include_str!("page/planes.js"),
    include_str!("page/columns.js"),
    include_str!("page/csv.js"),
    include_str!("page/selection.js"),
    include_str!("page/search.js"),
    include_str!("page/main.js"),
];

#[inline]
pub(super) fn around(data: &Value) -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    let lines = lines.filter(|line| !line.starts_with("import "));
    let script = Vec::from_iter(lines.map(|line| line.strip_prefix("export ").unwrap_or(line)));
    // Without a `<` no text can end its element or open a comment. The data goes in last, so that
    // nothing in it is taken for a place to fill.
    include_str!("page/page.html")
        .replacen("/* style */", include_str!("page/style.css"), 1)
        .replacen("/* script */", &script.join("\n"), 1)
        .replacen("/* data */", &data.to_string().replace('<', "\\u003c"), 1)
}
