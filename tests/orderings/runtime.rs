//! The runtime's locks have the weakest orderings that are right.

use cap_tests::{Message, check, write};
use std::path::Path;

/// Checks one implementation, beside the files that it needs.
fn check_lock(name: &str, source: &str) -> Vec<Message> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("runtime_{name}"));
    let files = [
        ("lib.rs", "mod backoff; mod lock; mod specification; pub use specification::RawLock;"),
        ("backoff.rs", include_str!("../../cap-runtime/src/backoff.rs")),
        ("specification.rs", include_str!("../../cap-runtime/src/specification.rs")),
        ("lock.rs", source),
    ];
    write(&folder, &files);
    check(&folder, "lib.rs", &["-Awarnings"])
}

#[test]
fn every_ordering_of_the_locks_is_needed() {
    let locks = [
        ("cas", include_str!("../../cap-runtime/src/raw/cas.rs")),
        ("spin", include_str!("../../cap-runtime/src/raw/spin.rs")),
        ("ticket", include_str!("../../cap-runtime/src/raw/ticket.rs")),
    ];
    for (name, source) in locks {
        assert!(check_lock(name, source).is_empty(), "{name}");
        assert!(!["SeqCst", "AcqRel", "fence", "trusted"].iter().any(|word| source.contains(word)), "{name}");
        let code = source.find("#[region").unwrap();
        let orderings = source.match_indices("Acquire").chain(source.match_indices("Release"));
        let orderings: Vec<_> = orderings.filter(|(at, _)| *at > code).collect();
        assert!(orderings.len() >= 3, "{name} locks, tries and unlocks");
        for (at, ordering) in orderings {
            let messages = check_lock(name, &format!("{}Relaxed{}", &source[..at], &source[at + ordering.len()..]));
            let names_it = |message: &Message| message.text.contains("[CAP21") && message.text.contains("Relaxed");
            assert!(!messages.is_empty() && messages.iter().all(names_it), "{name} at {at}: {messages:?}");
        }
    }
}
