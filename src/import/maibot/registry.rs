//! The bots of a MaiBot 1.4 host, from `host/registry.sqlite3`.
//!
//! Only this file has the id of an upgraded bot. Linking SQLite for three columns of one table would be out of
//! proportion, so this walks the table's b-tree as <https://sqlite.org/fileformat.html> lays it out. MaiBot uses no
//! write-ahead log there, so the main file has every committed row.

use super::address::is_bot_id;

const MAGIC: &[u8] = b"SQLite format 3\0";
const FILE_HEADER_SIZE: usize = 100;
/// The table of tables is rooted here.
const SCHEMA_PAGE: usize = 1;
const INTERIOR_PAGE: u8 = 5;
const LEAF_PAGE: u8 = 13;

/// A row of the table `bots`.
pub(super) struct Registered {
    pub(super) id: String,
    pub(super) name: String,
    /// Relative to the workspace if it is inside it.
    pub(super) directory: String,
}

/// The bots in a registry file. `None` if it is damaged, or not laid out as MaiBot 1.4 writes it.
pub(super) fn read(file: &[u8]) -> Option<Vec<Registered>> {
    let database = Database::open(file)?;
    let tables = database.rows(SCHEMA_PAGE)?;
    let root = tables.iter().find_map(|row| match &row[..] {
        [Column::Text(kind), Column::Text(name), _, Column::Integer(root), ..] if kind == "table" && name == "bots" => {
            Some(*root)
        }
        _ => None,
    })?;
    let registered = |row: Vec<Column>| match &row[..] {
        [Column::Text(id), Column::Text(name), Column::Text(directory), ..] if is_bot_id(id) => {
            Some(Registered { id: id.clone(), name: name.clone(), directory: directory.clone() })
        }
        _ => None,
    };
    database.rows(root)?.into_iter().map(registered).collect()
}

/// A value in a row, as far as it is needed here.
enum Column {
    Integer(usize),
    Text(String),
    Other,
}

struct Database<'a> {
    file: &'a [u8],
    page_size: usize,
    /// The page size, less the bytes that are reserved at the end of each page.
    usable_size: usize,
}

impl<'a> Database<'a> {
    fn open(file: &'a [u8]) -> Option<Self> {
        let page_size = match big_endian(file.get(16..18)?) {
            1 => 65536,
            size => size,
        };
        let usable_size = page_size.checked_sub(usize::from(*file.get(20)?))?;
        (file.starts_with(MAGIC) && usable_size >= 480).then_some(Self { file, page_size, usable_size })
    }

    /// The usable part of a page. Pages count from 1.
    fn page(&self, number: usize) -> Option<&'a [u8]> {
        self.file.chunks_exact(self.page_size).nth(number.checked_sub(1)?)?.get(..self.usable_size)
    }

    /// The rows of the table that is rooted at a page, in the order of their row ids.
    fn rows(&self, root: usize) -> Option<Vec<Vec<Column>>> {
        let mut rows = Vec::new();
        let mut pending = vec![root];
        // A sound tree has each page once, so a loop in a damaged one runs out of these.
        let mut visits_left = self.file.len() / self.page_size;
        while let Some(number) = pending.pop() {
            visits_left = visits_left.checked_sub(1)?;
            let page = self.page(number)?;
            let header = &page[if number == SCHEMA_PAGE { FILE_HEADER_SIZE } else { 0 }..];
            let cell_count = big_endian(&header[3..5]);
            let cells = |header_size: usize| {
                let offsets = header.get(header_size..header_size + 2 * cell_count)?;
                offsets.chunks(2).map(|offset| page.get(big_endian(offset)..)).collect::<Option<Vec<_>>>()
            };
            match header[0] {
                LEAF_PAGE => {
                    for cell in cells(8)? {
                        rows.push(columns(&self.record(cell)?)?);
                    }
                }
                INTERIOR_PAGE => {
                    let last_child = big_endian(&header[8..12]);
                    pending.push(last_child);
                    for cell in cells(12)?.into_iter().rev() {
                        pending.push(big_endian(cell.get(..4)?));
                    }
                }
                _ => return None,
            }
        }
        Some(rows)
    }

    /// The record of a leaf's cell. A long one goes on in a chain of overflow pages.
    fn record(&self, mut cell: &[u8]) -> Option<Vec<u8>> {
        let size = take_varint(&mut cell).filter(|size| *size <= self.file.len())?;
        let _row_id = take_varint(&mut cell)?;
        let most_in_cell = self.usable_size - 35;
        if size <= most_in_cell {
            return Some(cell.get(..size)?.to_vec());
        }
        let least_in_cell = (self.usable_size - 12) * 32 / 255 - 23;
        let remainder = least_in_cell + (size - least_in_cell) % (self.usable_size - 4);
        let in_cell = if remainder <= most_in_cell { remainder } else { least_in_cell };
        let mut record = cell.get(..in_cell)?.to_vec();
        let mut next_page = big_endian(cell.get(in_cell..in_cell + 4)?);
        while record.len() < size {
            let (link, content) = self.page(next_page)?.split_at(4);
            record.extend(content);
            next_page = big_endian(link);
        }
        record.truncate(size);
        Some(record)
    }
}

/// The values of a record, which is a header that gives each column's type, and then the values.
fn columns(record: &[u8]) -> Option<Vec<Column>> {
    let header_size = take_varint(&mut &*record)?;
    let (mut types, mut values) = record.split_at_checked(header_size)?;
    take_varint(&mut types)?;
    let mut columns = Vec::new();
    while !types.is_empty() {
        let serial_type = take_varint(&mut types)?;
        let size = match serial_type {
            0..=4 => serial_type,
            5 => 6,
            6 | 7 => 8,
            8..=11 => 0,
            _ => (serial_type - 12) / 2,
        };
        let value = values.split_off(..size)?;
        columns.push(match serial_type {
            1..=4 => Column::Integer(big_endian(value)),
            13.. if serial_type % 2 == 1 => Column::Text(String::from_utf8_lossy(value).into_owned()),
            _ => Column::Other,
        });
    }
    Some(columns)
}

/// Takes a number off the front: seven bits a byte, the highest first. None in a registry needs more than four bytes.
fn take_varint(bytes: &mut &[u8]) -> Option<usize> {
    let length = 1 + bytes.iter().take(4).position(|byte| byte & 0x80 == 0)?;
    Some(bytes.split_off(..length)?.iter().fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)))
}

fn big_endian(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |number, byte| number << 8 | usize::from(*byte))
}
