//! Completions, the manual page and the schema.

use serde_json::Value;

use crate::support::fmax;

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = fmax(&["completions", shell]).stdout;
        assert!(["analyze", "per-endpoint", "threshold"].iter().all(|word| script.contains(word)));
    }
}

#[test]
fn the_report_that_the_manual_explains_is_the_one_printed() {
    let page = crate::support::shipped_text("docs/reading-a-report.md");
    let blocks = page.split("```text\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    assert_eq!(blocks.collect::<Vec<_>>().join("\n"), fmax(&["analyze", "examples/first"]).stdout);
}

#[test]
fn the_manual_has_each_command_with_its_examples() {
    let page = fmax(&["man"]).stdout;
    assert_eq!(page.matches(".TH ").count(), 1);
    for words in [".SH \"FMAX ANALYZE\"", ".SH \"FMAX DIFF\"", "new.json \\-\\-threshold 2%"] {
        assert!(page.contains(words), "{words}");
    }
}

/// Holds `value` to the keywords that the schema uses, and also to having no field beyond it.
fn fits(value: &Value, schema: &Value, root: &Value) -> bool {
    if let Some(name) = schema["$ref"].as_str() {
        return fits(value, root.pointer(&name[1..]).unwrap(), root);
    }
    if let Some(choices) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        return choices.iter().any(|choice| fits(value, choice, root));
    }
    let allows = |kind: &str| schema["type"].to_string().contains(kind);
    match value {
        Value::Null => allows("null"),
        Value::Bool(_) => allows("boolean"),
        Value::Number(number) => allows("number") || allows("integer") && !number.is_f64(),
        Value::String(_) => allows("string") && schema.get("const").is_none_or(|is| is == value),
        Value::Array(items) => {
            allows("array") && items.iter().all(|item| fits(item, &schema["items"], root))
        }
        Value::Object(fields) if schema["additionalProperties"].is_object() => {
            fields.values().all(|field| fits(field, &schema["additionalProperties"], root))
        }
        Value::Object(fields) => {
            let mut required = schema["required"].as_array().unwrap().iter();
            required.all(|name| fields.contains_key(name.as_str().unwrap()))
                && fields.iter().all(|(name, field)| fits(field, &schema["properties"][name], root))
        }
    }
}

#[test]
fn reports_fit_the_schema() {
    let schema = fmax(&["schema"]).json();
    let plain = ["analyze", "arch/lut4_n8.xml", "benchmarks/exact/lut4_n8/cpu/seed1"];
    let all = [
        "--period",
        "4",
        "--endpoints",
        "--route",
        "--elements",
        "--datasheet",
        "--clock-paths",
        "--pin",
        "zero*",
    ];
    for flags in [&[][..], &all] {
        let mut report = fmax(&[&plain, &["--format", "json"][..], flags].concat()).json();
        assert!(fits(&report, &schema, &schema));
        report["clocks"][0]["fmax_mhz"] = "fast".into();
        assert!(!fits(&report, &schema, &schema));
    }
}
