//! Frames for ParaView: VTK's XML formats with the fields at the vertices.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Folder, names};
use crate::error::Result;
use crate::forward::{FieldView, Fields, Tick};
use crate::mesh::{Few, Isosurface, Mesh, Point};

const VTK_TRIANGLE: u8 = 5;
const VTK_TETRAHEDRON: u8 = 10;

fn array<const BYTES: usize>(
    kind: &str,
    name: &str,
    components: usize,
    values: impl Iterator<Item = [u8; BYTES]>,
) -> String {
    let bytes: Vec<u8> = values.flatten().collect();
    let data = BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes(), &bytes[..]].concat());
    let components = if components > 1 { format!(" NumberOfComponents=\"{components}\"") } else { String::new() };
    format!("<DataArray type=\"{kind}\" Name=\"{name}\"{components} format=\"binary\">{data}</DataArray>\n")
}

fn reals(name: &str, components: usize, values: impl Iterator<Item = f64>) -> String {
    array("Float64", name, components, values.map(f64::to_le_bytes))
}

fn indices(name: &str, values: impl Iterator<Item = usize>) -> String {
    array("Int32", name, 1, values.map(|index| (index as i32).to_le_bytes()))
}

fn grid(points: &[Point], cells: &[Few<usize>], point_data: &str) -> String {
    let vertices = points.len();
    let count = cells.len();
    let corners = cells.first().map_or(3, |cell| cell.len());
    [
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
        &format!("<UnstructuredGrid>\n<Piece NumberOfPoints=\"{vertices}\" NumberOfCells=\"{count}\">\n<Points>\n"),
        &reals("points", 3, points.iter().flat_map(|point| point.coordinates(3))),
        "</Points>\n<Cells>\n",
        &indices("connectivity", cells.iter().flatten().copied()),
        &indices("offsets", (1..=count).map(|cell| corners * cell)),
        &array("UInt8", "types", 1, std::iter::repeat_n([if corners == 3 { VTK_TRIANGLE } else { VTK_TETRAHEDRON }], count)),
        "</Cells>\n",
        point_data,
        "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
    ]
    .concat()
}

fn frame(mesh: &Mesh, fields: &Fields) -> String {
    let data = [
        "<PointData Scalars=\"phi\" Vectors=\"velocity\">\n",
        &reals("phi", 1, fields.phi.iter().copied()),
        &reals("mu", 1, fields.mu.iter().copied()),
        &reals("velocity", 3, fields.velocity.chunks(mesh.dimension()).flat_map(|v| Point::of(v).coordinates(3))),
        &reals("pressure", 1, fields.pressure.iter().copied()),
        "</PointData>\n",
    ];
    grid(&mesh.points, &mesh.cells, &data.concat())
}

/// The interface in 3D.
fn surface(mesh: &Mesh, phi: &[f64]) -> String {
    let isosurface = Isosurface::new(mesh, phi);
    // Its own points come first.
    let used = isosurface.free.iter().flatten().max().map_or(0, |last| last + 1);
    grid(&isosurface.points[..used], &isosurface.free, "")
}

/// The index of frames, given their times and paths.
fn collection(frames: &[(f64, String)]) -> String {
    let entries: String =
        frames.iter().map(|(time, file)| format!("<DataSet timestep=\"{time:?}\" file=\"{file}\"/>\n")).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n"
    )
}

/// The files of one moment: the fields, and in space the drops' surface.
pub fn write_moment(folder: &Folder, index: usize, tick: Tick, view: FieldView) -> Result<()> {
    let mesh = &view.model.grid.mesh;
    folder.write(&names::vtk_file("frame", index), frame(mesh, &Fields::new(tick, view)))?;
    if mesh.dimension() == 3 {
        folder.write(&names::vtk_file("surface", index), surface(mesh, view.state.phi()))?;
    }
    Ok(())
}

/// The files that list the moments with their `times`, if there are any.
pub fn write_collections(folder: &Folder, times: &[f64], dimension: usize) -> Result<()> {
    let write = |name: &str, kind: &str| {
        let files: Vec<_> =
            times.iter().enumerate().map(|(index, &time)| (time, names::vtk_file(kind, index))).collect();
        if files.is_empty() { Ok(()) } else { folder.write(name, collection(&files)) }
    };
    write(names::FIELDS, "frame")?;
    if dimension == 3 {
        write(names::SURFACE, "surface")?;
    }
    Ok(())
}
