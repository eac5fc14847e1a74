use super::*;
use crate::testing::{mutations, tiny};
use crate::{Options, Problem};

const FORMATS: [&str; 4] = ["wedge-41", "wedge-41-binary", "wedge-22", "wedge-22-binary"];

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/meshes/{name}.msh")).unwrap()
}

#[test]
fn all_four_formats_give_the_same_anticlockwise_mesh() {
    let first = read(&file(FORMATS[0])).unwrap().0;
    for name in FORMATS {
        let mesh = read(&file(name)).unwrap().0;
        assert_eq!(mesh.cells, first.cells, "{name}");
        assert!(((0..mesh.cells.len()).map(|triangle| mesh.measure(triangle)).sum::<f64>() - 0.475).abs() < 1e-12);
        assert_eq!(mesh.bounds()[1], Point::new(1.0, 0.55));
        assert_eq!(
            mesh.boundaries.iter().map(|side| &side.name).collect::<Vec<_>>(),
            ["left", "top", "right", "bottom"]
        );
    }
}

#[test]
fn a_volume_mesh_has_its_tetrahedra_and_its_surfaces() {
    for name in ["solid-41", "solid-22-binary"] {
        let mesh = read(&file(name)).unwrap().0;
        assert!(mesh.dimension() == 3 && mesh.is_watertight() && mesh.refined().is_watertight(), "{name}");
        assert_eq!(
            mesh.bounds_of(mesh.boundaries.iter().position(|side| side.name == "bottom").unwrap())[1],
            Point::of(&[1.0, 0.0, 0.36])
        );
    }
}

#[test]
fn faces_in_no_group_are_a_boundary_of_their_own() {
    for name in ["no-groups", "tetrahedra"] {
        let (mesh, _) = read(&file(name)).unwrap();
        assert!(mesh.is_watertight() && mesh.boundaries.iter().any(|side| side.name == UNNAMED), "{name}");
    }
}

#[test]
fn an_unsuitable_mesh_is_told_what_to_change() {
    let cases = [("quadrilaterals", "Recombine"), ("second-order", "ElementOrder")];
    for (name, advice) in cases {
        let message = read(&file(name)).unwrap_err();
        assert!(message.contains(advice), "{name}: {message}");
    }
}

#[test]
fn a_damaged_mesh_is_refused_or_has_positive_areas() {
    for name in FORMATS.into_iter().chain(["solid-41", "solid-22-binary"]) {
        for (mesh, _) in mutations(&file(name), 300).filter_map(|bytes| read(&bytes).ok()) {
            assert!((0..mesh.cells.len()).all(|triangle| mesh.measure(triangle) > 0.0));
        }
    }
}

/// Format 2.2, with the nodes and triangles in reverse and the mesh turned by `angle`.
fn written(mesh: &Mesh, angle: f64) -> String {
    let (count, along) = (mesh.points.len(), Point::new(angle.cos(), angle.sin()));
    let node = |(index, point): (usize, &Point)| {
        let turned = along * point.x + along.left() * point.y;
        format!("{} {:?} {:?} 0\n", count - index, turned.x, turned.y)
    };
    let names: String =
        mesh.boundaries.iter().zip(1..).map(|(side, tag)| format!("1 {tag} \"{}\"\n", side.name)).collect();
    let lines = mesh.boundaries.iter().zip(1..).flat_map(|(side, tag)| {
        side.facets.iter().map(move |ends| format!("1 2 {tag} 1 {} {}", count - ends[0], count - ends[1]))
    });
    let triangles = mesh
        .cells
        .iter()
        .rev()
        .map(|cell| format!("2 2 9 1 {} {} {}", count - cell[2], count - cell[1], count - cell[0]));
    let elements: Vec<String> =
        lines.chain(triangles).zip(1..).map(|(element, number)| format!("{number} {element}\n")).collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4\n{names}$EndPhysicalNames\n$Nodes\n{count}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        mesh.points.iter().enumerate().map(node).collect::<String>(),
        elements.len(),
        elements.concat()
    )
}

#[test]
fn the_rectangle_as_a_file_gives_the_same_objective_also_when_turned() {
    let rectangle = tiny(&[]);
    let objective = |scenario| {
        let mut problem = Problem::new(scenario, &Options::default()).unwrap();
        problem.value(&problem.device.basis.random(3)).unwrap().objective
    };
    let scenarios = [0.0_f64, 20.0].map(|degrees| {
        let (file, (sin, cos)) = (tempfile::NamedTempFile::new().unwrap(), degrees.to_radians().sin_cos());
        std::fs::write(&file, written(&crate::testing::model(&rectangle).grid.mesh, degrees.to_radians())).unwrap();
        let centre = |key: &str, x: f64| format!("{key}.drops[0].center=[{},{}]", x * cos, x * sin);
        let (domain, incline) =
            (format!("domain={{mesh: {:?}}}", file.path()), format!("gravity.incline_deg={}", 15.0 - degrees));
        rectangle.with(&[&domain, &incline, &centre("initial", 0.375), &centre("target", 0.625)]).unwrap()
    });
    for scenario in &scenarios {
        assert!((objective(scenario) / objective(&rectangle) - 1.0).abs() < 1e-8);
    }
}
