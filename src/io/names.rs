//! What column names mean.

use formats::error::{list, quote};
pub use formats::text::names::{is_id, is_identifying, is_index, is_one_of, key, numbered};
use formats::{FormatError, Result};

/// A known class, which is no coordinate.
pub fn is_label(name: &str) -> bool {
    is_one_of(name, &["label", "labels", "class", "cluster", "target", "category", "group"])
}

/// The columns of a position, if the names show them: x, y and perhaps z, or else longitude and latitude.
pub fn position(names: &[String]) -> Option<Vec<usize>> {
    let find = |keys: &[&str]| names.iter().position(|name| is_one_of(name, keys));
    let cartesian = || Some([find(&["x"])?, find(&["y"])?].into_iter().chain(find(&["z"])).collect());
    cartesian().or_else(|| Some(vec![find(&["lon", "lng", "long", "longitude"])?, find(&["lat", "latitude"])?]))
}

/// The columns of the two ends of an edge, if the names show them.
pub fn ends(names: &[String]) -> Option<[usize; 2]> {
    const PAIRS: &[[&str; 2]] = &[
        ["source", "target"],
        ["source", "destination"],
        ["from", "to"],
        ["src", "dst"],
        ["src", "dest"],
        ["src", "tgt"],
        ["origin", "destination"],
        ["origin", "dest"],
        ["start", "end"],
        ["sender", "receiver"],
        ["sender", "recipient"],
        ["parent", "child"],
        ["row", "col"],
        ["row", "column"],
        ["u", "v"],
        ["i", "j"],
    ];
    let keys: Vec<String> = names.iter().take(64).map(|name| key(name)).collect();
    let find = |word: &str| {
        let rest_says_id = |rest: &str| ["", "id", "node", "nodeid", "vertex", "name"].contains(&rest);
        keys.iter().position(|key| key.strip_prefix(word).or(key.strip_suffix(word)).is_some_and(rest_says_id))
    };
    let numbered = |(first, second): (char, char)| {
        keys.iter().enumerate().find_map(|(at, key)| {
            let stem = key.strip_suffix(first).filter(|stem| !stem.is_empty())?;
            Some([at, keys.iter().position(|other| other.strip_suffix(second) == Some(stem))?])
        })
    };
    let paired = PAIRS.iter().find_map(|pair| Some([find(pair[0])?, find(pair[1])?]));
    let third = keys.iter().any(|key| key.ends_with(['0', '3']));
    paired.or_else(|| [('1', '2'), ('a', 'b')].into_iter().filter(|_| !third).find_map(numbered))
}

/// The column that the user means: by its exact name, by its name in any case, or by its number from 1.
pub fn find(names: &[String], wanted: &str, flag: &str) -> Result<usize> {
    let (wanted, lower, wanted_key) = (wanted.trim(), wanted.trim().to_lowercase(), key(wanted));
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == wanted, &|name| name.to_lowercase() == lower, &|name| key(name) == wanted_key];
    for test in tests {
        match (0..names.len()).filter(|&column| test(&names[column])).collect::<Vec<_>>()[..] {
            [] => {}
            [column] => return Ok(column),
            [first, second, ..] => {
                let cause = format!("columns {} and {} are both called {}", first + 1, second + 1, quote(wanted));
                return Err(FormatError::ambiguous(cause, format!("give {flag} the number of the one you mean")));
            }
        }
    }
    wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number)).map(|n| n - 1).ok_or_else(|| {
        FormatError::invalid(
            format!("there is no column {}", quote(wanted)),
            format!("give {flag} one of {}", list(names)),
        )
    })
}

pub fn find_all(names: &[String], wanted: &[String], flag: &str) -> Result<Vec<usize>> {
    wanted.iter().map(|name| find(names, name, flag)).collect()
}
