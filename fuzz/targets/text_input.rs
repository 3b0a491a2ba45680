//! Text files in each encoding that people save them in.
#![no_main]

#[path = "../../src/text_input.rs"]
mod text_input;

fn read(bytes: &[u8]) -> Vec<Option<String>> {
    text_input::lines(bytes).unwrap().map(Result::ok).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    assert!(read(data).iter().flatten().all(|line| !line.contains('\n')));
    assert!(text_input::line_by_line(data).is_none_or(|text| text.is_empty() || text.ends_with('\n')));

    // The first character is what tells UTF-16 without a mark, and the second tells UTF-8 from GBK.
    let text = format!("#中\n{}\n", String::from_utf8_lossy(data).trim_start_matches('\0'));
    let expected: Vec<_> = text.lines().map(|line| Some(line.to_owned())).collect();
    for text in [format!("\u{feff}{text}"), text] {
        assert_eq!(read(text.as_bytes()), expected);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()), expected);
        }
    }

    // Most lines are not valid UTF-8, which settles it for the rest.
    let text =
        format!("{}{}\n", "# 中文\n".repeat(data.len() + 1), encoding_rs::GBK.decode_without_bom_handling(data).0);
    let gbk = encoding_rs::GB18030.encode(&text).0;
    let text = encoding_rs::GB18030.decode_without_bom_handling(&gbk).0;
    assert_eq!(read(&gbk), text.lines().map(|line| Some(line.to_owned())).collect::<Vec<_>>());
});
