use super::*;
use crate::testing::mutations;

const DRAWING: &str = r##"<?xml version="1.0"?>
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd">
<svg xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape">
  <rect width="100" height="100"/>
  <g transform="translate(10 0)"><g inkscape:label="Device" transform="scale(2)">
    <path id="comb" data-channels="7" d="m0,0 h3 v1 h-2 v1 h2 v1 h-3 z"/>
    <rect data-channels="3, 9" x="1" y="1" width="3" height="1"/>
    <polygon data-channels="9" points="3,0 4,0 4,1 3,1"/>
    <path data-channels="4" style="fill-rule:evenodd" d="M5 0H8V3H5Z M6 1H7V2H6Z"/>
    <path data-channels="5" d="M10 1 a1 1 0 0 1 2 0 a1 1 0 0 1 -2 0"/>
    <use href="#comb" data-channels="8" y="4"/>
    <use id="outside" href="other.svg#comb"/>
    <circle id="spare" cx="20" cy="1" r="1"/>
    <text id="&lt;b&gt;">7</text>
  </g></g>
</svg>"##;

impl BoardChannel {
    fn area(&self) -> f64 {
        self.electrodes.iter().flatten().map(Outline::area).sum()
    }
}

fn drawing(name: &str) -> String {
    std::fs::read_to_string(format!("tests/faults/svg/{name}.svg")).unwrap()
}

fn areas(text: &str) -> Vec<f64> {
    let (board, _) = Board::parse(text, 1.0).unwrap();
    board.channels.iter().map(|channel| (channel.area() * 100.0).round() / 100.0).collect()
}

fn refusal(text: &str) -> String {
    Board::parse(text, 1.0).unwrap_err()
}

#[test]
fn a_drawing_has_concave_electrodes_holes_curves_clones_and_shared_channels() {
    let (board, remarks) = Board::parse(DRAWING, 0.5).unwrap();
    let expected: [(&[u32], f64); 5] =
        [(&[3, 9], 4.0), (&[4], 8.0), (&[5], std::f64::consts::PI), (&[7], 7.0), (&[8], 7.0)];
    assert_eq!(board.channels.len(), expected.len());
    for (channel, (numbers, area)) in board.channels.iter().zip(expected) {
        assert!(channel.numbers == numbers && (channel.area() / area - 1.0).abs() < 4e-3, "{channel:?}");
    }
    assert!((board.bounds[0] - Point::new(5.0, -7.0)).length() < 1e-9);
    let omission = &remarks.warnings[0];
    assert!(["\"outside\"", "\"spare\" (it has no channel)", "\"<b>\""].iter().all(|name| omission.contains(name)));
}

#[test]
fn shapes_without_any_channel_are_numbered_in_their_order() {
    let text = r#"<svg><rect x="2" width="1" height="1" rx="0.1"/><path fill="none" stroke="red" d="M0 0L5 5L9 0"/><ellipse rx="1" ry="2"/></svg>"#;
    let (board, remarks) = Board::parse(text, 1.0).unwrap();
    assert!(board.channels.len() == 2 && board.channels[1].numbers == [2] && board.channels[1].area() > 6.2);
    assert!(remarks.warnings[0].contains("open line"));
}

#[test]
fn rectangles_of_one_channel_are_joined() {
    let text = r#"[{"x": -2, "y": 0, "h": 2, "v": 2, "e": 8,}, {"x": -1, "y": 0, "h": 3, "v": 2, "e": 8,},]"#;
    let (board, remarks) = Board::parse(text, 1.0).unwrap();
    assert!(
        remarks.warnings.is_empty()
            && board.channels[0].electrodes.len() == 1
            && (board.channels[0].area() - 8.0).abs() < 1e-9
    );
    let overlapping = text.replace("8,},]", "9}]");
    assert_eq!(areas(&overlapping), [4.0, 4.0]);
    assert!(Board::parse(&overlapping, 1.0).unwrap().1.notes[0].contains("8 with 9"));
    assert!(refusal(&text.replace("\"h\": 3,", "")).contains("rectangle 2 lacks the number \"h\""));
}

#[test]
fn hostile_files_are_refused_by_name() {
    assert!(refusal(r#"<!DOCTYPE svg [<!ENTITY x SYSTEM "board.txt">]><svg>&x;</svg>"#).contains("entities"));
    assert!(refusal(&format!("<svg>{}{}</svg>", "<g>".repeat(40_000), "</g>".repeat(40_000))).contains("levels"));
    assert!(refusal(r##"<svg><g id="a"><use href="#a"/><use href="#a"/></g></svg>"##).contains("limit"));
    assert!(refusal(r#"<svg><path id="p" d="M0 0L1 0L1 x"/></svg>"#).contains("\"p\""));
    assert!(refusal(r#"<svg><rect width="1e300" height="1"/></svg>"#).contains("too far"));
    assert!(refusal(&drawing("star")).contains("cross more often"));
    assert!(refusal(&drawing("far")).contains("lies far from the rest"));
    assert!(refusal("G04 Gerber*\nM02*").contains("export"));
    assert!(refusal(r#"{"layout": {"grid": []}}"#).contains("as SVG"));
    assert!(refusal("<svg/>").contains("no electrode"));
}

#[test]
fn no_damage_makes_the_reader_panic() {
    let outcomes = mutations(DRAWING.as_bytes(), 400).map(|bytes| Board::parse(&crate::text::decode(&bytes), 1.0));
    let refusals: Vec<String> = outcomes.filter_map(Result::err).collect();
    assert!((1..400).contains(&refusals.len()) && !refusals.contains(&"it cannot be read".into()));
}

#[test]
fn what_a_browser_shows_as_a_filled_or_closed_shape_is_an_electrode() {
    let squares = [
        (2, "kicad_stroke use_fill mixed_subpaths closed_without_z use_symbol switch illustrator_entities figma_clip"),
        (2, "css_transform"),
        (3, "css_hidden css_open_line visibility hidden_device_first device_by_id"),
        (4, "two_device_layers"),
    ];
    for (count, names) in squares {
        names.split(' ').for_each(|name| assert_eq!(areas(&drawing(name)), vec![4.0; count], "{name}"));
    }
    assert_eq!(areas(&drawing("css_evenodd")), [32.0, 4.0]);
    assert_eq!(areas(&drawing("rounded_inkscape")), [12.0, 4.0]);
    assert_eq!(areas(&drawing("mm_lengths")), [57.14]);
    let (moved, _) = Board::parse(&drawing("css_transform"), 1.0).unwrap();
    assert!((moved.bounds[1] - moved.bounds[0] - Point::new(4.0, 2.0)).length() < 1e-6, "{moved:?}");
    assert_eq!(moved.stated_unit, Some(1e-3));
}

#[test]
fn clones_keep_their_channels_and_clips_filters_and_views_change_only_what_they_show() {
    let text = r##"<svg width="40mm" height="20mm" viewBox="-5 -5 20 10">
        <clipPath id="c"><rect y="-9" width="3.5" height="99"/></clipPath>
        <g clip-path="url(#c)">
          <g id="bus"><rect data-channels="1" width="2" height="1" filter="blur(1)"/>
                      <rect data-channels="2" x="2" width="2" height="1" style="filter:blur(1)"/></g>
          <use href="#bus" y="3"/>
        </g>
        <rect data-channels="3" width="9" height="9" opacity="0"/><rect data-channels="4" width="9" height="9" fill="none"/>
        </svg>"##;
    assert_eq!(areas(text), [4.0, 3.0]);
    let (board, _) = Board::parse(text, 1.0).unwrap();
    assert!(board.channels[0].electrodes.len() == 2 && (board.bounds[0] - Point::new(0.0, -4.0)).length() < 1e-6);
}

#[test]
fn a_magnets_button_is_no_electrode_but_an_electrode_with_its_number_is() {
    let board = |x: u8| format!(r#"[{{"x":0,"y":0,"h":1,"v":1,"e":127}}, {{"x":{x},"y":0,"h":1,"v":1,"e":128}}]"#);
    assert_eq!([areas(&board(5)).len(), areas(&board(1)).len()], [1, 2]);
}
