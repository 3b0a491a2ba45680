//! Keeps each comment with its table when the file is edited.
//!
//! toml_edit takes a comment to belong to whatever follows it. People also write notes, and keys that they have turned
//! off, under a table's last key.

fn is_blank(line: &str) -> bool {
    line.trim().is_empty()
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('#')
}

fn is_header(line: &str) -> bool {
    line.trim_start().starts_with('[')
}

/// Whether `line` is a comment like `# priority = 5`.
fn is_key_turned_off(line: &str) -> bool {
    let Some((key, _)) = line.trim_start().trim_start_matches('#').split_once('=') else { return false };
    is_comment(line) && toml_edit::Key::parse(key.trim()).is_ok()
}

/// How many of `lines`, which follow a table's last key, are still that table's.
///
/// That is every comment but those directly above the next header. Where no blank line parts the two tables, the earlier
/// one keeps the keys that are turned off.
fn own_lines(lines: &[&str]) -> usize {
    let gap_length = lines.iter().take_while(|line| is_blank(line) || is_comment(line)).count();
    let gap = &lines[..gap_length];
    let end = if gap_length == lines.len() {
        gap_length
    } else if let Some(last_blank) = gap.iter().rposition(|line| is_blank(line)) {
        // What stands directly above the header may also be the keys that the table above has turned off.
        if gap[last_blank + 1..].iter().all(|line| is_key_turned_off(line)) { gap_length } else { last_blank }
    } else {
        gap.iter().rposition(|line| is_key_turned_off(line)).map_or(0, |last| last + 1)
    };
    gap[..end].iter().rposition(|line| is_comment(line)).map_or(0, |last| last + 1)
}

/// `after`, which is `before` with one key set. A new table moves below the comments of the table above it, and a new
/// first key below the comments that open the file.
pub(super) fn after_addition(before: &str, after: String) -> String {
    let old: Vec<_> = before.split_inclusive('\n').collect();
    let new: Vec<_> = after.split_inclusive('\n').collect();
    let count = new.len().saturating_sub(old.len());
    let mut start = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
    if count == 0 || old[start..] != new[start + count..] {
        return after;
    }
    // The blank line above a new header may have passed for an old one.
    while start > 0 && is_blank(new[start - 1]) && new[start - 1] == new[start + count - 1] {
        start -= 1;
    }
    let added = &new[start..start + count];
    let is_table = added.iter().find(|line| !is_blank(line)).is_some_and(|line| is_header(line));
    if !is_table && start > 0 {
        return after;
    }
    let (above, below) = old.split_at(start + own_lines(&old[start..]));
    [above, added, below].concat().concat()
}

/// `after`, which is `before` with one key or table removed.
///
/// The comments above what was removed are put back, as they may be about anything. Those directly under a removed table
/// go with it, or they would seem to be about the table above.
pub(super) fn after_removal(before: &str, after: String) -> String {
    let old: Vec<_> = before.split_inclusive('\n').collect();
    let mut out = String::new();
    let mut left = after.split_inclusive('\n').peekable();
    // Whether the line is within the part that was removed, whose own comments go with it.
    let mut is_inside = false;
    let mut is_in_removed_table = false;
    for (index, &line) in old.iter().enumerate() {
        let ends_in_comment = || out.lines().next_back().is_some_and(is_comment);
        if left.next_if_eq(&line).is_some() {
            if is_in_removed_table && is_comment(line) && own_lines(&old[index..]) > 0 && !is_blank(old[index - 1]) {
                continue;
            }
            is_inside = false;
            is_in_removed_table = false;
        } else if !(is_comment(line) && !is_inside || is_blank(line) && ends_in_comment()) {
            is_inside |= !is_blank(line);
            is_in_removed_table |= is_header(line);
            continue;
        }
        out.push_str(line);
    }
    // In an inline table a line changes and none goes.
    if left.peek().is_none() { out } else { after.clone() }
}
