## Milky and Satori in the config and the console

config-peer-milky = a Milky implementation
config-peer-satori = a Satori server
console-config-key-resume-size = Events kept for resuming
console-config-key-temp-scene = Show temporary chats as such
console-config-key-webhook-token = Webhook token
console-config-value-milky = Milky
console-config-value-satori = Satori

## Markup

phrase-markup-too-deep = its markup is nested too deeply
phrase-markup-too-many = its markup has too many elements or attributes
