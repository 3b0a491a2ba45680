## How messages of the TOML parser start

toml-duplicate-key = duplicate key
toml-invalid-unquoted-key = invalid unquoted key
toml-string-values-must-be-quoted = string values must be quoted
toml-missing-escaped-value = missing escaped value
toml-too-few-unicode-value-digits = too few unicode value digits
toml-invalid-basic-string = invalid basic string
toml-invalid-literal-string = invalid literal string
toml-missing-opening-quote = missing opening quote
toml-key-with-no-value = key with no value
toml-missing-value = missing value
toml-missing-comma = missing comma
toml-extra-comma = extra comma
toml-extra-equals = extra `=`
toml-missing-assignment = missing assignment
toml-unclosed-array = unclosed array
toml-unclosed-table = unclosed table
toml-unclosed-inline-table = unclosed inline table
toml-unexpected-key-or-value = unexpected key or value
toml-unexpected-leading-zero = unexpected leading zero
toml-unquoted-keys-cannot-be-empty = unquoted keys cannot be empty
toml-invalid-float = invalid float
toml-invalid-boolean = invalid boolean
toml-invalid-comment-character = invalid comment character

## How messages of the regex crate start

regex-unclosed-group = unclosed group
regex-unopened-group = unopened group
regex-unclosed-character-class = unclosed character class
regex-repetition-operator-missing-expression = repetition operator missing expression
regex-unrecognized-escape-sequence = unrecognized escape sequence
regex-incomplete-escape-sequence = incomplete escape sequence
regex-look-around = look-around
regex-backreferences-are-not-supported = backreferences are not supported
regex-invalid-character-class-range = invalid character class range
regex-unclosed-counted-repetition = unclosed counted repetition
regex-repetition-quantifier-expects-a-valid-decimal = repetition quantifier expects a valid decimal
regex-invalid-repetition-count-range = invalid repetition count range
regex-unrecognized-flag = unrecognized flag
regex-compiled-regex-exceeds-size-limit = Compiled regex exceeds size limit

## URLs, PEM files and text files

url-no-scheme = relative URL without a base
url-empty-host = empty host
url-bad-port = invalid port number
url-bad-domain = invalid international domain name
url-bad-ip = invalid IPv{ $version } address
pem-no-certificate = it holds no certificate
pem-empty = no items found
pem-unreadable = I/O error: { $error }
text-undecodable = this line is not UTF-8 or GBK, or not in the encoding of the rest of the file
