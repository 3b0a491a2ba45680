//! Webhook signatures. All of them cover the bytes on the wire, never re-serialised JSON.

use base64_simd::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;
use sha2::Sha256;

/// Makes and checks OneBot's `X-Signature`: `sha1=` and the HMAC-SHA1 of the body in hex.
#[derive(Clone)]
pub struct OneBotSigner(Hmac<Sha1>);

impl OneBotSigner {
    /// A signer for `secret`, or `None` for an empty secret, which means "unsigned".
    pub fn new(secret: &str) -> Option<Self> {
        if secret.is_empty() {
            return None;
        }
        Hmac::new_from_slice(secret.as_bytes()).ok().map(Self)
    }

    /// The header's value for `body`. It is in lower case, because NoneBot accepts no other.
    pub fn sign(&self, body: &[u8]) -> String {
        let digest = self.0.clone().chain_update(body).finalize().into_bytes();
        ["sha1=", &hex::encode(digest)].concat()
    }

    /// Whether `signature` is right for `body`, compared in constant time. Upper case passes too, since Lagrange has
    /// sent it.
    pub fn verify(&self, body: &[u8], signature: &str) -> bool {
        let digest = signature.strip_prefix("sha1=").and_then(|digits| hex::decode(digits).ok());
        digest.is_some_and(|digest| self.0.clone().chain_update(body).verify_slice(&digest).is_ok())
    }
}

/// Signs with one key of the Standard Webhooks scheme.
#[derive(Clone)]
pub struct StandardSigner(Hmac<Sha256>);

impl StandardSigner {
    /// A signer for `secret`. `None` unless the secret is base64, after an optional `whsec_`.
    pub fn new(secret: &str) -> Option<Self> {
        let encoded = secret.strip_prefix("whsec_").unwrap_or(secret);
        let key = base64_simd::forgiving_decode_to_vec(encoded.as_bytes()).ok().filter(|key| !key.is_empty())?;
        Hmac::new_from_slice(&key).ok().map(Self)
    }

    /// One entry of the `webhook-signature` header. `timestamp` is in Unix seconds.
    pub fn sign(&self, id: &str, timestamp: u64, body: &[u8]) -> String {
        let mac = self.0.clone().chain_update(format!("{id}.{timestamp}.")).chain_update(body);
        ["v1,", &STANDARD.encode_to_string(mac.finalize().into_bytes())].concat()
    }
}
