//! Property tests: after any edit, each comment outside a deleted row is attached to the same item.

use fastrand::Rng;
use itertools::Itertools;

use super::*;

/// Generates plans whose comments name their target: `# beside KEY ROW` or `# above KEY ROW`. ROW
/// is the row's `name`, which no test edit changes, and the KEY `row` means the entire row.
struct PlanGenerator {
    rng: Rng,
    text: String,
}

impl PlanGenerator {
    fn write_line(&mut self, indent: &str, code: &str, key: &str, row: &str) {
        if self.rng.u8(..3) == 0 {
            self.text += &format!("{indent}# above {key} {row}\n");
        }
        self.text += &format!("{indent}{code}");
        if self.rng.bool() {
            self.text += &format!(" # beside {key} {row}");
        }
        self.text += "\n";
    }

    /// Writes the keys of row `work`, one per line, each followed by `terminator`.
    fn write_keys(&mut self, work: usize, indent: &str, terminator: &str) {
        let row = format!("W{work}");
        self.write_line(indent, &format!("name = \"{row}\"{terminator}"), "name", &row);
        self.write_line(indent, &format!("duration = 2{terminator}"), "duration", &row);
        if work > 2 && self.rng.bool() {
            self.text += &format!("{indent}after = [\n");
            self.write_line("    ", "\"1\",", "\"1\"", &row);
            self.write_line("    ", "\"2\"", "\"2\"", &row);
            self.text += &format!("{indent}]{terminator}\n");
        }
        let (open, key_prefix, comma, close) = match self.rng.u8(..4) {
            0 => return,
            1 => (String::new(), "uses.", terminator, String::new()),
            2 if terminator.is_empty() => ("[work.uses]\n".into(), "", "", String::new()),
            _ => (format!("{indent}uses = {{\n"), "", ",", format!("{indent}}}{terminator}\n")),
        };
        self.text += &open;
        for resource in ["sand", "tar"] {
            self.write_line(indent, &format!("{key_prefix}{resource} = 1{comma}"), resource, &row);
        }
        self.text += &close;
    }

    fn generate_plan(seed: u64) -> String {
        let mut generator = Self { rng: Rng::with_seed(seed), text: "# opening\n".into() };
        generator.text += "kind = \"resources\"\ndeadline = 40\nresource = [\n";
        for id in ["sand", "tar", "salt"] {
            generator.text +=
                &format!("  {{ id = \"{id}\", norm = 1, price = 1, over_price = 2 }},\n");
        }
        let is_inline = generator.rng.bool();
        generator.text += if is_inline { "]\nwork = [ # list\n" } else { "]\n" };
        for work in 1..=4 {
            let row = format!("W{work}");
            if generator.rng.u8(..4) == 0 {
                generator.text += &format!("\n# section {work}\n\n");
            }
            if !is_inline {
                generator.text += "\n";
                generator.write_line("", "[[work]]", "row", &row);
                generator.write_keys(work, "", "");
            } else if generator.rng.bool() {
                let comma = if work < 4 || generator.rng.bool() { "," } else { "" };
                generator.write_line(
                    "  ",
                    &format!("{{ name = \"{row}\", duration = 2 }}{comma}"),
                    "row",
                    &row,
                );
            } else {
                generator.write_line("  ", "{", "row", &row);
                generator.write_keys(work, "    ", ",");
                generator.text += "  },\n";
            }
        }
        generator.text + if is_inline { "]\n\n# closing\n" } else { "\n# closing\n" }
    }
}

/// Returns whether `comment` is in `text` and still attached to the target that it names, if any.
/// The target may be commented out.
fn is_comment_attached(text: &str, comment: &str) -> bool {
    let lines = text.lines().collect_vec();
    let Some(comment_index) = lines.iter().position(|line| line.ends_with(comment)) else {
        return false;
    };
    let Some(("#", side, key, row)) = comment.split(' ').collect_tuple() else { return true };
    let line = if side == "above" { comment_index + 1 } else { comment_index };
    let code = lines[line].split("# beside").next().unwrap();
    let has_name = |line: &&&str| line.contains("name = ");
    let name = match key {
        "row" | "name" => lines[line..].iter().find(has_name),
        _ => lines[..=line].iter().rfind(has_name),
    };
    let matches_key = if key == "row" { code.contains(['{', '[']) } else { code.contains(key) };
    matches_key && name.is_some_and(|name| name.contains(&format!("\"{row}\"")))
}

fn generate_edit(rng: &mut Rng, work_count: usize) -> Edit {
    let row = Path::from_dotted("work").join_index(rng.usize(..work_count));
    let mut create_set_edit = |key, values: &[&str]| {
        Edit::Set(row.join_key(key), rng.choice(values).unwrap().to_string())
    };
    let edits = [
        create_set_edit("duration", &["3"]),
        create_set_edit("uses", &["", "sand=2", "tar=3, salt=1", "sand=1, tar=5, salt=2"]),
        create_set_edit("after", &["", "2", "1", "2, 1", "1, 2, 3"]),
        Edit::Set(Path::from_dotted("title"), "Spring".into()),
        Edit::Set(Path::from_dotted("calendar.start"), "2027-01-11".into()),
        Edit::Delete(Path::from_dotted("resource").join_index(0)),
        Edit::Insert(row.clone(), vec![vec![("name", "new".into())]]),
        Edit::Insert(
            Path::from_dotted("work").join_index(work_count),
            vec![vec![("name", "new".into())]],
        ),
        Edit::Copy(row.clone()),
        Edit::Delete(row.clone()),
        Edit::Delete(row),
    ];
    rng.choice(edits).unwrap()
}

#[test]
fn random_edits_preserve_comments() {
    let mut applied_count = 0;
    for seed in 0..crate::testing::get_seed_count(400) {
        let (mut document, mut rng) = (
            Document::from_toml(PlanGenerator::generate_plan(seed)).unwrap(),
            Rng::with_seed(seed),
        );
        let initial_comments =
            document.get_text().lines().filter_map(|line| Some(line[line.find('#')?..].to_owned()));
        let mut comments = initial_comments.collect_vec();
        for _ in 0..3 {
            let edit =
                generate_edit(&mut rng, document.get_root().get("work").unwrap().get_items().len());
            let edited = match document.apply_edit(&edit) {
                Ok(edited) => edited.document,
                Err(error) => {
                    let is_expected = ["cycle", "there is no", "at least one"]
                        .iter()
                        .any(|cause| error.contains(cause));
                    assert!(is_expected, "{edit:?}: {error}\n{}", document.get_text());
                    continue;
                }
            };
            if let Edit::Delete(row) = &edit
                && let Some(name) = row
                    .join_key("name")
                    .find_node(document.get_root())
                    .and_then(SourceNode::to_text)
            {
                comments.retain(|comment| !comment.ends_with(&name));
            }
            let context =
                format!("seed {seed}: {edit:?}\n{}\n{}", document.get_text(), edited.get_text());
            assert!(edited.get_text().starts_with("# opening\n"), "{context}");
            for comment in &comments {
                assert!(
                    is_comment_attached(edited.get_text(), comment),
                    "{comment} moved; {context}"
                );
            }
            (document, applied_count) = (edited, applied_count + 1);
        }
    }
    assert!(applied_count > 900, "only {applied_count} edits were made");
}

#[test]
fn preserves_leading_comment() {
    let work = "[[work]]\nat = 1\nduration = 1\ndue = 5\n";
    let plan = format!("# Spring\n{work}# see the permit\n\n{work}\n[scheme]\ntype = \"line\"\n");
    let apply_to_plan =
        |edit| Document::from_toml(plan.clone()).unwrap().apply_edit(&edit).unwrap().document;
    let first = Path::from_dotted("work").join_index(0);
    let deleted = apply_to_plan(Edit::Delete(first.clone()));
    assert!(
        deleted.get_text().starts_with("# Spring\n\n[[work]]\nid = \"2\""),
        "{}",
        deleted.get_text()
    );
    let titled = apply_to_plan(Edit::Set(Path::from_dotted("title"), "May".into()));
    assert!(titled.get_text().starts_with("# Spring\ntitle = \"May\"\n"), "{}", titled.get_text());
    let added =
        apply_to_plan(Edit::Insert(Path::from_dotted("work").join_index(1), vec![Vec::new()]));
    assert!(
        added.get_text().contains("due = 5\n# see the permit\n\n[[work]]"),
        "{}",
        added.get_text()
    );
}
