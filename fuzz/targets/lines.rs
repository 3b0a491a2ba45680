//! Server-sent events and NapCat's download parts, however the network cuts them.
#![no_main]

#[path = "../../adapters/src/net/lines.rs"]
mod lines;

/// Stands in for the HTTP client.
mod client {
    #[derive(Debug)]
    pub enum HttpError {
        TooLarge,
    }

    /// A body, as the chunks in which it arrives.
    pub struct HttpResponse(pub std::vec::IntoIter<bytes::Bytes>);

    impl HttpResponse {
        pub async fn chunk(&mut self) -> Result<Option<bytes::Bytes>, HttpError> {
            Ok(self.0.next())
        }
    }
}

/// Stands in for the handling of large input. Here a few bytes are large, so that short inputs take those paths too.
mod large {
    pub fn is_large(size: usize) -> bool {
        size >= 32
    }

    pub fn capacity_for(size: usize, _limit: usize) -> usize {
        2 * size
    }

    pub fn freed_elsewhere(bytes: bytes::Bytes) -> bytes::Bytes {
        bytes
    }

    pub async fn pause_between_pieces(_before: usize, _after: usize) {}
}

use futures_util::FutureExt;

fn read(body: &[u8], chunk: usize, prefix: &'static str, limit: usize) -> Result<Vec<bytes::Bytes>, client::HttpError> {
    let chunks: Vec<_> = body.chunks(chunk).map(botferry_fuzz::bytes).collect();
    let mut blocks = lines::Blocks::new(client::HttpResponse(chunks.into_iter()), prefix, limit);
    std::iter::from_fn(|| blocks.next().now_or_never().unwrap().transpose()).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((chunk, body)) = data.split_first() else { return };
    let chunk = usize::from(*chunk) + 1;
    for prefix in ["data:", ""] {
        let whole = read(body, usize::MAX, prefix, usize::MAX).unwrap();
        assert_eq!(read(body, chunk, prefix, usize::MAX).unwrap(), whole);
        if let Ok(limited) = read(body, chunk, prefix, 32) {
            assert!(limited == whole && limited.iter().all(|block| block.len() <= 32 + chunk));
        }
    }

    let mut content = body.to_vec();
    content.retain(|byte| !b"\r\n".contains(byte));
    if !content.is_empty() {
        let stream = [b": hello\n\ndata: ", &*content, b"\r\n\r\nevent: x\ndata: ", &content].concat();
        assert_eq!(read(&stream, chunk, "data:", usize::MAX).unwrap(), [content.clone(), content]);
    }
});
