//! Core programs that have been proved. One holds a lowered function and every contract that it uses.

use super::cache;
use super::store::{self, Writer};
use cap_core::lang::Program;
use std::hash::{Hash, Hasher};
use std::path::PathBuf;

/// The entry that says that a program is proved.
pub struct Entry {
    file: PathBuf,
    content: Vec<u8>,
    digest: u64,
}

impl Entry {
    pub fn of(program: &Program) -> Option<Entry> {
        let (cache, mut spelling) = (cache()?, Spelling::default());
        (&cache.checker, program).hash(&mut spelling);
        let (digest, content) = (spelling.finish(), spelling.written.0);
        Some(Entry { file: cache.folder.join(format!("proofs/{digest:016x}")), content, digest })
    }

    pub fn exists(&self) -> bool {
        store::load(&self.file).is_some_and(|(content, _)| content == self.content)
    }

    pub fn save(&self) {
        store::save(&self.file, &self.content, self.digest);
    }
}

/// Keeps every byte that it is given. The derived `Hash` of a program gives it all of the tree.
#[derive(Default)]
struct Spelling {
    written: Writer,
    positions: Vec<Vec<u8>>,
}

impl Hasher for Spelling {
    /// Names end in `@line:column` to tell them apart. Numbering those lets a function move and stay proved.
    fn write(&mut self, mut text: &[u8]) {
        while text.contains(&b'@') {
            let (before, after) = text.split_at(text.iter().take_while(|byte| **byte != b'@').count() + 1);
            let length = after.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b':').count();
            let length = if after[..length].contains(&b':') { length } else { 0 };
            let number = self.positions.iter().position(|known| *known == after[..length]).unwrap_or_else(|| {
                self.positions.push(after[..length].into());
                self.positions.len() - 1
            });
            self.written.bytes(before);
            self.written.number(number);
            text = &after[length..];
        }
        self.written.bytes(text);
    }

    fn write_u8(&mut self, value: u8) {
        self.written.0.push(value);
    }

    fn write_u32(&mut self, value: u32) {
        self.written.0.extend_from_slice(&value.to_le_bytes());
    }

    fn write_usize(&mut self, value: usize) {
        self.written.number(value);
    }

    fn write_u64(&mut self, value: u64) {
        self.written.0.extend_from_slice(&value.to_le_bytes());
    }

    fn write_u128(&mut self, value: u128) {
        self.written.0.extend_from_slice(&value.to_le_bytes());
    }

    fn finish(&self) -> u64 {
        store::digest(&self.written.0)
    }
}
