//! Webhook signatures. All of them cover the bytes on the wire, never re-serialised JSON.

use base64_simd::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;
use sha2::Sha256;

/// OneBot's `X-Signature`: `sha1=` and the HMAC-SHA1 of the body in hex.
#[derive(Clone)]
pub struct OneBotSigner(Hmac<Sha1>);

impl OneBotSigner {
    /// `None` for an empty secret, which means "unsigned".
    pub fn new(secret: &str) -> Option<Self> {
        Hmac::new_from_slice(secret.as_bytes()).ok().filter(|_| !secret.is_empty()).map(Self)
    }

    /// In lower case, the only one that NoneBot accepts.
    pub fn sign(&self, body: &[u8]) -> String {
        let digest = self.0.clone().chain_update(body).finalize().into_bytes();
        ["sha1=", &hex::encode(digest)].concat()
    }

    /// Compares in constant time. Either case will do: Lagrange has sent upper case.
    pub fn verify(&self, body: &[u8], signature: &str) -> bool {
        let digest = signature.strip_prefix("sha1=").and_then(|digits| hex::decode(digits).ok());
        digest.is_some_and(|digest| self.0.clone().chain_update(body).verify_slice(&digest).is_ok())
    }
}

/// One key of the Standard Webhooks scheme.
#[derive(Clone)]
pub struct StandardSigner(Hmac<Sha256>);

impl StandardSigner {
    /// `None` unless the secret is base64, after an optional `whsec_`.
    pub fn new(secret: &str) -> Option<Self> {
        let key = base64_simd::forgiving_decode_to_vec(secret.strip_prefix("whsec_").unwrap_or(secret).as_bytes());
        Hmac::new_from_slice(&key.ok().filter(|key| !key.is_empty())?).ok().map(Self)
    }

    /// One entry of `webhook-signature`.
    pub fn sign(&self, id: &str, timestamp: u64, body: &[u8]) -> String {
        let mac = self.0.clone().chain_update(format!("{id}.{timestamp}.")).chain_update(body);
        ["v1,", &STANDARD.encode_to_string(mac.finalize().into_bytes())].concat()
    }
}
