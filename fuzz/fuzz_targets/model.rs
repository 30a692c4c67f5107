//! Any text gives a model or an error that points into the text, never a panic or a hang.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = hopflab_core::Model::parse(text) {
        assert!(!error.message.is_empty());
        assert!(error.line <= text.chars().count() + 1 && error.column <= text.len() + 1, "{error:?}");
    }
});
