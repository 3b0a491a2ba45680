## How messages of the TOML parser start

toml-duplicate-key = 配置项或表重复了
toml-invalid-unquoted-key = 没加引号的名字里有不允许的字符
toml-string-values-must-be-quoted = 文字必须加引号
toml-missing-escaped-value = 反斜杠后面不是有效的转义
toml-too-few-unicode-value-digits = 反斜杠后面的 Unicode 转义不完整
toml-invalid-basic-string = 双引号没有成对，或字符串里有不允许的字符
toml-invalid-literal-string = 单引号没有成对，或字符串里有不允许的字符
toml-missing-opening-quote = 缺少开头的引号
toml-key-with-no-value = 配置项后面没有等号和值
toml-missing-value = 缺少值
toml-missing-comma = 缺少逗号
toml-extra-comma = 多了一个逗号
toml-extra-equals = 多了一个等号
toml-missing-assignment = 缺少等号
toml-unclosed-array = 列表缺少右方括号
toml-unclosed-table = 表名缺少右方括号
toml-unclosed-inline-table = 缺少右花括号
toml-unexpected-key-or-value = 这一行末尾有多余的内容
toml-unexpected-leading-zero = 数字不能以 0 开头
toml-unquoted-keys-cannot-be-empty = 配置项的名字是空的
toml-invalid-float = 数字的写法不对
toml-invalid-boolean = 布尔值只能是小写的 true 或 false
toml-invalid-comment-character = 注释里有不允许的字符

## How messages of the regex crate start

regex-unclosed-group = 左括号没有对应的右括号
regex-unopened-group = 右括号没有对应的左括号
regex-unclosed-character-class = 左方括号没有对应的右方括号
regex-repetition-operator-missing-expression = *、+ 或 ? 前面没有内容
regex-unrecognized-escape-sequence = 反斜杠后面不是有效的转义
regex-incomplete-escape-sequence = 末尾多了一个反斜杠
regex-look-around = 不支持环视（前瞻和后顾）
regex-backreferences-are-not-supported = 不支持反向引用
regex-invalid-character-class-range = 方括号里的范围写反了
regex-unclosed-counted-repetition = 左花括号没有对应的右花括号
regex-repetition-quantifier-expects-a-valid-decimal = 花括号里应该是数字
regex-invalid-repetition-count-range = 花括号里的次数范围写反了
regex-unrecognized-flag = 无法识别的标志
regex-compiled-regex-exceeds-size-limit = 表达式太大

## URLs, PEM files and text files

url-no-scheme = 开头缺少 ws:// 之类的协议
url-empty-host = 缺少主机
url-bad-port = 端口号不对
url-bad-domain = 主机名里有不允许的字符
url-bad-ip = IPv{ $version } 地址不对
pem-no-certificate = 里面没有证书
pem-empty = 里面没有 PEM 内容
pem-unreadable = 读取失败：{ $error }
text-undecodable = 这一行既不是 UTF-8 也不是 GBK，或者和文件其余部分的编码不同
