id-book-note-too-long = id 过长，无法保存
media-store-too-large = 文件大于 { $limit }，无法为它生成 URL
    .hint = 请让发送方提供 URL，而不是文件内容
media-store-no-random = 系统无法提供随机数，不能为文件生成 URL：{ $error }
    .hint = 请检查系统的随机数来源是否被沙箱等限制
media-store-not-base64 = 文件内容不是有效的 base64，无法为它生成 URL
    .hint = 请检查发送该文件的程序
media-store-expired = 该 URL 对应的文件已过期；文件只保留 10 分钟
