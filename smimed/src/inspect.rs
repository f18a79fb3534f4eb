//! `smimed inspect`: shows support staff, step by step, how the daemon would read a saved message.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chrono::{TimeDelta, Utc};
use matrika_daemon::config::SmimedConfig;
use matrika_pki::cms::Signature;
use matrika_pki::trust::{PathError, TrustStore};
use matrika_pki::{Certificate, Crl, mime};
use matrika_validation::{Standing, Verdict};
use matrika_value::{RejectionReason, Time};
use serde::Serialize;
use serde_json::json;

use crate::message::ParsedMessage;
use crate::request::Request;

#[derive(clap::Args)]
pub struct Arguments {
    /// The message, as a mail program saves it (.eml)
    file: PathBuf,
    /// A file of trusted authorities; may be repeated
    #[arg(long, value_name = "PEM")]
    trust: Vec<PathBuf>,
    /// A revocation list to use beside those in the message; may be repeated
    #[arg(long, value_name = "FILE")]
    crl: Vec<PathBuf>,
    /// Judge certificates as at this time (RFC 3339) [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// One line of the report.
#[derive(Serialize)]
struct Step {
    #[serde(rename = "step")]
    name: &'static str,
    passed: bool,
    detail: String,
}

impl Step {
    fn new(name: &'static str, result: Result<String, impl ToString>) -> Self {
        Self {
            name,
            passed: result.is_ok(),
            detail: result.unwrap_or_else(|error| error.to_string()),
        }
    }
}

/// A message, with the result of verifying its signer's certificate.
struct Inspection {
    message: ParsedMessage,
    /// The path to a trust anchor, or `None` if the message has no readable signature.
    path: Option<Result<Vec<Certificate>, PathError>>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let raw = mime::as_sent(&read_file(&arguments.file)?);
    let message = ParsedMessage::new(&raw, SmimedConfig::default().mime_depth.into());

    let signature = message.signature.as_ref().ok();
    let trust_store = load_trust_store(arguments, signature)?;
    let at = arguments.at.unwrap_or_else(Utc::now);
    let path = signature
        .map(|signature| trust_store.verify(&signature.signer, &signature.others, &[], at));

    let inspection = Inspection { message, path };
    let report = if arguments.json {
        inspection.to_json()
    } else {
        inspection.to_text()
    };
    // A reader that closes the pipe early, such as `head`, is no error.
    std::io::stdout().write_all(report.as_bytes()).ok();
    Ok(())
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

/// Loads the anchors and lists that the arguments name, and the lists enclosed in the signature.
fn load_trust_store(arguments: &Arguments, signature: Option<&Signature>) -> Result<TrustStore> {
    let mut anchors = Vec::new();
    for path in &arguments.trust {
        let certificates = Certificate::all_from_file(&read_file(path)?);
        anchors.extend(certificates.with_context(|| path.display().to_string())?);
    }

    let mut crls = Vec::new();
    for path in &arguments.crl {
        let crl = Crl::parse(&read_file(path)?);
        crls.push(crl.with_context(|| path.display().to_string())?);
    }
    if let Some(signature) = signature {
        crls.extend_from_slice(&signature.crls);
    }

    Ok(TrustStore::new(&anchors, crls)?)
}

impl Inspection {
    /// Why the message would not be accepted, as far as that can be told without the registry.
    fn rejection_reason(&self) -> Option<RejectionReason> {
        let standing = match &self.path {
            Some(Ok(_)) => Ok(Standing::default()),
            Some(Err(error)) if error.unchecked.is_some() => Ok(Standing {
                is_revocation_unknown: true,
                ..Standing::default()
            }),
            Some(Err(error)) => Err(error.reason),
            None => Err(RejectionReason::Untrusted),
        };
        match self.message.finding(standing).proof {
            Ok(proof) if proof.is_revocation_unknown => Some(RejectionReason::RevocationUnknown),
            Ok(_) => describe_request(&self.message).err(),
            Err(reason) => Some(reason),
        }
    }

    fn to_json(&self) -> String {
        let validity = |is_valid: bool| if is_valid { "valid" } else { "invalid" };
        let signature = self.message.signature.as_ref().ok();
        let signer = signature.map(|signature| &signature.signer);
        let reason = self.rejection_reason();

        let report = json!({
            "signature": validity(signature.is_some_and(|signature| signature.content.is_ok())),
            "chain": validity(matches!(self.path, Some(Ok(_)))),
            "qualified": signer.is_some_and(|signer| signer.check_qualified(&[]).is_ok()),
            "reason": reason,
            "explanation": reason.map(|reason| reason.to_string()),
            "signer": signer.and_then(|signer| signer.holder().ok()),
            "signed_at": signature.and_then(|signature| signature.signed_at),
            "handle": self.message.signed.handle,
            "steps": self.steps(),
        });
        format!("{report:#}\n")
    }

    fn to_text(&self) -> String {
        let mut lines = String::new();
        for step in self.steps() {
            let mark = if step.passed { "ok" } else { "FAILED" };
            lines += &format!("{mark:8}{:13}{}\n", step.name, step.detail);
        }

        let conclusion = match self.rejection_reason() {
            Some(reason) => format!("{} ({}): {reason}.", Verdict::of(reason), reason.code()),
            None => String::from(
                "It counts if the signer matches the contact, and the request is fresh and unused.",
            ),
        };
        format!("{lines}\n{conclusion}\n")
    }

    fn steps(&self) -> Vec<Step> {
        let signature = match &self.message.signature {
            Ok(signature) => signature,
            Err(reason) => return vec![Step::new("signature", Err(reason))],
        };
        let Some(path) = &self.path else {
            return vec![Step::new("signature", Err(RejectionReason::Malformed))];
        };

        let signer = &signature.signer;
        let content = signature.content.as_ref();
        let coverage = content.map(|content| format!("holds over {} bytes", content.len()));
        let qualified = signer
            .check_qualified(&[])
            .map(|()| "for a person's signatures".into());
        let key_usage = signer
            .check_signs_mail()
            .map(|()| "allows signing mail".into());

        let mut steps = vec![
            Step::new("signature", coverage),
            Step::new(
                "time",
                describe_time(signature.signed_at, self.message.date),
            ),
            Step::new("chain", describe_path(path)),
            Step::new("qualified", qualified),
            Step::new("key usage", key_usage),
            Step::new("signer", describe_holder(signer)),
        ];
        if content.is_ok() {
            steps.push(Step::new("request", describe_request(&self.message)));
        }
        steps
    }
}

/// Compares the signing time with the Date header. That header is not signed and decides nothing,
/// but a gap between the two often reveals a wrong clock.
fn describe_time(signed_at: Option<Time>, date: Option<Time>) -> Result<String, String> {
    let signed_at = signed_at.ok_or("the signature has no time, so the request needs a code")?;
    if let Some(date) = date
        && (date - signed_at).abs() > TimeDelta::hours(1)
    {
        return Err(format!(
            "signed at {signed_at}, but the unsigned Date header says {date}"
        ));
    }
    Ok(format!("signed at {signed_at}"))
}

fn describe_path(path: &Result<Vec<Certificate>, PathError>) -> Result<String, String> {
    match path {
        Ok(path) => {
            let names: Vec<String> = path.iter().map(Certificate::name).collect();
            Ok(names.join(" ← "))
        }
        Err(error) => Err(format!("{} ({})", error.reason, error.detail)),
    }
}

fn describe_holder(certificate: &Certificate) -> Result<String, RejectionReason> {
    let holder = certificate.holder()?;
    let mut parts = vec![holder.full_name()];
    parts.extend(holder.organization);
    parts.extend(holder.emails);
    Ok(parts.join(", "))
}

fn describe_request(message: &ParsedMessage) -> Result<String, RejectionReason> {
    if !message.check_wording()?.is_made() {
        return Err(RejectionReason::OtherWords);
    }
    describe_subject(&message.signed).ok_or(RejectionReason::OtherWords)
}

/// Says which public request or which contact the text is about, if it names one.
fn describe_subject(request: &Request) -> Option<String> {
    if let Some(public_request) = &request.public_request {
        return Some(format!("the public request {}", public_request.code));
    }
    let handle = request.handle.as_ref()?;
    Some(format!("for the contact {handle}"))
}
