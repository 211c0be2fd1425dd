//! Character encodings.
//!
//! Separators, digits and line ends are the same bytes in UTF-8 and in the Windows code pages, so those pass through
//! undecoded. Only UTF-16 is converted on the way in and out.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, ErrorKind};
use crate::formats::{may_become_other_format, refuse_other_formats};

pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Encoding {
    #[default]
    Bytes,
    Utf16Little,
    Utf16Big,
}

impl Encoding {
    fn detect(start: &[u8]) -> Encoding {
        match start {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Encoding::Utf16Little,
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Encoding::Utf16Big,
            _ => Encoding::Bytes,
        }
    }

    /// Converts whole lines back to the encoding that the [`Decoder`] found.
    pub(crate) fn encode(self, text: &[u8]) -> Cow<'_, [u8]> {
        let to_bytes = match self {
            Encoding::Bytes => return Cow::Borrowed(text),
            Encoding::Utf16Little => u16::to_le_bytes,
            Encoding::Utf16Big => u16::to_be_bytes,
        };
        String::from_utf8_lossy(text).encode_utf16().flat_map(to_bytes).collect()
    }
}

/// Converts UTF-16 to UTF-8 and passes other encodings through, so that separators and digits are always ASCII bytes. A
/// byte-order mark is kept.
#[derive(Default)]
pub(crate) struct Decoder {
    /// This is set for a live trace, where a broken character must spoil only its own row and not end the stream.
    pub(crate) replaces_broken_characters: bool,
    /// The first bytes, until there are enough to tell the encoding.
    start: Vec<u8>,
    encoding: Option<Encoding>,
    utf16: Option<encoding_rs::Decoder>,
}

impl Decoder {
    pub(crate) fn encoding(&self) -> Encoding {
        self.encoding.unwrap_or_default()
    }

    /// Appends `chunk` to `text`. An empty chunk ends the stream.
    pub(crate) fn push(&mut self, chunk: &[u8], text: &mut Vec<u8>) -> Result<(), Error> {
        let is_last = chunk.is_empty();
        if self.encoding.is_some() {
            return self.decode(chunk, is_last, text);
        }
        self.start.extend_from_slice(chunk);
        if (self.start.len() < 4 || may_become_other_format(&self.start)) && !is_last {
            return Ok(());
        }
        let start = std::mem::take(&mut self.start);
        refuse_other_formats(&start)?;
        self.encoding = Some(Encoding::detect(&start));
        self.utf16 = match self.encoding() {
            Encoding::Bytes => None,
            Encoding::Utf16Little => Some(UTF_16LE.new_decoder_without_bom_handling()),
            Encoding::Utf16Big => Some(UTF_16BE.new_decoder_without_bom_handling()),
        };
        self.decode(&start, is_last, text)
    }

    fn decode(&mut self, chunk: &[u8], is_last: bool, text: &mut Vec<u8>) -> Result<(), Error> {
        let Some(decoder) = &mut self.utf16 else {
            text.extend_from_slice(chunk);
            return Ok(());
        };
        let filled = text.len();
        // Two bytes become at most three, and a few may be left from the chunk before.
        text.resize(filled + 2 * chunk.len() + 16, 0);
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(chunk, &mut text[filled..], is_last);
        text.truncate(filled + written);
        match result {
            DecoderResult::InputEmpty => Ok(()),
            _ if self.replaces_broken_characters => {
                text.extend_from_slice("\u{fffd}".as_bytes());
                let rest = &chunk[read..];
                let (filled, room) = (text.len(), 2 * rest.len() + 16);
                text.resize(filled + room, 0);
                let (_, _, written, _) = decoder.decode_to_utf8(rest, &mut text[filled..], is_last);
                text.truncate(filled + written);
                Ok(())
            }
            _ => Err(Error::new(ErrorKind::Encoding, "the file starts as UTF-16 text, but holds a broken character")),
        }
    }
}

/// Decodes a whole file that was saved as UTF-8, UTF-16 or Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    match Encoding::detect(bytes) {
        Encoding::Bytes => utf8_or_windows(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes)),
        Encoding::Utf16Little => UTF_16LE.decode_with_bom_removal(bytes).0,
        Encoding::Utf16Big => UTF_16BE.decode_with_bom_removal(bytes).0,
    }
}

/// Decodes a cell, undoes doubled quotes, and normalises it to NFC so that accented names compare equal.
pub(crate) fn cell_text(bytes: &[u8]) -> Cow<'_, str> {
    let text = utf8_or_windows(bytes);
    if text.is_ascii() && !text.contains('"') { text } else { text.replace("\"\"", "\"").nfc().collect() }
}

fn utf8_or_windows(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}
