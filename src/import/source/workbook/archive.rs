//! The ZIP archive of an XLSX or ODS workbook, checked before anything is read from it.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::Event;

use super::{damaged, ods};
use crate::error::Refusal;
use crate::io::read::MAX_FILE_BYTES;

/// The parts that hold cells are wordy, and are never in memory whole.
const CELL_PARTS_LIMIT: u64 = 8 * MAX_FILE_BYTES;
/// How deep XML elements may lie in each other. A spreadsheet's lie about ten deep.
const DEEPEST: usize = 256;
const CELL_TAGS: [&str; 3] = ["c", "table-cell", "covered-table-cell"];

pub type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

/// Unpacks every part into nothing, since the sizes that an archive declares may be false.
pub fn open(bytes: &[u8]) -> Result<Archive<'_>, Refusal> {
    let mut archive = Archive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut cell_parts, mut other_parts) = (0, 0);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name().map_err(damaged)?;
        let (spent, limit) = match name.starts_with("xl/worksheets/sheet") || name == ods::CONTENT {
            true => (&mut cell_parts, CELL_PARTS_LIMIT),
            false => (&mut other_parts, MAX_FILE_BYTES),
        };
        let left = limit - *spent;
        let size = unpacked_size(part.size(), part, left)?;
        if size > left {
            let (limit, remedy) = (limit >> 20, "save the works alone, or as CSV");
            let fault = format!("unpacks to more than the limit of {limit} MiB; {remedy}");
            return Err(Refusal::from_message(fault));
        }
        *spent += size;
        if size > MAX_FILE_BYTES {
            check_pieces(archive.by_index(index).map_err(damaged)?, MAX_FILE_BYTES)?;
        }
    }
    Ok(archive)
}

/// It stops counting once it is past `most`.
fn unpacked_size(declared: u64, part: impl Read, most: u64) -> Result<u64, Refusal> {
    if declared > most {
        return Ok(declared);
    }
    io::copy(&mut part.take(most + 1), &mut io::sink()).map_err(damaged)
}

/// A reader of XML holds a whole cell, any other whole tag or text, and the names of the elements
/// that are open. So each of those pieces must be small, if the part is not.
fn check_pieces(part: impl Read, longest: u64) -> Result<(), Refusal> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(part).take(longest));
    reader.config_mut().check_end_names = false;
    let (mut buffer, mut depth, mut depth_of_cell) = (Vec::new(), 0_usize, None);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(damaged(format!(
                "one cell or text is past the limit of {} MiB",
                longest >> 20
            )));
        }
        match event.map_err(damaged)? {
            Event::Start(_) if depth == DEEPEST => return Err(damaged("its tags never close")),
            Event::Start(tag) => {
                depth += 1;
                if CELL_TAGS.contains(&tag.local_name().as_ref()) {
                    depth_of_cell.get_or_insert(depth);
                }
            }
            Event::End(_) => {
                depth_of_cell.take_if(|cell| *cell == depth);
                depth = depth.saturating_sub(1);
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
        if depth_of_cell.is_none() {
            reader.get_mut().set_limit(longest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_part_must_come_in_small_pieces() {
        let check = |xml: String| check_pieces(xml.as_bytes(), 100).map_err(|no| no.to_string());
        let paragraphs = "<text:p>a</text:p>".repeat(10);
        assert_eq!(check(format!("<row>{}</row>", "<c><v>1</v></c><c/>".repeat(500))), Ok(()));
        assert_eq!(check(paragraphs.clone()), Ok(()));
        for (xml, cause) in [
            (format!("<table:table-cell>{paragraphs}</table:table-cell>"), "past the limit"),
            (format!("<row r='{}'/>", "1".repeat(100)), "past the limit"),
            ("a".repeat(101), "past the limit"),
            ("<a>".repeat(300), "never close"),
        ] {
            assert!(check(xml).unwrap_err().contains(cause), "{cause}");
        }
    }
}
