//! Serves the style sheet, the script and the logo, with the operator's branding applied.

use anyhow::{Context, Result, ensure};
use hyper::StatusCode;
use hyper::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use matrika_daemon::config::PagesConfig;
use matrika_daemon::http::{Bytes, Response};
use matrika_store::secret::sha256;
use matrika_value::field;

use crate::response::{with_body, with_header};

const STYLE: &str = include_str!("../assets/style.css");
const SCRIPT: &str = include_str!("../assets/page.js");
const DEFAULT_LOGO: &str = include_str!("../assets/logo.svg");

pub struct Assets {
    style: Bytes,
    logo: Bytes,
    logo_type: &'static str,
    /// A hash of the content. It is part of each asset's URL, so that browsers may cache the files.
    pub version: String,
}

impl Assets {
    pub fn new(config: &PagesConfig) -> Result<Self> {
        let light = &config.color.0;
        let dark = &config.dark_color.0;
        let style = format!(":root {{ --brand-light: {light}; --brand-dark: {dark}; }}\n{STYLE}");

        let logo = match &config.logo {
            Some(path) => std::fs::read(path)
                .with_context(|| format!("pages.logo: cannot read {}", path.display()))?,
            None => DEFAULT_LOGO.replace("currentColor", light).into_bytes(),
        };
        let logo_type = logo_media_type(&logo)?;

        let hash = sha256(&[style.as_bytes(), SCRIPT.as_bytes(), &logo].concat());
        Ok(Self {
            style: style.into(),
            logo: logo.into(),
            logo_type,
            version: hex::encode(&hash[..4]),
        })
    }

    /// Returns the asset at `path`, if there is one.
    pub fn get(&self, path: &str) -> Option<Response> {
        let (media_type, body) = match path {
            "/assets/style.css" => ("text/css; charset=utf-8", self.style.clone()),
            "/assets/page.js" => ("text/javascript; charset=utf-8", SCRIPT.into()),
            "/assets/logo" | "/favicon.ico" => (self.logo_type, self.logo.clone()),
            _ => return None,
        };

        let response = with_body(StatusCode::OK, media_type, body);
        let response = with_header(response, CACHE_CONTROL, "public, max-age=86400");
        let policy = "default-src 'none'; style-src 'unsafe-inline'";
        Some(with_header(response, CONTENT_SECURITY_POLICY, policy))
    }
}

fn logo_media_type(logo: &[u8]) -> Result<&'static str> {
    if let Some(media_type) = field::image_type(logo) {
        return Ok(media_type);
    }
    let is_svg = String::from_utf8_lossy(logo).contains("<svg");
    ensure!(is_svg, "pages.logo must be a PNG, JPEG or SVG image");
    Ok("image/svg+xml")
}
