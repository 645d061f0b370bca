//! How a file was saved changes nothing.

use paraverify::{LoadOptions, Protocol};

fn saved_in_every_way(text: &str) -> Vec<Vec<u8>> {
    let mut ways = Vec::new();
    for text in [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r")] {
        ways.push(text.chars().map(|c| u8::try_from(c).unwrap()).collect());
        for text in [format!("\u{FEFF}{text}"), text] {
            ways.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            ways.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            ways.push(text.into_bytes());
        }
    }
    ways
}

#[test]
fn every_encoding_gives_the_same_model() {
    let directory = tempfile::tempdir().unwrap();
    for (file, text) in
        [("my lock.m", include_str!("murphi/syntax.m")), ("my lock.IVY", include_str!("ivy/lock.ivy"))]
    {
        let (path, text) = (directory.path().join(file), text.replace("Expect", "Café"));
        let load = |bytes: &[u8]| {
            std::fs::write(&path, bytes).unwrap();
            format!("{:?}", Protocol::load(&path).unwrap())
        };
        let plain = load(text.as_bytes());
        for (way, bytes) in saved_in_every_way(&text).iter().enumerate() {
            assert!(load(bytes) == plain, "{file}, way {way}");
        }
    }
}

#[test]
fn every_encoding_gives_the_same_error() {
    for bytes in saved_in_every_way("-- né\nvar x: boolean;\n/* é */ oops") {
        let message = Protocol::parse("m.m", bytes, &LoadOptions::default()).unwrap_err().to_string();
        assert!(message.starts_with("m.m:3:9: ") && message.contains("3 | /* é */ oops"), "{message}");
    }
}
