## Milky and Satori in the config and the console

config-peer-milky = 一个 Milky 协议端
config-peer-satori = 一个 Satori 服务端
console-config-key-resume-size = 保留多少事件供重连补发
console-config-key-temp-scene = 区分临时会话
console-config-key-webhook-token = Webhook 令牌
console-config-value-milky = Milky 协议
console-config-value-satori = Satori 协议

## Markup

phrase-markup-too-deep = 消息元素嵌套太深
phrase-markup-too-many = 消息元素或属性太多
