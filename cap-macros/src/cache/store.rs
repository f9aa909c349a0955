//! Entries as files: some bytes, then their digest.

use std::path::Path;

/// Bytes to be stored. Each part carries its length, so different parts never make the same bytes.
#[derive(Default)]
pub struct Writer(pub Vec<u8>);

/// Reads back what a [`Writer`] wrote.
pub struct Reader<'a>(pub &'a [u8]);

impl Writer {
    pub fn number(&mut self, number: usize) {
        self.0.extend_from_slice(&(number as u32).to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend_from_slice(bytes);
    }
}

impl<'a> Reader<'a> {
    pub fn number(&mut self) -> Option<usize> {
        let [a, b, c, d, rest @ ..] = self.0 else { return None };
        self.0 = rest;
        Some(u32::from_le_bytes([*a, *b, *c, *d]) as usize)
    }

    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let (length, bytes);
        length = self.number()?;
        (bytes, self.0) = self.0.split_at_checked(length)?;
        Some(bytes)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        std::str::from_utf8(self.bytes()?).ok()
    }
}

/// Names entries and notices damage. The usual hashes are many times slower unoptimised, as a macro is built.
pub fn digest(mut bytes: &[u8]) -> u64 {
    let mix = |state: u64, word: u64| {
        let product = (state ^ word) as u128 * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let mut state = mix(1, !(bytes.len() as u64));
    while let [a, b, c, d, e, f, g, h, rest @ ..] = bytes {
        (state, bytes) = (mix(state, u64::from_le_bytes([*a, *b, *c, *d, *e, *f, *g, *h])), rest);
    }
    bytes.iter().fold(state, |state, &byte| mix(state, byte.into()))
}

/// The content of an entry that is whole, and its digest.
pub fn load(file: &Path) -> Option<(Vec<u8>, u64)> {
    let mut content = std::fs::read(file).ok()?;
    let stored = u64::from_le_bytes(*content.last_chunk()?);
    content.truncate(content.len() - size_of::<u64>());
    (digest(&content) == stored).then_some((content, stored))
}

/// Writes an entry if it can. It is renamed into place, so that another build sees all of it or none.
pub fn save(file: &Path, content: &[u8], digest: u64) {
    let draft = file.with_extension(format!("{}.tmp", std::process::id()));
    let write = || {
        std::fs::create_dir_all(file.parent().unwrap_or(file))?;
        std::fs::write(&draft, [content, &digest.to_le_bytes()].concat())?;
        std::fs::rename(&draft, file)
    };
    if write().is_err() {
        let _ = std::fs::remove_file(&draft);
    }
}
