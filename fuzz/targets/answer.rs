//! Responses from a OneBot implementation, read and passed on.
#![no_main]

use botferry_codecs::{
    Answer, Header,
    onebot11::{self, Frame},
};
use botferry_fuzz::{assert_json, reread, styles};

const ACTIONS: [&str; 5] = ["x", "get_msg", "get_group_msg_history", "get_recent_contact", "get_essence_msg_list"];

botferry_fuzz::json_target!(|data| {
    let Ok(Frame::Response(response)) = onebot11::decode(data) else { return };
    _ = (response.is_part(), response.is_chunk(), response.total_chunks());
    let answer = Answer::from(response.clone());
    _ = (answer.chat(&1.into()), answer.online(), answer.sent_id(), answer.person(), answer.base64());
    answer.data().iter().for_each(|data| assert_json(data.as_bytes()));
    for message in answer.message().into_iter().chain(answer.nodes().into_iter().flatten()) {
        let ours = Answer::of_message(&Header::default(), &message);
        assert_json(ours.data().expect("a success without its message").as_bytes());
    }
    for (action, style) in ACTIONS.into_iter().flat_map(|action| styles().map(|style| (action, style))) {
        let echo = style.native.then_some("[7]");
        let frame = onebot11::encode_answer(&answer, action, echo, style);
        assert_json(&frame);
        let Some(back) = reread(onebot11::decode(frame)) else { continue };
        let Frame::Response(back) = back else { panic!("no longer a response") };
        assert_eq!((back.echo(), back.retcode()), (echo.unwrap_or("").as_bytes(), response.retcode()));
        assert_eq!(Answer::from(back).failure(), answer.failure());
    }
});
