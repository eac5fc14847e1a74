//! What a chip's page opens with: whether the programme has worked, and what has come out.

use super::colours;
use super::show::Show;
use crate::chip::events::Weight;
use crate::chip::{Product, contents};
use crate::files::Summary;
use crate::files::film::Life;
use crate::report::html::{escape, section, table};
use crate::text::listed;

pub fn banner(show: &Show, summary: &Summary) -> String {
    let count = |weight: Weight| show.events.iter().filter(|event| event.weight == weight).count();
    let first_failure =
        show.events.iter().find(|event| event.weight == Weight::Failure).map(|event| event.text.clone());
    let of_member =
        summary.members.iter().find_map(|member| Some(format!("With {}: {}", member.set, member.failures.first()?)));
    let missed =
        summary.verdict.as_ref().filter(|verdict| !verdict.reached).map(|verdict| format!("At the end, {verdict}."));
    let (class, headline, detail) = match &summary.assay {
        Some(assay) if assay.worked => {
            let doubts = [
                (Weight::TossUp, "A split or merger is a toss-up."),
                (Weight::Unmixed, "A drop is perhaps not mixed."),
            ];
            let doubts: Vec<&str> =
                doubts.into_iter().filter(|(weight, _)| count(*weight) > 0).map(|(_, text)| text).collect();
            let frames = if show.intervals.count() == 1 {
                "frame takes".into()
            } else {
                format!("{} frames take", show.intervals.count())
            };
            let detail = format!("Its {frames} {}. {}", show.time(assay.duration), doubts.join(" "));
            (if doubts.is_empty() { "worked" } else { "" }, "The programme worked.", detail)
        }
        Some(_) => {
            ("failed", "The programme did not work.", first_failure.or(missed).or(of_member).unwrap_or_default())
        }
        None if show.film.end < show.intervals.end() => (
            "failed",
            "The run did not reach its end.",
            format!("It shows the drops until t = {}.", show.time(show.film.end)),
        ),
        None => return String::new(),
    };
    format!(r#"<p class="outcome {class}"><strong>{headline}</strong> {}</p>"#, escape(&detail))
}

pub fn products(show: &Show, summary: &Summary) -> String {
    let Some(assay) = &summary.assay else { return String::new() };
    let has_liquids = !show.words.liquids.is_empty();
    let row = |product: &Product| {
        let colour = colours::of_drop(show.film.drops.get(&product.drop).map_or(&[], |life| &life.shares));
        let shares = product.shares.iter().map(|(name, &share)| (name.as_str(), share));
        let mut cells = vec![
            format!("{} {}", product.drop, product.name.as_deref().unwrap_or_default()),
            show.words.volume(product.volume),
            if product.channels.is_empty() { "none".into() } else { listed(product.channels.clone()) },
        ];
        cells.extend(has_liquids.then(|| contents(shares).unwrap_or_default()));
        let cells: Vec<String> = cells.iter().map(|cell| escape(cell)).collect();
        format!(r#"<tr><td><i style="background:{colour}"></i>{}</td></tr>"#, cells.join("</td><td>"))
    };
    let table = format!(
        r#"<div class="scroll products"><table class="headed"><tr><td>drop</td><td>volume</td><td>on channel</td>{}</tr>{}</table></div>"#,
        if has_liquids { "<td>contains</td>" } else { "" },
        assay.drops.iter().map(row).collect::<String>()
    );
    section("What came out", if assay.drops.is_empty() { "<p>No drop is left on the chip.</p>" } else { &table })
}

/// Every drop that there has been.
pub fn lives(show: &Show) -> String {
    let row = |(number, life): (&usize, &Life)| {
        let [first, last] = [&life.poses[0], &life.poses[life.poses.len() - 1]];
        [
            format!("{number} {}", life.name.as_deref().unwrap_or_default()),
            show.time(first.time),
            show.time(life.until.unwrap_or(show.film.end)),
            show.words.volume(first.volume.into()),
            show.words.volume(last.volume.into()),
        ]
    };
    let header = ["drop", "from", "until", "first volume", "last volume"].map(String::from);
    let rows = [header].into_iter().chain(show.film.drops.iter().map(row));
    if show.film.drops.is_empty() {
        String::new()
    } else {
        format!(r#"<div class="long">{}</div>"#, table("headed", rows))
    }
}
