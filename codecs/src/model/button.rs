use super::Text;
use crate::json::{Json, array, object};

/// A button of a keyboard. Every format that has them lays them out alike.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Button {
    pub id: Option<Text>,
    pub label: Option<Text>,
    /// The command or link behind it.
    pub data: Option<Text>,
}

impl Button {
    pub(crate) fn read_rows<'a>(rows: impl Iterator<Item = Json<'a>>) -> Vec<Vec<Self>> {
        let button = |button: Json| {
            let [id, label, data] = button.fields(["id", "label", "data"]).map(Json::text);
            Self { id, label, data }
        };
        rows.map(|row| row.get("buttons").items().map(button).collect()).collect()
    }

    pub(crate) fn write_rows(out: &mut String, rows: &[Vec<Self>]) {
        let button = |out: &mut String, Self { id, label, data }: &Self| {
            object(out, |o| {
                _ = o.optional("id", id.as_ref()).optional("label", label.as_ref()).optional("data", data.as_ref())
            });
        };
        array(out, rows, |out, row| object(out, |o| array(o.key("buttons"), row, button)));
    }
}
