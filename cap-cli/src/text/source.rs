//! Reads a file as text, however an editor saved it.

use cap_core::text::MAX_LENGTH;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The text of a file, with `\n` for each line end; or why there is none.
pub fn load(path: &Path) -> Result<String, String> {
    if path.is_dir() {
        return Err("it is a folder; name the `.t` files in it".into());
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_LENGTH as u64 + 1).read_to_end(&mut bytes));
    match read.map_err(|error| error.to_string())? {
        0 => Err("it is empty".into()),
        length if length > MAX_LENGTH => Err(format!("it is larger than the limit of {MAX_LENGTH} bytes")),
        _ => decode(&bytes),
    }
}

/// Only ASCII has a meaning outside comments and quoted names, so the code page of other bytes is no matter.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            str::from_utf8(rest).map_or_else(|_| rest.iter().copied().map(char::from).collect(), String::from)
        }
    };
    if text.contains('\0') {
        return Err("it holds NUL bytes, so it is binary or in an unknown encoding; save it as UTF-8".into());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<_> = pairs.iter().copied().map(unit).collect();
    let text = String::from_utf16(&units).ok().filter(|_| odd.is_empty());
    text.ok_or_else(|| "it starts as UTF-16 but is not; save it as UTF-8".into())
}
