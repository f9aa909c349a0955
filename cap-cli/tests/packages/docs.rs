//! The programs and errors that the README and the tutorial show.

use crate::Package;

/// The language and text of each fenced block.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect()
}

fn lines(block: &str) -> Vec<&str> {
    block.lines().map(str::trim).collect()
}

#[test]
fn the_tutorial_can_be_followed() {
    let (package, blocks) = (Package::new("tutorial", &[]), blocks(include_str!("../../../docs/tutorial.md")));
    std::fs::create_dir(package.folder.join("src")).unwrap();
    let (mut program, mut refusals) = (String::new(), 0);
    for (at, (language, text)) in blocks.iter().enumerate() {
        if *language == "rust" {
            program += &format!("{text}\n");
        } else if *language == "rust,wrong" {
            package.write("src/main.rs", &format!("{program}{text}fn main() {{}}"));
            package.cargo(&["check"]).says(101, &lines(blocks[at + 1].1)).says(101, &["due to 1 previous error"]);
            refusals += 1;
        }
    }
    assert!(refusals > 0);
    package.write("src/main.rs", &program);
    package.cargo(&["run"]).says(0, &[]).never(&["warning"]);
    package.cap(&["audit"]).says(0, &["triple: requires count <= 1000"]);
}

#[test]
fn the_lock_of_the_readme_is_proved_and_its_error_is_real() {
    let blocks = blocks(include_str!("../../../README.md"));
    let first = |language| blocks.iter().find(|block| block.0 == language).unwrap().1;
    let package = Package::new("readme", &[("src/lib.rs", first("rust"))]);
    package.cargo(&["check"]).says(0, &[]).never(&["warning"]);
    package.write("src/lib.rs", &first("rust").replace("Release", "Relaxed"));
    package.cargo(&["check"]).says(101, &lines(first("text")));
}
