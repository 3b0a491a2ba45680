//! Lists the tools that a client may use, and carries them out.

use super::{
    cancellation::{ToolCall, ToolCalls},
    reading,
    tools::{
        self, BanMember, GetMembers, KickMember, ListChats, Nothing, Offer, ReadMessages, RecallMessage, SendMessage,
        ToolId,
    },
};
use crate::port::{AccountState, Egress, History, Pending, Record};
use botferry_codecs::{Action, Answer, Id, Segment, footprint::Class};
use rmcp::{
    ErrorData, RoleServer, ServerHandler,
    model::{
        CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation, ListToolsResult,
        PaginatedRequestParams, ServerCapabilities, ServerConfig,
    },
    service::RequestContext,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::sync::Arc;
use tokio::sync::Semaphore;

const LONGEST_BAN_SECONDS: u32 = 30 * 24 * 3600;
/// How many searches of the journal may run together. Each holds a thread of the blocking pool, which consumers that
/// are catching up need too.
const SEARCHES_AT_ONCE: usize = 2;

/// What the agent reads when a tool fails.
pub(super) type Failure = String;

#[derive(Clone)]
pub(super) struct Agent {
    pub(super) egress: Arc<dyn Egress>,
    offers: Arc<Vec<Offer>>,
    searches: Arc<Semaphore>,
    tool_calls: Arc<ToolCalls>,
    /// The tool call that this copy of the agent serves.
    serving: Option<Arc<ToolCall>>,
}

fn parse<T: DeserializeOwned>(arguments: Value) -> Result<T, Failure> {
    serde_json::from_value(arguments).map_err(|error| format!("bad arguments: {error}"))
}

impl Agent {
    pub(super) fn new(egress: Arc<dyn Egress>, tool_calls: Arc<ToolCalls>) -> Self {
        Self {
            egress,
            offers: Arc::new(tools::offers()),
            searches: Arc::new(Semaphore::new(SEARCHES_AT_ONCE)),
            tool_calls,
            serving: None,
        }
    }

    fn permits(&self, offer: &Offer) -> bool {
        offer.needs.iter().any(|action| self.egress.permits(action))
    }

    fn account(&self, named: Option<ToolId>) -> Result<Id, Failure> {
        let mut accounts = self.egress.accounts().into_iter().map(|account| account.id);
        match (named, accounts.len()) {
            (Some(ToolId(named)), _) => accounts
                .find(|id| id.answers_to(&named))
                .ok_or_else(|| format!("account {named} is not among those of list_accounts")),
            (None, 2..) => Err("there are several accounts: set `account` to one of list_accounts".to_owned()),
            (None, _) => accounts.next().ok_or_else(|| "no account has connected yet".to_owned()),
        }
    }

    /// Carries out an action. If the client cancels its tool call while the action waits, it is not sent.
    pub(super) async fn call(&self, account: &Id, action: Action) -> Result<Answer, Failure> {
        let pending = self.egress.call(account, action);
        let end = match &self.serving {
            Some(tool_call) => pending.end_or_cancel(tool_call.cancelled()).await,
            None => pending.end().await,
        };
        end.and_then(Pending::succeeded).map_err(|error| error.to_string())
    }

    pub(super) fn is_online(&self, account: &Id) -> bool {
        self.egress.accounts().iter().any(|AccountState { id, online }| id == account && *online)
    }

    pub(super) async fn history(&self, query: History) -> Result<Vec<Record>, Failure> {
        let _turn = self.searches.acquire().await;
        self.egress.history(query).await.map_err(|error| error.to_string())
    }

    async fn act(&self, account: Option<ToolId>, action: Action) -> Result<Value, Failure> {
        self.call(&self.account(account)?, action).await.map(|_| json!({ "done": true }))
    }

    async fn run(&self, name: &str, arguments: Value) -> Result<Value, Failure> {
        match name {
            "list_accounts" => {
                let Nothing {} = parse(arguments)?;
                let accounts = self
                    .egress
                    .accounts()
                    .into_iter()
                    .map(|account| json!({ "id": account.id.as_str(), "online": account.online }));
                Ok(json!({ "accounts": accounts.collect::<Vec<_>>() }))
            }
            "list_chats" => reading::chats(self, self.account(parse::<ListChats>(arguments)?.account)?).await,
            "read_messages" => {
                let ReadMessages { account, chat_type, chat_id, limit } = parse(arguments)?;
                reading::messages(self, self.account(account)?, chat_type.chat(chat_id), limit).await
            }
            "get_members" => {
                let GetMembers { account, group_id, user_id, name } = parse(arguments)?;
                reading::members(self, &self.account(account)?, group_id.0, user_id.map(|user| user.0), name).await
            }
            "send_message" => self.send(parse(arguments)?).await,
            "recall_message" => {
                let RecallMessage { account, message_id } = parse(arguments)?;
                self.act(account, Action::Recall { message: message_id.0 }).await
            }
            "ban_member" => match parse(arguments)? {
                BanMember { seconds, .. } if seconds > LONGEST_BAN_SECONDS => {
                    Err(format!("`seconds` may be {LONGEST_BAN_SECONDS} at most"))
                }
                BanMember { account, group_id, user_id, seconds } => {
                    self.act(account, Action::Ban { group: group_id.0, user: user_id.0, seconds: seconds.into() }).await
                }
            },
            "kick_member" => {
                let KickMember { account, group_id, user_id, block } = parse(arguments)?;
                self.act(account, Action::Kick { group: group_id.0, user: user_id.0, block }).await
            }
            other => Err(format!("there is no tool {other}")),
        }
    }

    /// Sends a text. It is a segment of its own, which no implementation reads for CQ codes.
    async fn send(
        &self,
        SendMessage { account, chat_type, chat_id, text, reply_to, mention }: SendMessage,
    ) -> Result<Value, Failure> {
        if text.trim().is_empty() {
            return Err("`text` is empty".to_owned());
        }
        // go-cqhttp reads 0 as everyone.
        if mention.iter().any(|user| matches!(user.0.as_str().trim(), "all" | "0")) {
            return Err("`mention` takes the ids of members, and cannot call everyone".to_owned());
        }
        let quote = reply_to.map(|id| Segment::Quote { id: id.0, message: None });
        let mentions = mention
            .into_iter()
            .flat_map(|user| [Segment::Mention { user: user.0, name: None }, Segment::Text(" ".into())]);
        let segments = quote.into_iter().chain(mentions).chain([Segment::Text(text.into())]).collect();
        let answer = self
            .call(&self.account(account)?, Action::Send { chat: chat_type.chat(chat_id), via_group: None, segments })
            .await?;
        Ok(json!({ "message_id": answer.sent_id().as_ref().map(Id::as_str) }))
    }
}

impl ServerHandler for Agent {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("botferry", env!("CARGO_PKG_VERSION")))
            .with_instructions(
                "Tools for the chats of a bot account. Start with list_chats. Pass ids back exactly as you got them.",
            )
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(
            self.offers.iter().filter(|offer| self.permits(offer)).map(|offer| offer.tool.clone()).collect(),
        ))
    }

    /// Runs a tool. A failure is a result and no protocol error, so that the model reads why.
    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let offer = self.offers.iter().find(|offer| offer.tool.name == request.name);
        let offer = offer.ok_or_else(|| ErrorData::invalid_params("there is no such tool", None))?;
        let outcome = match offer.needs.first().filter(|_| !self.permits(offer)) {
            Some(action) => Err(format!(
                "refused: {} needs the permission `{}`, which this client does not have",
                request.name,
                Class::of(action.name()).name()
            )),
            None => {
                let agent = Self { serving: Some(self.tool_calls.begin(&context)), ..self.clone() };
                agent.run(&request.name, request.arguments.unwrap_or_default().into()).await
            }
        };
        Ok(outcome
            .map_or_else(|failure| CallToolResult::error(vec![ContentBlock::text(failure)]), CallToolResult::structured)
            .into())
    }
}
