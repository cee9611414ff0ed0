use topomap::analysis::{self, Classifier, Regressor, Ward};
use topomap::ndarray::array;
use topomap::plot::{self, Chart, Color, Figure, Series};
use topomap::prelude::*;

use crate::analysis::{GAP, assert_refused, chain, column, map_of, noise, svg};
use crate::common::assert_near;

fn segments_in(drawn: &str, color: &str) -> usize {
    let lines = svg::elements(drawn, "polyline")
        .into_iter()
        .filter(|line| line.contains(color));
    lines.map(|line| svg::corners(line).len() - 1).sum()
}

#[test]
fn cells_sit_where_the_lattice_puts_them() {
    let lattices: [Box<dyn Lattice>; 2] = [
        Box::new(Grid::sheet(2, 3).unwrap()),
        Box::new(Hex::sheet(3, 2).unwrap()),
    ];
    for lattice in lattices {
        let names = ["a", "b", "c", "d", "e", "f"];
        let drawn = Chart::units(&lattice, [0.0; 6])
            .unwrap()
            .cell_text(names)
            .to_svg()
            .unwrap();
        let places = names.map(|name| svg::place_of(&drawn, name));
        let pitch = places[1].0 - places[0].0;
        for (unit, place) in places.iter().enumerate() {
            let [x, y, _] = lattice.position(unit).unwrap();
            assert_near((place.0 - places[0].0) / pitch, x, 0.01);
            assert_near((place.1 - places[0].1) / pitch, y, 0.01);
        }
    }
}

#[test]
fn a_mesh_has_each_edge_once() {
    let edges = |lattice: &dyn Lattice| {
        let points = noise(lattice.units(), 2, 0);
        let mesh = Series::mesh(
            lattice,
            points.rows().into_iter().map(|row| (row[0], row[1])),
        )
        .unwrap();
        segments_in(
            &Chart::new()
                .series(mesh.color(Color::rgb(255, 0, 0)))
                .to_svg()
                .unwrap(),
            "#FF0000",
        )
    };
    assert_eq!(edges(&Grid::sheet(3, 4).unwrap()), 17);
    assert_eq!(edges(&Grid::ring(5).unwrap()), 5);
    assert_eq!(edges(&Hex::torus(4, 4).unwrap()), 48);
    assert_eq!(edges(&Graph::new(4, [(0, 3), (1, 3)]).unwrap()), 2);
}

#[test]
fn borders_run_between_clusters() {
    let sides = |map: Map| {
        segments_in(
            &plot::clusters(&map, &Ward::new(2).cluster(&map).unwrap())
                .unwrap()
                .to_svg()
                .unwrap(),
            "#1A1A1A",
        )
    };
    let island = [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(sides(map_of(Grid::sheet(3, 3), &island)), 4);
    assert_eq!(sides(map_of(Hex::sheet(3, 3), &island)), 6);
}

#[test]
fn labels_and_names_appear_as_text() {
    let map = chain(&[0.0, 1.0]);
    let classifier = Classifier::fit(&map, column(&[0.0, 1.0]), ["b&w", "<i>"]).unwrap();
    let drawn = plot::labels(&map, &classifier)
        .unwrap()
        .cell_text(["first", "second"])
        .to_svg()
        .unwrap();
    let (x, y) = svg::place_of(&drawn, "b&amp;w");
    assert_eq!(
        svg::fill_at(&drawn, svg::place_of(&drawn, "first")),
        svg::fill_at(&drawn, (x - 170.0, y))
    );
    let planes = plot::component_planes(&map, map.weights(), ["<mass>"])
        .unwrap()
        .to_svg()
        .unwrap();
    assert!(svg::texts(&planes).contains(&"&lt;mass&gt;"));
}

/// A lattice from outside the crate.
#[derive(Debug)]
struct Spiral;

impl Lattice for Spiral {
    fn units(&self) -> usize {
        7
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        a.abs_diff(b) as f64
    }

    fn position(&self, unit: usize) -> Option<[f64; 3]> {
        let angle = unit as f64;
        Some([angle * angle.cos(), angle * angle.sin(), 0.0])
    }
}

#[test]
fn every_picture_draws_on_every_shape_of_map() -> topomap::Result<()> {
    let soms = [
        Som::new().size(1, 1),
        Som::new().size(5, 1).hexagonal(true),
        Som::new().size(1, 60),
        Som::new().size(4, 3).hexagonal(true).toroidal(true),
        Som::new().size(2, 3).distance(Cosine),
        Som::new().lattice(Grid::new(&[2, 3, 4], &[false; 3])?),
        Som::new().lattice(Spiral),
    ];
    for (som, features) in soms
        .iter()
        .flat_map(|som| [1, 2, 4].map(|features| (som, features)))
    {
        let mut data = noise(30, features, 0);
        data.row_mut(3).fill(GAP);
        let mut error = Record::new(QuantizationError::new(&data), 1);
        let map = som.fit_observed(&data, &mut [&mut error])?;
        let charts = [
            plot::u_matrix(&map)?,
            plot::hits(&map, &analysis::hits(&map, &data)?)?,
            plot::labels(&map, &Classifier::fit(&map, &data, 0..30)?)?,
            plot::unit_means(&map, &Regressor::fit(&map, &data, data.column(0))?)?,
            plot::clusters(&map, &Ward::new(map.units().min(3)).cluster(&map)?)?,
            plot::mesh(&map, &data)?,
            plot::outliers(&analysis::outlier_scores(&map, &data, &data)?),
            plot::training_curve("error", error.history()),
        ];
        svg::assert_on_page(&Figure::new(charts).to_svg()?);
        svg::assert_on_page(&plot::component_planes(&map, map.weights(), 0..features)?.to_svg()?);
    }
    Ok(())
}

#[test]
fn refusals() {
    let map = chain(&[0.0, 1.0]);
    assert_refused(Chart::units(map.lattice(), [0.0]), "expected 2, found 1");
    assert_refused(
        Chart::units(&Graph::new(2, [(0, 1)]).unwrap(), [0.0; 2]),
        "no positions",
    );
    assert_refused(
        Series::mesh(map.lattice(), [(0.0, 0.0)]),
        "expected 2, found 1",
    );
    assert_refused(
        plot::component_planes(&map, map.weights(), ["a", "b"]),
        "names",
    );
    assert_refused(
        plot::component_planes(&map, &array![[0.0]], ["a"]),
        "expected 2, found 1",
    );
    assert_refused(
        plot::clusters(&chain(&[0.0; 3]), &Ward::new(1).cluster(&map).unwrap()),
        "expected 3, found 2",
    );
}
