//! How numbers and named values are kept in JSON.

use serde::{Deserialize, Deserializer};

pub(super) fn number_or_nan<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}

pub(super) fn numbers_or_nan<'de, D: Deserializer<'de>>(
    from: D,
) -> Result<Vec<(String, f64)>, D::Error> {
    let pairs = as_map::deserialize::<_, Option<f64>>(from)?.into_iter();
    Ok(pairs.map(|(name, value)| (name, value.unwrap_or(f64::NAN))).collect())
}

/// Stores named values as an object, in their order.
pub(crate) mod as_map {
    use serde::de::{DeserializeOwned, Error};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        pairs: &[(String, impl Serialize)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: DeserializeOwned>(
        deserializer: D,
    ) -> Result<Vec<(String, T)>, D::Error> {
        let pairs = serde_json::Map::deserialize(deserializer)?.into_iter();
        pairs
            .map(|(name, value)| Ok((name, T::deserialize(value).map_err(Error::custom)?)))
            .collect()
    }
}
