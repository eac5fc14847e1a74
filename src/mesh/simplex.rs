//! The geometry of one segment, triangle or tetrahedron, given its corners.

use super::Point;

/// One item for each corner of a simplex.
pub type Few<T> = tinyvec::ArrayVec<[T; 4]>;

/// The pairs of so many corners.
pub fn edges(corners: usize) -> &'static [[usize; 2]] {
    &[[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]][..corners * (corners - 1) / 2]
}

/// The side of a cell opposite its corner `k`, with its [`normal`] pointing out.
pub fn facet(cell: &[usize], k: usize) -> Few<usize> {
    let corners: &[usize] =
        if cell.len() == 3 { &[[1, 2], [2, 0], [0, 1]][k] } else { &[[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]][k] };
    corners.iter().map(|&corner| cell[corner]).collect()
}

/// Of a segment in the plane, to its right, or of a triangle in space. It is as long as their measure.
pub fn normal(facet: &[Point]) -> Point {
    match *facet {
        [a, b, c] => (b - a).cross(c - a) * 0.5,
        _ => (facet[0] - facet[1]).left(),
    }
}

/// The area of a triangle in the plane or the volume of a tetrahedron, negative if it is turned inside out.
pub fn signed_measure(cell: &[Point]) -> f64 {
    let normal = normal(&cell[..3]);
    cell.get(3).map_or(normal.z, |&peak| normal.dot(peak - cell[0]) / 3.0)
}

pub fn centre(corners: &[Point]) -> Point {
    corners.iter().copied().sum::<Point>() * (corners.len() as f64).recip()
}

/// The point with these barycentric coordinates.
pub fn at(corners: &[Point], shape: &[f64]) -> Point {
    corners.iter().zip(shape).map(|(&corner, &share)| corner * share).sum()
}

/// Those of the barycentric coordinates, within the simplex.
pub fn gradients(corners: &[Point]) -> Few<Point> {
    let corner = |k: usize| corners[k % corners.len()];
    let gradient = |k: usize| {
        let rise = corner(k) - corner(k + 1);
        let base = corner(k + 2) - corner(k + 1);
        let direction = match corners.len() {
            2 => rise,
            3 => base.cross(rise).cross(base),
            _ => base.cross(corner(k + 3) - corner(k + 1)),
        };
        direction * direction.dot(rise).recip()
    };
    (0..corners.len()).map(gradient).collect()
}

/// A cell's largest height: how far apart the rows of a lattice of such cells lie. In a box it is the longest side.
pub fn spacing(cell: &[Point]) -> f64 {
    gradients(cell).iter().map(|gradient| gradient.length().recip()).fold(0.0, f64::max)
}

/// Its two halves, where `middle` lies on the edge between two of its corners. That at the first comes first.
pub fn halves<T: Copy + Default>(corners: Few<T>, [first, second]: [usize; 2], middle: T) -> [Few<T>; 2] {
    [second, first].map(|replaced| {
        let mut half = corners;
        half[replaced] = middle;
        half
    })
}

/// Of a segment or a triangle.
pub fn distance(point: Point, corners: &[Point]) -> f64 {
    let offset = point - corners[0];
    let is_above = |(k, gradient): (usize, &Point)| f64::from(k == 0) + gradient.dot(offset) >= 0.0;
    if corners.len() == 3 && gradients(corners).iter().enumerate().all(is_above) {
        return offset.dot(normal(corners).unit()).abs();
    }
    let to_edge = |ends: &[usize; 2]| distance_to_segment(point, ends.map(|end| corners[end]));
    edges(corners.len()).iter().map(to_edge).fold(f64::INFINITY, f64::min)
}

#[inline]
pub fn distance_to_segment(point: Point, [a, b]: [Point; 2]) -> f64 {
    let along = (point - a).dot(b - a) / (b - a).dot(b - a).max(f64::MIN_POSITIVE);
    (point - a.towards(b, along.clamp(0.0, 1.0))).length()
}
