//! The sections of a `.msh` file. Counts are never trusted: every loop ends with the bytes.

use std::collections::{BTreeMap, HashMap};
use std::str::FromStr;

use crate::mesh::Few;

/// What a file holds, under Gmsh's own node tags.
#[derive(Default)]
pub struct Contents {
    pub nodes: HashMap<u64, [f64; 3]>,
    /// By their dimension.
    pub elements: [Vec<Few<u64>>; 4],
    /// The elements and the name of each physical group, by its dimension and tag.
    pub groups: BTreeMap<(usize, i64), Vec<Few<u64>>>,
    pub names: HashMap<(usize, i64), String>,
    pub is_periodic: bool,
}

type Parsed<T> = Result<T, String>;

const LINE: i64 = 1;
const TRIANGLE: i64 = 2;
const TETRAHEDRON: i64 = 4;
const POINT: i64 = 15;

struct Reader<'a> {
    rest: &'a [u8],
    binary: bool,
    section: String,
    contents: Contents,
    /// The physical groups of each curve and surface, by its dimension and tag, in format 4.1.
    groups: HashMap<[i64; 2], Vec<i64>>,
}

pub(super) fn contents(bytes: &[u8]) -> Parsed<Contents> {
    let rest = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let mut reader =
        Reader { rest, binary: false, section: String::new(), contents: Contents::default(), groups: HashMap::new() };
    let mut modern = None;
    while let Some(section) = reader.next_section() {
        match (section.as_str(), modern) {
            ("MeshFormat", _) => modern = Some(reader.format()?),
            ("PhysicalNames", _) => reader.names()?,
            ("Entities", Some(true)) => reader.entities()?,
            ("PartitionedEntities", _) => return Err("it is partitioned; save it without partitions".into()),
            ("Nodes", Some(true)) => reader.node_blocks()?,
            ("Nodes", Some(false)) => reader.node_list(false)?,
            ("ParametricNodes", Some(false)) => reader.node_list(true)?,
            ("Periodic", Some(is_modern)) => {
                let links = if is_modern { reader.size()? } else { reader.line_count()? };
                reader.contents.is_periodic = links > 0;
            }
            ("Elements", Some(true)) => reader.element_blocks()?,
            ("Elements", Some(false)) => reader.element_list()?,
            _ => {}
        }
        reader.leave_section()?;
    }
    modern.ok_or("it is not a Gmsh mesh. Make one from a .geo file with gmsh -2 FILE.geo, or -3 for a volume")?;
    Ok(reader.contents)
}

fn nodes_per_element(kind: i64) -> Parsed<usize> {
    match kind {
        POINT => Ok(1),
        LINE => Ok(2),
        TRIANGLE => Ok(3),
        3 => Err("it has quadrilaterals. Remove Recombine Surface and set Mesh.RecombineAll = 0".into()),
        TETRAHEDRON => Ok(4),
        5..=7 => Err("it has hexahedra, prisms or pyramids. Remove Recombine, also from Extrude".into()),
        _ => Err("it has curved or higher-order elements. Set Mesh.ElementOrder = 1".into()),
    }
}

impl Reader<'_> {
    fn damaged(&self) -> String {
        format!("its ${} section is cut short or damaged; save the mesh again", self.section)
    }

    fn line(&mut self) -> String {
        let end = self.rest.iter().position(|&byte| byte == b'\n').map_or(self.rest.len(), |end| end + 1);
        let (line, rest) = self.rest.split_at(end);
        self.rest = rest;
        crate::text::decode(line).trim().to_owned()
    }

    fn next_section(&mut self) -> Option<String> {
        while !self.rest.is_empty() {
            if let Some(name) = self.line().strip_prefix('$') {
                self.section = name.chars().take(40).collect();
                return Some(self.section.clone());
            }
        }
        None
    }

    fn leave_section(&mut self) -> Parsed<()> {
        let end = format!("$End{}", self.section);
        let found = self.rest.windows(end.len()).position(|window| window == end.as_bytes());
        self.rest = &self.rest[found.ok_or_else(|| self.damaged())? + end.len()..];
        Ok(())
    }

    fn line_count(&mut self) -> Parsed<u64> {
        self.line().parse().map_err(|_| self.damaged())
    }

    fn number<T: FromStr, const BYTES: usize>(&mut self, decode: fn([u8; BYTES]) -> T) -> Parsed<T> {
        if self.binary {
            let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(|| self.damaged())?;
            self.rest = rest;
            return Ok(decode(*bytes));
        }
        let text = self.rest.trim_ascii_start();
        let (word, rest) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
        self.rest = rest;
        str::from_utf8(word).ok().and_then(|word| word.parse().ok()).ok_or_else(|| self.damaged())
    }

    fn int(&mut self) -> Parsed<i64> {
        self.number(i32::from_le_bytes).map(i64::from)
    }

    fn size(&mut self) -> Parsed<u64> {
        self.number(u64::from_le_bytes)
    }

    fn real(&mut self) -> Parsed<f64> {
        self.number(f64::from_le_bytes)
    }

    fn several<T>(&mut self, count: u64, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        (0..count).map(|_| read(self)).collect()
    }

    /// Whether the file has format 4.1 rather than 2.2.
    fn format(&mut self) -> Parsed<bool> {
        let line = self.line();
        let [version, kind, word] = line.split_whitespace().collect::<Vec<_>>()[..] else { return Err(self.damaged()) };
        let number: f64 = version.parse().map_err(|_| self.damaged())?;
        if ![2.0, 2.1, 2.2, 4.1].contains(&number) {
            return Err(format!("it has format {version}. Save it with -format msh41 or -format msh22"));
        }
        self.binary = kind == "1";
        if self.binary && (word != "8" || self.int()? != 1) {
            return Err("it was written on another kind of processor. Save it as text (Mesh.Binary = 0)".into());
        }
        Ok(number == 4.1)
    }

    fn names(&mut self) -> Parsed<()> {
        for _ in 0..self.line_count()? {
            let line = self.line();
            let (numbers, name) = line.split_once('"').ok_or_else(|| self.damaged())?;
            if let [dimension, tag] = numbers.split_whitespace().collect::<Vec<_>>()[..] {
                let (dimension, tag) = dimension.parse().ok().zip(tag.parse().ok()).ok_or_else(|| self.damaged())?;
                self.contents.names.insert((dimension, tag), name.trim_end_matches('"').to_owned());
            }
        }
        Ok(())
    }

    fn tag_list(&mut self) -> Parsed<Vec<i64>> {
        let count = self.size()?;
        self.several(count, Self::int)
    }

    fn entities(&mut self) -> Parsed<()> {
        let counts = self.several(4, Self::size)?;
        for _point in 0..counts[0] {
            self.int()?;
            self.several(3, Self::real)?;
            self.tag_list()?;
        }
        for dimension in
            [1, 2].into_iter().flat_map(|dimension| (0..counts[dimension as usize]).map(move |_| dimension))
        {
            let tag = self.int()?;
            self.several(6, Self::real)?;
            let groups = self.tag_list()?;
            self.groups.insert([dimension, tag], groups);
            self.tag_list()?;
        }
        Ok(())
    }

    fn node(&mut self, tag: u64) -> Parsed<()> {
        let position = [self.real()?, self.real()?, self.real()?];
        self.contents.nodes.insert(tag, position);
        Ok(())
    }

    fn node_list(&mut self, is_parametric: bool) -> Parsed<()> {
        for _ in 0..self.line_count()? {
            let tag = self.int()?;
            self.node(tag as u64)?;
            if is_parametric {
                let dimension = self.int()?;
                let _entity = self.int()?;
                // Only nodes on curves and surfaces have parameters.
                self.several(dimension as u64 % 3, Self::real)?;
            }
        }
        Ok(())
    }

    fn node_blocks(&mut self) -> Parsed<()> {
        for _ in 0..self.several(4, Self::size)?[0] {
            let dimension = self.int()?;
            let _entity = self.int()?;
            let parametric = self.int()?;
            let count = self.size()?;
            for tag in self.several(count, Self::size)? {
                self.node(tag)?;
                self.several(if parametric == 0 { 0 } else { dimension as u64 }, Self::real)?;
            }
        }
        Ok(())
    }

    fn element(&mut self, kind: i64, groups: &[i64], read_tag: fn(&mut Self) -> Parsed<u64>) -> Parsed<()> {
        let nodes = self.several(nodes_per_element(kind)? as u64, read_tag)?;
        let dimension = nodes.len() - 1;
        let nodes = nodes.into_iter().collect();
        self.contents.elements[dimension].push(nodes);
        // A minus sign only reverses the curve or surface.
        for group in groups.iter().filter(|&&group| group != 0) {
            self.contents.groups.entry((dimension, group.abs())).or_default().push(nodes);
        }
        Ok(())
    }

    fn element_list(&mut self) -> Parsed<()> {
        let mut left = self.line_count()?;
        while left > 0 {
            let header = if self.binary { Some((self.int()?, self.int()?, self.int()?)) } else { None };
            for _ in 0..header.map_or(1, |(_, count, _)| count) {
                self.int()?;
                let (kind, _, tags) = if let Some(header) = header { header } else { (self.int()?, 1, self.int()?) };
                let tags = self.several(tags as u64, Self::int)?;
                self.element(kind, &tags[..tags.len().min(1)], |reader| Ok(reader.int()? as u64))?;
                left = left.saturating_sub(1);
            }
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Parsed<()> {
        for _ in 0..self.several(4, Self::size)?[0] {
            let dimension = self.int()?;
            let entity = self.int()?;
            let kind = self.int()?;
            let count = self.size()?;
            let groups = self.groups.get(&[dimension, entity]).cloned().unwrap_or_default();
            for _ in 0..count {
                self.size()?;
                self.element(kind, &groups, Self::size)?;
            }
        }
        Ok(())
    }
}
