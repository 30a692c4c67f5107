//! Any text gives an error, or a translation that hopflab reads, never a panic or a hang.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    match hopflab_core::xpp::translate(text) {
        Ok(model) => assert!(hopflab_core::Model::parse(&model).is_ok(), "{model}"),
        Err(error) => assert!(!error.message.is_empty() && error.line <= text.len() + 1, "{error:?}"),
    }
});
