//! The check for `doctor`: connects and looks at the stream. It creates nothing and subscribes to nothing.

use super::{bus::Bus, settings::Access};
use crate::{
    monitor::Monitor,
    port::{Failure, Finding},
};
use botferry_locale::{problem, text};
use std::path::Path;

/// Finds out whether the server lets us in, has JetStream, and has the stream.
pub(super) async fn run(access: Access, base: &Path) -> Result<Finding, Failure> {
    let bus = Bus::try_connect(&access, base, &Monitor::new("doctor", Vec::new())).await?;
    let server = &access.servers[0];
    let stream = &access.stream;
    if let Err(error) = bus.jetstream.query_account().await {
        return Err(problem!("nats-no-jetstream", server, error).into());
    }
    Ok(match bus.jetstream.get_stream(stream).await {
        Ok(_) => Finding::Works(text!("probe-nats-works", server, stream)),
        Err(_) => Finding::Unsure(text!("probe-nats-no-stream", server, stream)),
    })
}
