use super::*;
use crate::mesh::Lattice;

fn around(forest: &mut Forest, centre: [f64; 2]) -> Selection {
    forest.select(&&|point: Point| ((point - centre.into()).length() - 0.2).abs() - 0.03)
}

fn sizes(cell: f64) -> Sizes {
    Sizes { cell, margin: 0.0, grading: 0.5 }
}

/// Of a staggered box from the origin, whose cells are halved three times.
fn staggered(extent: &[f64], counts: &[usize]) -> Forest {
    let coarse = Mesh::filling([Point::zero(), Point::of(extent)], counts, Lattice::Staggered);

    let stagger = Stagger { pitch: extent[0] / counts[0] as f64, middle: extent[0] / 2.0 };
    Forest::new(&coarse, Some(stagger), sizes(simplex::spacing(&coarse.corners(1)) / 8.0))
}

#[test]
fn a_mesh_has_no_hanging_vertex_and_is_fine_only_in_its_zone() {
    let read = |bytes: &[u8], cell: f64| Forest::new(&crate::mesh::gmsh::read(bytes).unwrap().0, None, sizes(cell));
    let forests = [
        Forest::new(&Mesh::rectangle(2.0, 1.0, [8, 4]), None, sizes(1.0 / 128.0)),
        read(include_bytes!("../../../tests/meshes/wedge-41.msh"), 1.0 / 128.0),
        read(include_bytes!("../../../tests/meshes/solid-41.msh"), 1.0 / 64.0),
        staggered(&[0.6, 1.0], &[7, 12]),
        staggered(&[0.6, 1.0, 0.5], &[4, 9, 5]),
    ];
    for mut forest in forests {
        let selection = around(&mut forest, [0.5, 0.1]);
        let mesh = forest.mesh(&selection);
        assert!(mesh.is_watertight() && (0..mesh.cells.len()).all(|cell| mesh.measure(cell) > 0.0));
        for (vertex, &point) in mesh.points.iter().enumerate() {
            let distance = ((point - [0.5, 0.1].into()).length() - 0.2).abs();
            let is_fine = selection.is_fine_at(&selection, vertex);
            assert!(if is_fine { distance < 0.2 } else { distance > 0.01 }, "{distance}");
        }
    }
}

#[test]
fn a_staggered_box_that_is_cut_everywhere_is_the_finer_staggered_box() {
    let shapes = |mesh: Mesh| {
        let rounded = |cell: usize| mesh.centre(cell).into_array().map(|x| (1e6 * x + 0.3).floor() as i64);
        let mut centres: Vec<_> = (0..mesh.cells.len()).map(rounded).collect();
        centres.sort_unstable();
        centres
    };
    for (extent, counts) in [(&[1.0, 0.6][..], &[3, 2][..]), (&[1.0, 0.7, 0.4], &[2, 2, 1])] {
        let mut forest = staggered(extent, counts);
        let everywhere = forest.select(&&|_| -1.0);
        let finer: Vec<usize> = counts.iter().map(|count| 8 * count).collect();
        let expected = Mesh::filling([Point::zero(), Point::of(extent)], &finer, Lattice::Staggered);
        assert!(shapes(forest.mesh(&everywhere)) == shapes(expected));
    }
}

#[test]
fn a_linear_field_passes_exactly_and_restriction_is_the_transpose() {
    let mut forest = staggered(&[1.0, 1.0], &[4, 4]);
    let (from, to) = (around(&mut forest, [0.5, 0.1]), around(&mut forest, [0.9, 0.4]));
    let field =
        |selection, value: fn(&Point) -> f64| forest.mesh(selection).points.iter().map(value).collect::<Vec<_>>();
    let [linear, wavy]: [fn(&Point) -> f64; 2] = [|p| 3.0 * p.x - p.y, |p| (40.0 * p.x * p.y).sin()];
    assert_eq!(forest.interpolate(&from, &field(&from, linear), &to), field(&to, linear));
    let dot = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let forwards = dot(forest.interpolate(&from, &field(&from, wavy), &to), field(&to, wavy));
    assert!((forwards - dot(forest.restrict(&from, &field(&to, wavy), &to), field(&from, wavy))).abs() < 1e-10);
}
