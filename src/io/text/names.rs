//! What column names mean.

use crate::io::error::{list, quote};
use crate::io::{FileError, Result};

/// A name in lower case, without a unit in brackets and without punctuation: `Node_ID (int)` is `nodeid`.
pub fn key(name: &str) -> String {
    let bare = name.split(['(', '[', '（']).next().filter(|bare| !bare.is_empty()).unwrap_or(name);
    bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub fn is_one_of(name: &str, keys: &[&str]) -> bool {
    keys.contains(&key(name).as_str())
}

/// The row numbers of pandas or R, also after a second trip through a file.
pub fn is_index(name: &str) -> bool {
    name.is_empty() || name.to_lowercase().starts_with("unnamed: 0") || is_one_of(name, &["index", "idx", "level0"])
}

/// A name that says "id".
pub fn is_id(name: &str) -> bool {
    let last_word = name.rsplit([' ', '_', '-', '.']).next().unwrap_or(name);
    let camel_case =
        name.strip_suffix("Id").or(name.strip_suffix("ID")).is_some_and(|s| s.ends_with(char::is_lowercase));
    let known = ["id", "ids", "node", "vertex", "nodeid", "vertexid", "pointid", "objectid", "fid", "uid", "uuid"];
    last_word.eq_ignore_ascii_case("id") || camel_case || is_one_of(name, &known)
}

/// A name of something that often serves as an id.
pub fn is_identifying(name: &str) -> bool {
    is_one_of(name, &["name", "station", "sensor", "site", "sample", "key", "code", "row", "no", "nr"])
}

/// A known class, which is no coordinate.
pub fn is_label(name: &str) -> bool {
    is_one_of(name, &["label", "labels", "class", "cluster", "target", "category", "group"])
}

pub fn is_unit(cell: &str) -> bool {
    const UNITS: &[&str] =
        &["", "m", "mm", "cm", "km", "ft", "px", "s", "ms", "h", "days", "deg", "degrees", "rad", "c", "k", "kg", "pa"];
    cell.starts_with(['(', '[', '°']) || is_one_of(cell, UNITS)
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
                return Err(FileError::ambiguous(cause, format!("give {flag} the number of the one you mean")));
            }
        }
    }
    wanted.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number)).map(|n| n - 1).ok_or_else(|| {
        FileError::invalid(
            format!("there is no column {}", quote(wanted)),
            format!("give {flag} one of {}", list(names)),
        )
    })
}

pub fn find_all(names: &[String], wanted: &[String], flag: &str) -> Result<Vec<usize>> {
    wanted.iter().map(|name| find(names, name, flag)).collect()
}

/// The names of columns that have none: 1, 2, 3 and so on.
pub fn numbered(count: usize) -> Vec<String> {
    (1..=count).map(|number| number.to_string()).collect()
}
