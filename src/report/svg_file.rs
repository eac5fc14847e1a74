//! The files of `--plot`.

use std::path::Path;

use crate::error::{Error, Result};

/// What every picture of a chip has, and every plot of a comparison.
const SIGNATURES: [&str; 2] = [r#"role="img" font-family="sans-serif" font-size="13""#, "optimality (inf_du)"];

/// An earlier plot is replaced, but no drawing of the user's, such as the board itself.
pub fn write_svg(path: &Path, svg: &str) -> Result<()> {
    let shown = path.display();
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(Error::input(format!("--plot writes SVG, so its file must end in .svg; found {shown}")));
    }
    let earlier = std::fs::read(path).unwrap_or_default();
    let earlier = String::from_utf8_lossy(&earlier);
    if !earlier.is_empty() && !SIGNATURES.iter().any(|signature| earlier.contains(signature)) {
        return Err(Error::input(format!(
            "uphill did not write {shown}, and will not replace it; give --plot another name"
        )));
    }
    std::fs::write(path, svg).map_err(|error| Error::input(format!("cannot write {shown}: {error}")))
}
