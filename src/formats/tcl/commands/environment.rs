//! What a script sees of the environment through `$::env(NAME)`.
//!
//! A script can print what it reads into a report. So it gets one variable at a time, by name, and
//! none that looks like a secret.

const MOST_BYTES: usize = 64 << 10;
const SECRET_WORDS: [&str; 6] = ["TOKEN", "SECRET", "PASSWORD", "PASSWD", "CREDENTIAL", "AUTH"];

pub fn variable(name: &str) -> Option<String> {
    let upper = name.to_uppercase();
    let is_secret = SECRET_WORDS.iter().any(|word| upper.contains(word))
        || upper.split('_').any(|word| word.ends_with("KEY"));
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let value = (is_plain && !is_secret).then(|| std::env::var(name).ok())?;
    value.filter(|value| value.len() <= MOST_BYTES)
}
