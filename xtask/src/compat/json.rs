//! Comparing released JSON with today's, which may have more keys.

use serde_json::Value;

/// The place of the first value of `then` that `now` does not have, and the two values.
pub(super) fn first_change(then: &Value, now: &Value) -> Option<String> {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => then.iter().find_map(|(key, then)| match now.get(key) {
            Some(now) => Some(format!(".{key}{}", first_change(then, now)?)),
            None => Some(format!(".{key} is gone")),
        }),
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => (then.iter().zip(now).enumerate())
            .find_map(|(index, (then, now))| Some(format!("[{index}]{}", first_change(then, now)?))),
        _ => (then != now).then(|| format!(" was {then} and is {now}")),
    }
}

/// The place of the first key of `then` that `now` does not have, whatever the values are.
pub(super) fn first_lost_key(then: &Value, now: &Value) -> Option<String> {
    match then {
        Value::Object(then) => then.iter().find_map(|(key, then)| match now.get(key) {
            // Its keys are the names of the signals that changed.
            Some(_) if key == "signals" => None,
            Some(now) => Some(format!(".{key}{}", first_lost_key(then, now)?)),
            None => Some(format!(".{key}")),
        }),
        Value::Array(then) => {
            then.iter().zip(items(now)).find_map(|(then, now)| Some(format!("[]{}", first_lost_key(then, now)?)))
        }
        _ => None,
    }
}

/// The items of an array, and none of any other value.
pub(super) fn items(array: &Value) -> &[Value] {
    array.as_array().map_or(&[], Vec::as_slice)
}
