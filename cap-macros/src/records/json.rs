//! Just enough JSON to write records. A library for it would slow every user's first build.

/// A value, already spelled.
#[derive(Clone)]
pub struct Json(pub String);

/// `object!(name: value, ...)`, where each value turns into [`Json`].
macro_rules! object {
    ($($name:ident: $value:expr),* $(,)?) => {
        Json(format!("{{{}}}", [$(format!("\"{}\":{}", stringify!($name), Json::from($value).0)),*].join(",")))
    };
}

pub(super) use object;

impl From<&str> for Json {
    fn from(text: &str) -> Json {
        let escape = |letter: char| match letter {
            '"' | '\\' | '\0'..' ' | '\x7f' => format!("\\u{:04x}", letter as u32),
            _ => letter.into(),
        };
        Json(format!("\"{}\"", text.chars().map(escape).collect::<String>()))
    }
}

impl From<String> for Json {
    fn from(text: String) -> Json {
        text.as_str().into()
    }
}

impl From<usize> for Json {
    fn from(number: usize) -> Json {
        Json(number.to_string())
    }
}

impl From<bool> for Json {
    fn from(truth: bool) -> Json {
        Json(truth.to_string())
    }
}

impl<T: Into<Json>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Json {
        value.map_or(Json("null".into()), Into::into)
    }
}

impl<T: Into<Json>> From<Vec<T>> for Json {
    fn from(values: Vec<T>) -> Json {
        values.into_iter().collect()
    }
}

impl<T: Into<Json>> FromIterator<T> for Json {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Json {
        Json(format!("[{}]", values.into_iter().map(|value| value.into().0).collect::<Vec<_>>().join(",")))
    }
}
