use std::process::Command;

use topomap::analysis::SpanningTree;
use topomap::plot::{self, Chart, ColorScale, Figure};
use topomap::prelude::*;

use super::{GAP, chain};
use crate::analysis::svg;
use crate::common::{assert_near, assert_refused};

#[test]
fn a_dot_of_the_tree_shows_its_hits_and_its_value() -> topomap::Result<()> {
    let tree = SpanningTree::new(&chain(&[0.0, 1.0, 2.0, 3.0]))?;
    let drawn = plot::spanning_tree(&tree, &[100, 0, 400, 9], [0.0, 1.0, 2.0, GAP])?
        .color_scale(ColorScale::categories(0..3))
        .to_svg()?;
    svg::assert_on_page(&drawn);
    let radius = |fill: &str| {
        let dots = svg::elements(&drawn, "circle");
        svg::number(dots.iter().find(|dot| dot.contains(fill)).unwrap(), "r")
    };
    let [quarter, empty, most, gray] = ["#4E79A7", "#F28E2C", "#E15759", "#A0A0A0"].map(radius);
    assert_near(quarter / most, 0.5, 0.02);
    assert!(0.0 < empty && empty < gray && gray < quarter);

    assert_refused(plot::spanning_tree(&tree, &[1; 3], [0.0; 4]), "hit counts");
    assert_refused(plot::spanning_tree(&tree, &[1; 4], [0.0; 3]), "values");
    let single = SpanningTree::new(&chain(&[0.0]))?;
    svg::assert_on_page(&plot::spanning_tree(&single, &[0], [1.0])?.to_svg()?);
    Ok(())
}

#[test]
fn the_page_shows_between_the_cells_of_a_small_map_only() -> topomap::Result<()> {
    for (side, has_borders) in [(2, true), (20, true), (40, false)] {
        let texts = ["a", "b"].into_iter().chain(std::iter::repeat(""));
        let drawn = Chart::units(&Grid::sheet(side, side)?, vec![1.0; side * side])?
            .cell_text(texts.take(side * side))
            .to_svg()?;
        let [a, b] = ["a", "b"].map(|text| svg::place_of(&drawn, text));
        assert_ne!(svg::fill_at(&drawn, a), "#FFFFFF");
        let between = svg::fill_at(&drawn, (a.0.midpoint(b.0), a.1));
        assert_eq!(between == "#FFFFFF", has_borders);
    }
    Ok(())
}

/// Runs itself again, since only another process's output can be read.
#[test]
fn a_notebook_gets_the_picture_between_its_marks() {
    const CHILD: &str = "TOPOMAP_TEST_NOTEBOOK";
    let chart = Chart::new().title("EVCXR_END_CONTENT");
    let figure = Figure::new([chart.clone(), chart.clone()]);
    if std::env::var_os(CHILD).is_some() {
        println!();
        chart.evcxr_display();
        figure.evcxr_display();
        return Figure::new([]).evcxr_display();
    }
    let done = Command::new(std::env::current_exe().unwrap())
        .args(["a_notebook_gets_the_picture", "--nocapture"])
        .env(CHILD, "1")
        .output()
        .unwrap();
    let output = String::from_utf8(done.stdout).unwrap();
    let lines = Vec::from_iter(output.lines().filter(|line| line.contains("EVCXR")));
    let expected = [chart.to_svg(), figure.to_svg()].map(|svg| svg.unwrap().replace('\n', ""));
    let marked = |svg| {
        [
            "EVCXR_BEGIN_CONTENT image/svg+xml",
            svg,
            "EVCXR_END_CONTENT",
        ]
    };
    assert_eq!(lines, [marked(&expected[0]), marked(&expected[1])].concat());
    assert!(String::from_utf8_lossy(&done.stderr).contains("the figure is empty"));
}
