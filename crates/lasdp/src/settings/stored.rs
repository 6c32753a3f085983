//! Settings as a table of keys. Each key is one field, but `structure` may hold a list.

use lasdp_mixture::Structure;
use serde::de::Error as _;
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::Settings;

impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut keys =
            Self::serialize(self, serde_json::value::Serializer).map_err(S::Error::custom)?;
        if !self.structures.is_empty() {
            keys["structure"] = json!(self.structures);
        }
        keys.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Settings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut keys = Map::deserialize(deserializer)?;
        let given = keys.shift_remove("structure").unwrap_or_default();
        let structures = structures_in(given).map_err(D::Error::custom)?;
        let mut settings = Self::deserialize(Value::Object(keys)).map_err(D::Error::custom)?;
        match structures[..] {
            [only] => settings.structure = Some(only),
            _ => settings.structures = structures,
        }
        Ok(settings)
    }
}

/// The distinct structures that one name, a list of names or `all` stands for.
fn structures_in(value: Value) -> serde_json::Result<Vec<Structure>> {
    let names = match value {
        Value::Null => return Ok(Vec::new()),
        Value::Array(names) => names,
        name => vec![name],
    };
    if names.is_empty() {
        return Err(serde::de::Error::custom("the list is empty; name a structure, or `all`"));
    }
    if names == ["all"] {
        return Ok(Structure::ALL.to_vec());
    }
    let mut structures = Vec::new();
    for name in names {
        let structure = serde_json::from_value(name)?;
        if !structures.contains(&structure) {
            structures.push(structure);
        }
    }
    Ok(structures)
}
