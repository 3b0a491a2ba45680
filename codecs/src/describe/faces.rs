//! The names of QQ's built-in faces, for implementations that send only the number.

/// The names of consecutive ids, each list with its first id. `-` stands for an id without a name.
const NAMES: &[(i64, &str)] = &[
    (0, "惊讶 撇嘴 色 发呆 得意 流泪 害羞 闭嘴 睡 大哭 尴尬 发怒 调皮 呲牙 微笑 难过 酷"),
    (18, "抓狂 吐 偷笑 可爱 白眼 傲慢 饥饿 困 惊恐 流汗 憨笑 悠闲 奋斗 咒骂 疑问 嘘 晕 折磨 衰 骷髅 敲打 再见"),
    (41, "发抖 爱情 跳跳 - - 猪头 - - 拥抱 - - - 蛋糕 - 炸弹 刀 - - 便便 咖啡 - - 玫瑰 凋谢 - 爱心 心碎"),
    (74, "太阳 月亮 赞 踩 握手 胜利 - - - - - 飞吻 怄火 - - 西瓜"),
    (96, "冷汗 擦汗 抠鼻 鼓掌 糗大了 坏笑 左哼哼 右哼哼 哈欠 鄙视 委屈 快哭了 阴险 左亲亲 吓 可怜 菜刀 - 篮球 - 示爱"),
    (118, "抱拳 勾引 拳头 差劲 爱你 NO OK 转圈 - - - 挥手"),
    (137, "鞭炮 - - - - - - 喝彩 - 爆筋 棒棒糖 喝奶"),
    (169, "手枪 - 茶 眨眼睛 泪奔 无奈 卖萌 小纠结 喷血 斜眼笑 doge 惊喜 戳一戳 笑哭 我最美 - 羊驼 - 幽灵"),
    (193, "大笑 不开心 - - - 呃 - 求求 点赞 无聊 托脸 吃 - 害怕 - - - 飙泪 我不看 托腮"),
    (262, "脑阔疼 沧桑 捂脸 辣眼睛 哦哟 头秃 问号脸 暗中观察 emm 吃瓜 呵呵哒 我酸了 - - - 汪汪 汗"),
    (281, "无眼笑 敬礼 狂笑 面无表情 摸鱼 魔鬼笑 哦 请 睁眼 敲开心 - 让我康康 摸锦鲤 期待 拿到红包"),
    (297, "拜谢 元宝 牛啊 胖三斤 好闪 左拜年 右拜年 - 右亲亲 牛气冲天 喵喵 - - - 打call 变形 - 仔细分析"),
    (317, "菜汪 崇拜 比心 庆祝 - 拒绝 嫌弃 吃糖 惊吓 生气 - - - - - 举牌牌 烟花 虎虎生威"),
    (336, "豹富 花朵脸 我想开了 舔屏 - 打招呼 酸Q 我方了 大怨种 红包多多 你真棒棒 大展宏兔 福萝卜"),
    (349, "坚强 贴贴 敲敲 咦 拜托 尊嘟假嘟 耶 666 裂开 骰子 包剪锤"),
    (424, "续标识 求放过 玩火 偷感 收到"),
];

/// The name of the face with this id, if it is known.
pub(super) fn name(id: i64) -> Option<&'static str> {
    let (first, names) = NAMES.iter().rfind(|(first, _)| *first <= id)?;
    names.split(' ').nth(usize::try_from(id - first).ok()?).filter(|name| *name != "-")
}
