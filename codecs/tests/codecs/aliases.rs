//! Consumers store aliases, so these numbers must never change.

use botferry_codecs::Id;

#[test]
fn a_safe_integer_is_its_own_alias() {
    for integer in [0_i64, 7, -1_001_234_567_890, 9_007_199_254_740_991, -9_007_199_254_740_991] {
        let alias = Id::from(&*integer.to_string()).alias();
        assert_eq!((alias.as_integer(), alias.is_number()), (Some(integer), true));
    }
    assert_eq!(Id::default().alias(), Id::default());
}

/// Computed with Python's hashlib: 2^52 plus the first 52 bits of the SHA-256 of the UTF-8.
#[test]
fn any_other_id_has_a_fixed_hash() {
    let vectors: [(&str, i64); 9] = [
        ("alice", 5_274_908_856_152_288),
        ("Alice", 5_555_080_739_255_236),
        ("@bot:example.org", 6_932_509_505_870_390),
        ("群-甲", 8_742_012_692_232_643),
        ("9007199254740992", 7_995_775_856_243_315),
        ("1234567890123456789", 5_102_308_045_265_869),
        ("007", 6_238_580_918_925_232),
        ("+7", 6_521_890_076_528_083),
        ("-0", 8_681_327_852_273_473),
    ];
    for (text, number) in vectors {
        let (id, expected) = (Id::from(text), Id::from(number));
        assert_eq!(id.alias(), expected, "{text}");
        assert!(id.alias().is_number() && expected.may_be_alias() && id.answers_to(&expected), "{text}");
        assert!(!id.answers_to(&Id::from(number + 1)), "{text}");
        assert_eq!(expected.alias(), expected);
    }
}
