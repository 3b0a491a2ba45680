//! `inline_files`.

use crate::support::{core_frames::reply, *};
use std::fs;
use tempfile::TempDir;

/// `media/` is listed. `secret` and `media-other/` lie beside it.
struct Disk(TempDir);

impl Disk {
    fn new() -> Self {
        let disk = Self(TempDir::new().unwrap());
        for (name, content) in
            [("media/a.png", "hi"), ("media/sub/图 1.png", "hi"), ("secret", "no"), ("media-other/a.png", "no")]
        {
            let path = disk.0.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        disk
    }

    fn rule(&self) -> String {
        format!("inline_files = ['{}']\n", self.0.path().join("media").display())
    }

    fn url(&self, path: &str) -> String {
        format!("file:///{}/{path}", self.0.path().to_str().unwrap().replace('\\', "/").trim_start_matches('/'))
    }
}

const INLINE: &str = "base64://aGk=";

fn image(source: &str) -> Value {
    json!([{"type": "image", "data": {"file": source}}])
}

fn send(message: Value) -> Value {
    json!({"group_id": 1, "message": message})
}

#[tokio::test]
async fn listed_files_are_inlined_wherever_they_stand_and_need_no_permission() {
    let disk = Disk::new();
    let mut sidecar = Sidecar::start("", &(disk.rule() + "allow = ['send']")).await;
    let (url, node) =
        (disk.url("media/a.png"), |content: Value| json!([{"type": "node", "data": {"content": content}}]));
    for (message, expected) in [
        (image(&url), image(INLINE)),
        (image(&disk.url("media/sub/%E5%9B%BE%201.png")), image(INLINE)),
        (image(&disk.url("media/sub/图 1.png")), image(INLINE)),
        (json!(format!("[CQ:image,file={url}]")), image(INLINE)),
        (node(image(&url)), node(image(INLINE))),
        (
            json!([{"type": "file", "data": {"file": url}}]),
            json!([{"type": "file", "data": {"file": INLINE, "name": "a.png"}}]),
        ),
        (json!([text(&url)]), json!([text(&url)])),
    ] {
        assert_eq!(sidecar.forwarded("send_group_msg", send(message)).await, send(expected));
    }
    sidecar.refuses("send_group_msg", send(image(&disk.url("secret"))), "files").await;
}

#[tokio::test]
async fn escapes_are_refused_and_other_paths_are_left_alone() {
    let disk = Disk::new();
    let mut escapes = vec!["media/../secret", "media/%2e%2e/secret", "media/sub/..%2F..%2Fsecret"];
    #[cfg(windows)]
    escapes.extend([r"media\..\secret", "media/..%5Csecret"]);
    #[cfg(unix)]
    for (link, target, escape) in [("media/link", "../secret", "media/link"), ("media/up", "..", "media/up/secret")] {
        std::os::unix::fs::symlink(target, disk.0.path().join(link)).unwrap();
        escapes.push(escape);
    }
    let mut sidecar = Sidecar::start("", &disk.rule()).await;
    for escape in escapes {
        sidecar.refuses("send_group_msg", send(image(&disk.url(escape))), "inline_files").await;
    }
    for outside in ["secret", "media-other/a.png"] {
        sidecar.passes("send_group_msg", send(image(&disk.url(outside)))).await;
    }
    fs::File::create(disk.0.path().join("media/huge")).unwrap().set_len(37 << 20).unwrap();
    for unusable in ["media/missing", "media/sub", "media/huge"] {
        assert_eq!(sidecar.bot.asked("send_group_msg", send(image(&disk.url(unusable)))).await["status"], "failed");
    }
    sidecar.bot.round_trip(&mut sidecar.napcat).await;
}

#[tokio::test]
async fn it_is_off_by_default() {
    Sidecar::start("", "").await.passes("send_group_msg", send(image(&Disk::new().url("media/a.png")))).await;
}

#[tokio::test]
async fn a_send_does_not_overtake_one_whose_file_is_being_read() {
    let disk = Disk::new();
    let mut sidecar = Sidecar::start("", &disk.rule()).await;
    for message in [image(&disk.url("media/a.png")), json!("caption")] {
        sidecar.bot.ask("send_group_msg", send(message));
    }
    for expected in [image(INLINE), json!("caption")] {
        assert_eq!(sidecar.napcat.call("send_group_msg").await["params"], send(expected));
    }
}

#[tokio::test]
async fn a_cores_files_are_inlined_too() {
    let disk = Disk::new();
    let mut bridge = Bridge::start(&disk.rule()).await;
    bridge.core.send(reply("group", "1", json!([{"type": "imageurl", "data": disk.url("media/a.png")}])));
    assert_eq!(bridge.napcat.call("send_group_msg").await["params"]["message"][0]["data"]["file"], INLINE);
}
