//! The class of every action of NapCat, LLOneBot, SnowLuma, Lagrange and go-cqhttp, and of Milky and Satori.
//!
//! `fixtures/actions` lists theirs at one revision each. A few names here are from later ones.

use std::{collections::HashMap, sync::LazyLock};

/// The kinds of permission that the config's `allow` and `deny` can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// Asks, and changes nothing.
    Read,
    /// Says or does something that people in a chat see.
    Send,
    /// Changes a group or the account.
    Moderate,
    /// Reaches files or addresses on the implementation's host.
    Files,
    /// Gives cookies, keys or tokens.
    Credentials,
    /// The process, and raw packets.
    System,
    /// An action that is in no list here.
    Unknown,
}

const READ: &str = "\
    .get_word_slices ArkShareGroup ArkSharePeer _get_group_notice _get_group_notice_acklist _get_model_show \
    can_send_image can_send_record check_url_safely download_file_image_stream download_file_record_stream \
    download_file_stream fetch_custom_face fetch_custom_face_detail fetch_emoji_like fetch_face_entity \
    fetch_mface_key fetch_ptt_text fetch_super_face_id fetch_sys_faces get_ai_characters get_collection_list \
    get_doubt_friends_add_request get_emoji_likes get_essence_msg_list get_file get_fileset_id get_fileset_info \
    get_flash_file_download_urls get_flash_file_info get_flash_file_list get_flash_file_url get_forward_msg \
    get_friend_list get_friend_msg_history get_friends_with_category get_group_album_list get_group_album_media_list \
    get_group_at_all_remain get_group_detail_info get_group_file_system_info get_group_file_url \
    get_group_files_by_folder get_group_honor_info get_group_ignore_add_request get_group_ignored_notifies \
    get_group_info get_group_info_ex get_group_list get_group_member_info get_group_member_list get_group_msg_history \
    get_group_requests get_group_root_files get_group_share_link get_group_shut_list get_group_signed_list \
    get_group_system_msg get_guild_channel_list get_guild_list get_guild_member_list get_guild_member_profile \
    get_guild_meta_by_guest get_guild_msg get_guild_roles get_guild_service_profile get_image get_login_info \
    get_mini_app_ark get_msg get_music_ark get_online_clients get_online_file_msg get_private_file_url \
    get_profile_like get_profile_like_count get_profile_like_me get_ptt_text get_qq_avatar get_qun_album_list \
    get_qzone_comment_list get_qzone_comment_replies get_qzone_feeds get_qzone_msg_detail get_qzone_msg_list \
    get_qzone_profile get_qzone_public_capabilities get_qzone_public_comments get_qzone_public_feed_detail \
    get_qzone_public_feeds get_qzone_public_replies get_recent_contact get_recommend_face get_record get_record_text \
    get_robot_uin_range get_self_info get_share_link get_status get_stranger_info get_supported_actions \
    get_topic_channel_feeds get_unidirectional_friend_list get_user_info get_version get_version_info list_filesets \
    nc_get_packet_status nc_get_user_status qidian_get_account_info search_sys_faces send_ark_share \
    send_group_ark_share share_group_ex share_peer test_auto_register_01 test_auto_register_02 test_download_stream \
    translate_en2zh voice_msg_to_text";

const SEND: &str = "\
    .join_friend_emoji_chain .join_group_emoji_chain _mark_all_as_read cancel_group_album_media_like \
    click_inline_keyboard_button comment_qzone comment_qzone_public_feed do_group_album_comment \
    forward_friend_single_msg forward_group_single_msg forward_qzone_public_feed friend_poke get_ai_record group_poke \
    like_qzone mark_group_msg_as_read mark_msg_as_read mark_private_msg_as_read reply_qzone_public_feed \
    reshare_flash_file send_flash_msg send_forward_msg send_group_ai_record send_group_bot_callback \
    send_group_forward_msg send_group_msg send_group_sign send_guild_channel_msg send_like send_message send_msg \
    send_poke send_private_forward_msg send_private_msg set_group_album_media_like set_group_reaction set_group_sign \
    set_input_status set_msg_emoji_like set_qzone_public_comment_like set_qzone_public_like set_qzone_public_upvote \
    unlike_qzone unset_msg_emoji_like upload_forward_msg upload_foward_msg";

const MODERATE: &str = "\
    _del_group_notice _delete_group_notice _set_model_show batch_delete_group_member cancel_group_todo \
    cancel_online_file complete_group_todo create_collection create_group_album create_group_file_folder \
    create_guild_role del_group_album_media delete_custom_face delete_essence_msg delete_flash_file delete_friend \
    delete_group_album delete_group_file delete_group_file_folder delete_group_folder delete_guild_role delete_msg \
    delete_qzone_msg delete_qzone_public_comment delete_qzone_public_reply delete_unidirectional_friend \
    modify_custom_face move_custom_face_to_front move_group_file refuse_online_file rename_flash_file \
    rename_group_file rename_group_file_folder set_custom_face_desc set_diy_online_status \
    set_doubt_friends_add_request set_essence_msg set_friend_add_request set_friend_category set_friend_remark \
    set_group_add_option set_group_add_request set_group_admin set_group_anonymous set_group_anonymous_ban \
    set_group_ban set_group_bot_status set_group_card set_group_file_forever set_group_kick set_group_kick_members \
    set_group_leave set_group_member_invite_policy set_group_member_permissions set_group_msg_mask set_group_name \
    set_group_new_member_history_visibility set_group_remark set_group_robot_add_option set_group_search \
    set_group_special_title set_group_todo set_group_whole_ban set_guild_member_role set_online_status set_qq_profile \
    set_qzone_ban set_qzone_msg_right set_qzone_profile set_qzone_public_follow set_self_longnick trans_group_file \
    update_guild_role";

const FILES: &str = "\
    .ocr_image _send_group_notice add_custom_face create_flash_task download_file download_fileset \
    download_flash_file ocr_image receive_online_file send_online_file send_online_folder send_qzone_msg \
    set_group_portrait set_qq_avatar upload_file_stream upload_flash_file upload_group_album upload_group_file \
    upload_image upload_image_to_qun_album upload_images_to_qun_album upload_private_file upload_video_to_qun_album";

const CREDENTIALS: &str = "\
    get_clientkey get_config get_cookies get_credentials get_csrf_token get_rkey get_rkey_server nc_get_rkey \
    request_decrypt_key scan_qrcode";

const SYSTEM: &str = "\
    .handle_quick_operation .send_packet bot_exit clean_cache clean_stream_temp_file get_event llonebot_debug \
    reload_event_filter send_packet send_pb set_config set_restart";

// Milky's and Satori's names, apart from those that OneBot has too.

const OTHER_READ: &str = "\
    channel.get channel.list friend.list get_custom_face_url_list get_forwarded_messages get_friend_info \
    get_friend_requests get_group_announcements get_group_essence_messages get_group_file_download_url \
    get_group_files get_group_notifications get_history_messages get_impl_info get_message get_peer_pins \
    get_private_file_download_url get_resource_temp_url get_user_profile guild.get guild.list guild.member.get \
    guild.member.list guild.role.list login.get message.get message.list reaction.list user.channel.create user.get";

const OTHER_SEND: &str = "\
    mark_message_as_read message.create reaction.create reaction.delete send_friend_nudge send_group_message \
    send_group_message_reaction send_group_nudge send_private_message send_profile_like upload.create";

const OTHER_MODERATE: &str = "\
    accept_friend_request accept_group_invitation accept_group_request channel.create channel.delete channel.mute \
    channel.update create_group_folder delete_group_announcement friend.approve friend.delete guild.approve \
    guild.member.approve guild.member.kick guild.member.mute guild.member.role.set guild.member.role.unset \
    guild.role.create guild.role.delete guild.role.update kick_group_member message.delete message.update quit_group \
    reaction.clear recall_group_message recall_private_message reject_friend_request reject_group_invitation \
    reject_group_request rename_group_folder set_bio set_group_essence_message set_group_member_admin \
    set_group_member_card set_group_member_mute set_group_member_special_title set_group_whole_mute set_nickname \
    set_peer_pin";

const OTHER_FILES: &str = "send_group_announcement set_avatar set_group_avatar";

const TABLES: [(Class, &str); 10] = [
    (Class::Read, READ),
    (Class::Send, SEND),
    (Class::Moderate, MODERATE),
    (Class::Files, FILES),
    (Class::Credentials, CREDENTIALS),
    (Class::System, SYSTEM),
    (Class::Read, OTHER_READ),
    (Class::Send, OTHER_SEND),
    (Class::Moderate, OTHER_MODERATE),
    (Class::Files, OTHER_FILES),
];

/// Names that do the same thing.
pub(super) const TWINS: &[&[&str]] = &[
    &["ocr_image", ".ocr_image"],
    &["get_rkey", "get_rkey_server", "nc_get_rkey"],
    &["send_poke", "friend_poke", "group_poke"],
    &["set_group_kick", "set_group_kick_members", "batch_delete_group_member"],
    &["send_group_ai_record", "get_ai_record"],
    &["send_group_sign", "set_group_sign"],
    &["mark_msg_as_read", "mark_group_msg_as_read", "mark_private_msg_as_read", "mark_message_as_read"],
    &["forward_friend_single_msg", "forward_group_single_msg"],
    &["_del_group_notice", "_delete_group_notice", "delete_group_announcement"],
    &["send_packet", ".send_packet", "send_pb"],
    &["set_msg_emoji_like", "unset_msg_emoji_like", "set_group_reaction"],
    &["fetch_emoji_like", "get_emoji_likes"],
    &["fetch_ptt_text", "get_ptt_text", "get_record_text", "voice_msg_to_text"],
    &["ArkSharePeer", "send_ark_share", "share_peer"],
    &["ArkShareGroup", "send_group_ark_share", "share_group_ex"],
    &["click_inline_keyboard_button", "send_group_bot_callback"],
    &["delete_group_folder", "delete_group_file_folder"],
    &["upload_forward_msg", "upload_foward_msg"],
    &["get_qun_album_list", "get_group_album_list"],
    &["upload_image_to_qun_album", "upload_images_to_qun_album", "upload_group_album"],
    &["create_flash_task", "upload_flash_file"],
    &["download_fileset", "download_flash_file"],
    &["get_fileset_info", "get_flash_file_info"],
    &["get_flash_file_url", "get_flash_file_download_urls"],
    &["get_group_system_msg", "get_group_requests"],
    &["get_login_info", "get_self_info"],
    &["get_stranger_info", "get_user_info"],
    &["get_version_info", "get_version"],
    &["send_like", "send_profile_like"],
    &["delete_friend", "friend.delete"],
    &["set_group_special_title", "set_group_member_special_title"],
    &["set_essence_msg", "set_group_essence_message"],
    &["set_self_longnick", "set_bio"],
    &["set_qq_avatar", "set_avatar"],
    &["set_group_portrait", "set_group_avatar"],
    &["_send_group_notice", "send_group_announcement"],
    &["create_group_file_folder", "create_group_folder"],
    &["rename_group_file_folder", "rename_group_folder"],
];

impl Class {
    /// Every class.
    pub const ALL: &[Self] =
        &[Self::Read, Self::Send, Self::Moderate, Self::Files, Self::Credentials, Self::System, Self::Unknown];

    /// The class of the action with this name. A `get_` prefix proves nothing, so names are matched whole.
    pub fn of(action_name: &str) -> Self {
        static CLASSES: LazyLock<HashMap<&str, Class>> = LazyLock::new(|| Class::known_actions().collect());
        let name = crate::onebot11::base_name(action_name);
        // Most calls are sends, and are spared the hash.
        if crate::onebot11::is_send(name) {
            return Self::Send;
        }
        CLASSES.get(name).copied().unwrap_or(Self::Unknown)
    }

    /// The name of every action that has a class, with that class.
    pub fn known_actions() -> impl Iterator<Item = (&'static str, Self)> {
        TABLES.into_iter().flat_map(|(class, names)| names.split_whitespace().map(move |name| (name, class)))
    }

    /// Its name in the config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Send => "send",
            Self::Moderate => "moderate",
            Self::Files => "files",
            Self::Credentials => "credentials",
            Self::System => "system",
            Self::Unknown => "unknown",
        }
    }
}
