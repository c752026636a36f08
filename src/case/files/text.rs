//! From bytes to text, however they were saved.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// The text of a file, with `\n` ending its lines.
///
/// Reads UTF-8 and UTF-16 with or without a byte-order mark, and UTF-32 with one. Bytes that are not UTF-8 are taken as
/// Windows-1252: under another code page that garbles the letters of a title or a comment, but never a number.
pub fn decode(bytes: &[u8]) -> Result<String> {
    super::check_size(bytes.len() as u64)?;
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] | [0x1f, 0x8b, ..] => {
            return Err(Error::input(
                "the file is a workbook or an archive; unpack it, or save it as CSV or plain text",
            ));
        }
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        [0xff, 0xfe, rest @ ..] => utf16(rest, UTF_16LE)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, UTF_16BE)?,
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8_or_legacy(rest),
        _ => match unmarked_utf16(bytes) {
            Some(encoding) => utf16(bytes, encoding)?,
            None => utf8_or_legacy(bytes),
        },
    };
    // Old editors end a file with Ctrl-Z, and fixed-width exports pad with NUL.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    let controls = text.bytes().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    if controls > 8 + text.len() / 20 {
        return Err(Error::input("the file is not text; save it as plain text in UTF-8"));
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\0', " "))
}

/// The byte order of UTF-16 without a mark, told by the zero byte of each ASCII character.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |at: usize| bytes.chunks_exact(2).filter(|pair| pair[at] == 0 && pair[1 - at] != 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(at, _)| zeros(at) > bytes.len() / 4).map(|found| found.1)
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(|text| text.into_owned()).ok_or_else(|| damaged("UTF-16"))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let character = |four: &[u8]| <[u8; 4]>::try_from(four).ok().map(unit).and_then(char::from_u32);
    bytes.chunks(4).map(character).collect::<Option<String>>().ok_or_else(|| damaged("UTF-32"))
}

fn damaged(encoding: &str) -> Error {
    Error::input(format!("the file starts as {encoding} but is damaged or cut short; save it again as UTF-8"))
}

fn utf8_or_legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
