//! `/api/explain`: who would get a message, by the running config or a proposed one.

use super::{
    ApiError, censored,
    config::{Proposal, Proposed},
    off_thread, read_json,
};
use crate::{
    Config,
    gateway::GatewayState,
    pipeline::explain::{Question, Quoted},
};
use botferry_adapters::{
    http::{Method, Request, Response},
    settings::ConfigId,
};
use botferry_codecs::{Role, Segment};
use botferry_locale::{Language, problem};
use serde::Deserialize;
use serde_json::json;
use std::sync::Arc;

/// The request's body. Its members are named like the command's flags.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Body {
    account: Option<ConfigId>,
    upstream: Option<String>,
    group: Option<ConfigId>,
    #[serde(default)]
    private: bool,
    user: ConfigId,
    role: Option<String>,
    #[serde(default)]
    mention: bool,
    quote: Option<Quoted>,
    text: String,
    proposal: Option<Proposal>,
}

impl Body {
    fn into_question(self) -> Result<Question, ApiError> {
        if self.group.is_some() == self.private {
            return Err(ApiError::invalid(problem!("explain-which-chat")));
        }
        let read_role =
            |name: &str| Role::from_name(name).ok_or_else(|| ApiError::invalid(problem!("explain-bad-role")));
        Ok(Question {
            account: self.account.map(|id| id.0),
            upstream: self.upstream,
            group: self.group.map(|id| id.0),
            user: self.user.0,
            role: self.role.as_deref().map(read_role).transpose()?,
            quote: self.quote,
            mention: self.mention,
            content: vec![Segment::Text(self.text.into())],
        })
    }
}

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    mut request: Request,
    language: Language,
) -> Result<Response, ApiError> {
    if request.method() != Method::POST || route != "explain" {
        return Err(ApiError::missing(problem!("api-no-route")));
    }
    let mut body: Body = read_json(&mut request).await?;
    let proposal = body.proposal.take();
    let mut question = body.into_question()?;
    let config = match proposal {
        None => gateway.config(),
        Some(proposal) => match proposal.load(gateway, language).await? {
            Proposed::Valid { config, .. } => Arc::from(config),
            Proposed::Refused(answer) => return Ok(answer),
        },
    };
    complete(&mut question, gateway, &config);
    let explanation = off_thread(move || question.explain(&config)).await?.map_err(ApiError::invalid)?;
    censored(json!(explanation.decisions)).await
}

/// Fills in what the question leaves open from the accounts that have connected.
fn complete(question: &mut Question, gateway: &GatewayState, config: &Config) {
    let known = gateway.pipeline.accounts.overview().into_iter().find(|account| {
        question.account.as_ref().is_none_or(|id| account.id.answers_to(id))
            && question.upstream.as_ref().is_none_or(|name| account.upstreams.contains(name))
    });
    let Some(account) = known else { return };
    question.account = Some(account.id);
    if question.upstream.is_none() {
        // A proposal may have renamed or disabled the account's upstream.
        let is_enabled = |name: &String| config.upstreams.iter().any(|link| link.name == *name && link.common.enabled);
        question.upstream = account.upstreams.into_iter().find(is_enabled);
    }
}
