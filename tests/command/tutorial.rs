//! The code of the manual's tutorial. CI also runs its program, which checks its own results.

use crate::sandbox::{N, Sandbox, angle, table};

fn blocks(language: &str) -> Vec<String> {
    let page = std::fs::read_to_string("docs/tutorial.md").unwrap();
    Vec::from_iter(page.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap().into()))
}

#[test]
fn the_rust_on_the_page_is_that_of_the_example() {
    let squeezed = |text: &str| String::from_iter(text.split_whitespace());
    let (example, blocks) = (squeezed(&std::fs::read_to_string("examples/tutorial.rs").unwrap()), blocks("rust"));
    assert!(
        example.contains(&squeezed(&blocks[0])) && example.ends_with(&squeezed(&(blocks[1..].concat() + "Ok(())}")))
    );
}

#[test]
fn the_commands_on_the_page_write_their_files() {
    let (sandbox, blocks) = (Sandbox::new(), blocks("sh"));
    sandbox.write("points.csv", table("x,y,value", N, |i| format!("{},{},{i}", angle(i).cos(), angle(i).sin())));
    for line in blocks[1].lines().map(|line| line.strip_prefix("graphmodes ").unwrap()) {
        sandbox.ok(line);
        assert!(line.split(' ').filter(|word| word.contains('.')).all(|file| !sandbox.bytes(file).is_empty()));
    }
}
