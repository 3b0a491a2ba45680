//! The check for `doctor`: connects and looks at the stream. It creates nothing and subscribes to nothing.

use super::{bus::Bus, settings::Access};
use crate::{
    monitor::{Monitor, Problem},
    port::{Failure, Finding},
};
use std::path::Path;

/// Finds out whether the server lets us in, has JetStream, and has the stream.
pub(super) async fn run(access: Access, base: &Path) -> Result<Finding, Failure> {
    let bus = Bus::try_connect(&access, base, &Monitor::new("doctor", Vec::new())).await?;
    let server = &access.servers[0];
    let stream = &access.stream;
    if let Err(error) = bus.jetstream.query_account().await {
        return Err(Problem::new(
            format!("{server} has no JetStream to offer ({error})"),
            "Start nats-server with -js",
        )
        .into());
    }
    Ok(match bus.jetstream.get_stream(stream).await {
        Ok(_) => Finding::Works(format!("{server} has the stream {stream}").into()),
        Err(_) => Finding::Unsure(
            format!("{server} lets us in, and has no stream {stream} yet. A publishing gateway creates it").into(),
        ),
    })
}
