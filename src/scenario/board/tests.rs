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

fn refusal(text: &str) -> String {
    Board::parse(text, 1.0).unwrap_err()
}

#[test]
fn a_drawing_has_concave_electrodes_holes_curves_clones_and_shared_channels() {
    let (board, omission) = Board::parse(DRAWING, 0.5).unwrap();
    let expected: [(&[u32], f64); 5] =
        [(&[3, 9], 4.0), (&[4], 8.0), (&[5], std::f64::consts::PI), (&[7], 7.0), (&[8], 7.0)];
    assert_eq!(board.channels.len(), expected.len());
    for (channel, (numbers, area)) in board.channels.iter().zip(expected) {
        assert!(channel.numbers == numbers && (channel.area() / area - 1.0).abs() < 4e-3, "{channel:?}");
    }
    assert!((board.bounds[0] - Point::new(5.0, -7.0)).length() < 1e-9);
    let omission = omission.unwrap();
    assert!(["\"outside\"", "\"spare\" (it has no channel)", "\"<b>\""].iter().all(|name| omission.contains(name)));
}

#[test]
fn shapes_without_any_channel_are_numbered_in_their_order() {
    let text = r#"<svg><rect x="2" width="1" height="1" rx="0.1"/><path fill="none" d="M0 0L5 5L9 0"/><ellipse rx="1" ry="2"/></svg>"#;
    let (board, omission) = Board::parse(text, 1.0).unwrap();
    assert!(board.channels.len() == 2 && board.channels[1].numbers == [2] && board.channels[1].area() > 6.2);
    assert!(omission.unwrap().contains("open line"));
}

#[test]
fn rectangles_of_one_channel_are_joined() {
    let text = r#"[{"x": -2, "y": 0, "h": 2, "v": 2, "e": 8,}, {"x": -1, "y": 0, "h": 3, "v": 2, "e": 8,},]"#;
    let (board, omission) = Board::parse(text, 1.0).unwrap();
    assert!(
        omission.is_none() && board.channels[0].outlines.len() == 1 && (board.channels[0].area() - 8.0).abs() < 1e-9
    );
    assert!(refusal(&text.replace("8,},]", "9}]")).contains("channels 8 and 9 overlap"));
    assert!(refusal(&text.replace("\"h\": 3,", "")).contains("rectangle 2 lacks the number \"h\""));
}

#[test]
fn hostile_files_are_refused_by_name() {
    assert!(refusal(r#"<!DOCTYPE svg [<!ENTITY x SYSTEM "board.txt">]><svg>&x;</svg>"#).contains("entities"));
    assert!(refusal(&format!("<svg>{}{}</svg>", "<g>".repeat(40_000), "</g>".repeat(40_000))).contains("levels"));
    assert!(refusal(r##"<svg><g id="a"><use href="#a"/><use href="#a"/></g></svg>"##).contains("limit"));
    assert!(refusal(r#"<svg><path id="p" d="M0 0L1 0L1 x"/></svg>"#).contains("\"p\""));
    assert!(refusal(r#"<svg><rect width="1e300" height="1"/></svg>"#).contains("too far"));
    assert!(refusal("<svg/>").contains("no electrode"));
}

#[test]
fn no_damage_makes_the_reader_panic() {
    let outcomes = mutations(DRAWING.as_bytes(), 400).map(|bytes| Board::parse(&crate::text::decode(&bytes), 1.0));
    let refusals: Vec<String> = outcomes.filter_map(Result::err).collect();
    assert!((1..400).contains(&refusals.len()) && !refusals.contains(&"it cannot be read".into()));
}
