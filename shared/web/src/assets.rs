//! The style sheet, the script and the logo, with the operator's colours and picture in them.

use anyhow::{Context, Result};
use hyper::StatusCode;
use hyper::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use matrika_daemon::config::PagesConfig;
use matrika_daemon::http::{Bytes, Response};
use matrika_store::secret::sha256;
use matrika_value::field;

use crate::response::{with_body, with_header};

const SCRIPT: &str = include_str!("../assets/page.js");
const SVG: &str = "image/svg+xml";

pub struct Assets {
    style: Bytes,
    logo: Bytes,
    logo_type: &'static str,
    /// Changes with the content, and is part of each URL, so that browsers may keep the files.
    pub version: String,
}

impl Assets {
    pub fn new(config: &PagesConfig) -> Result<Self> {
        let (light, dark) = (&config.color.0, &config.dark_color.0);
        let style = format!(
            ":root {{ --brand-light: {light}; --brand-dark: {dark}; }}\n{}",
            include_str!("../assets/style.css")
        );
        let logo = match &config.logo {
            Some(path) => std::fs::read(path)
                .with_context(|| format!("pages.logo: cannot read {}", path.display()))?,
            None => include_str!("../assets/logo.svg")
                .replace("currentColor", light)
                .into_bytes(),
        };
        let is_svg = || {
            String::from_utf8_lossy(&logo)
                .contains("<svg")
                .then_some(SVG)
        };
        let logo_type = field::image_type(&logo)
            .or_else(is_svg)
            .context("pages.logo must be a PNG, JPEG or SVG image")?;
        let version =
            hex::encode(&sha256(&[style.as_bytes(), SCRIPT.as_bytes(), &logo].concat())[..4]);
        Ok(Self {
            style: style.into(),
            logo: logo.into(),
            logo_type,
            version,
        })
    }

    pub fn get(&self, path: &str) -> Option<Response> {
        let (media_type, body) = match path {
            "/assets/style.css" => ("text/css; charset=utf-8", self.style.clone()),
            "/assets/page.js" => ("text/javascript; charset=utf-8", SCRIPT.into()),
            "/assets/logo" | "/favicon.ico" => (self.logo_type, self.logo.clone()),
            _ => return None,
        };
        let response = with_header(
            with_body(StatusCode::OK, media_type, body),
            CACHE_CONTROL,
            "public, max-age=86400",
        );
        Some(with_header(
            response,
            CONTENT_SECURITY_POLICY,
            "default-src 'none'; style-src 'unsafe-inline'",
        ))
    }
}
