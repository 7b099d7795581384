//! Reads and decompresses a response body in bounded memory.

use std::error::Error;
use std::io::{self, Read};

use bytes::Bytes;
use http::header::CONTENT_ENCODING;
use http::{HeaderMap, Response};
use http_body_util::BodyExt;
use hyper::body::Body;

use super::failure::Unread;
use crate::wire::Received;

/// The deepest JSON that serde_json reads.
const DEPTH_LIMIT: usize = 127;
/// Bounds a parsed body at some 400 MiB. An object takes the room of four values.
const VALUE_LIMIT: usize = 4_000_000;
const LAYER_LIMIT: usize = 3;

fn too_large(limit: usize) -> String {
    format!("the response body is larger than the limit of {} MiB (see --max-body)", limit >> 20)
}

pub(super) async fn read<B>(response: Response<B>, limit: usize) -> Result<Received, Unread>
where
    B: Body<Data = Bytes, Error: Error + 'static> + Unpin,
{
    let (head, mut frames) = response.into_parts();
    if frames.size_hint().lower() > limit as u64 {
        return Err(Unread::Sent(too_large(limit)));
    }
    let mut body = Vec::new();
    while let Some(frame) = frames.frame().await.transpose().map_err(|error| Unread::cut_short(&error))? {
        if frame.data_ref().is_some_and(|chunk| !append(&mut body, chunk, limit)) {
            return Err(Unread::Sent(too_large(limit)));
        }
    }
    let body = unpacked(&head.headers, body, limit).map_err(Unread::Sent)?;
    Ok(Received::new(head.status.as_u16(), head.headers, body.into()))
}

fn unpacked(headers: &HeaderMap, mut body: Vec<u8>, limit: usize) -> Result<Vec<u8>, String> {
    let codings = headers.get_all(CONTENT_ENCODING).into_iter().filter_map(|line| line.to_str().ok());
    let codings: Vec<&str> = codings.flat_map(|line| line.split(',')).map(str::trim).collect();
    if codings.len() > LAYER_LIMIT {
        return Err(format!("the response body is encoded more than {LAYER_LIMIT} times"));
    }
    for coding in codings.into_iter().rev() {
        body = decode(&coding.to_ascii_lowercase(), body, limit)?;
    }
    check_json_limits(&body)?;
    Ok(body)
}

/// Grows as a vector does, but never past `limit`.
fn append(body: &mut Vec<u8>, more: &[u8], limit: usize) -> bool {
    let needed = body.len() + more.len();
    if needed > limit {
        return false;
    }
    if needed > body.capacity() {
        body.reserve_exact(needed.max(body.len() * 2).min(limit) - body.len());
    }
    body.extend_from_slice(more);
    true
}

fn decode(coding: &str, encoded: Vec<u8>, limit: usize) -> Result<Vec<u8>, String> {
    let (mut decoded, mut input) = (Vec::new(), encoded.as_slice());
    let mut drain = |reader: &mut dyn Read| {
        let mut buffer = [0; 32 << 10];
        loop {
            match reader.read(&mut buffer)? {
                0 => return Ok(()),
                read if append(&mut decoded, &buffer[..read], limit) => {}
                _ => return Err(io::Error::from(io::ErrorKind::FileTooLarge)),
            }
        }
    };
    let outcome = match (coding, input.first()) {
        (_, None) => return Ok(encoded),
        ("gzip" | "x-gzip", _) => drain(&mut flate2::read::MultiGzDecoder::new(input)),
        ("deflate", Some(header)) if header & 0x0F == 8 => drain(&mut flate2::read::ZlibDecoder::new(input)),
        ("deflate", _) => drain(&mut flate2::read::DeflateDecoder::new(input)),
        // This mark asks for a window of up to 1 GiB, which HTTP's brotli does not allow.
        ("br", Some(0x11)) => Err(io::Error::other("its window is too large")),
        ("br", _) => drain(&mut brotli_decompressor::Decompressor::new(input, 32 << 10)),
        ("zstd", _) => std::iter::from_fn(|| {
            (!input.is_empty())
                .then(|| drain(&mut ruzstd::decoding::StreamingDecoder::new(&mut input).map_err(io::Error::other)?))
        })
        .collect(),
        // `identity`, and the character sets that some servers put here.
        _ => return Ok(encoded),
    };
    match outcome {
        Ok(()) => Ok(decoded),
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => Err(too_large(limit)),
        Err(error) => Err(format!("the response body is not valid {coding}: {error}")),
    }
}

/// JSON past a limit is no fault of the API, so it must not be taken for invalid.
fn check_json_limits(body: &[u8]) -> Result<(), String> {
    let body = body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(body);
    // Counting is much faster than following strings, and clears most bodies.
    let is_small =
        body.len() < VALUE_LIMIT / 4 && body.iter().filter(|&&byte| matches!(byte, b'[' | b'{')).count() <= DEPTH_LIMIT;
    if is_small || !matches!(body.trim_ascii_start().first(), Some(b'[' | b'{')) {
        return Ok(());
    }
    let (mut depth, mut values, mut in_string, mut escaped) = (0_usize, 0, false, false);
    for &byte in body {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b',' => values += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'[' | b'{' => {
                (depth, values) = (depth + 1, values + 4);
                if depth > DEPTH_LIMIT {
                    return Err(format!("the response's JSON is deeper than the limit of {DEPTH_LIMIT} levels"));
                }
            }
            _ => {}
        }
    }
    if values > VALUE_LIMIT {
        return Err(format!("the response's JSON holds more values than the limit of {VALUE_LIMIT}"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_depth_limit_is_the_parsers_own() {
        let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
        assert!(serde_json::from_str::<serde_json::Value>(&nested(DEPTH_LIMIT)).is_ok());
        assert!(check_json_limits(nested(DEPTH_LIMIT).as_bytes()).is_ok());
        assert!(check_json_limits(nested(DEPTH_LIMIT + 1).as_bytes()).is_err());
        assert!(check_json_limits(format!("[\"\\\"{}\"]", "[".repeat(999)).as_bytes()).is_ok());
    }

    #[test]
    fn every_frame_of_zstd_is_read() {
        let frame = ruzstd::encoding::compress_to_vec(&b"ab"[..], ruzstd::encoding::CompressionLevel::Fastest);
        assert_eq!(decode("zstd", frame.repeat(2), 9).unwrap(), b"abab");
        assert!(decode("zstd", frame.repeat(5), 9).unwrap_err().contains("larger than the limit"));
        assert!(decode("zstd", b"plain".to_vec(), 9).unwrap_err().contains("not valid zstd"));
    }
}
