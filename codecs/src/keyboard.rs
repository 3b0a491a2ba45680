//! A keyboard as JSON. Every format that has keyboards lays them out alike.

use crate::{
    Button,
    json::{self, Json},
};

impl Button {
    pub(crate) fn read_rows<'a>(rows: impl Iterator<Item = Json<'a>>) -> Vec<Vec<Self>> {
        rows.map(|row| row.get("buttons").items().map(Self::read).collect()).collect()
    }

    pub(crate) fn write_rows(out: &mut String, rows: &[Vec<Self>]) {
        json::array(out, rows, |out, buttons| {
            json::object(out, |row| json::array(row.key("buttons"), buttons, Self::write));
        });
    }

    fn read(button: Json) -> Self {
        let [id, label, data] = button.fields(["id", "label", "data"]).map(Json::text);
        Self { id, label, data }
    }

    fn write(out: &mut String, button: &Self) {
        json::object(out, |object| {
            object.optional("id", button.id.as_ref());
            object.optional("label", button.label.as_ref());
            object.optional("data", button.data.as_ref());
        });
    }
}
