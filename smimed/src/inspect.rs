//! `smimed inspect`: what the daemon would make of a saved message, for the help desk.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chrono::{TimeDelta, Utc};
use matrika_daemon::config::SmimedConfig;
use matrika_pki::cms::Signature;
use matrika_pki::trust::{PathError, Trust};
use matrika_pki::{Certificate, Crl, mime};
use matrika_validation::Verdict;
use matrika_value::{RejectionReason, Time};
use serde::Serialize;
use serde_json::json;

use crate::examine::Opened;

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

#[derive(Serialize)]
struct Step {
    step: &'static str,
    passed: bool,
    detail: String,
}

fn step(step: &'static str, result: Result<String, impl ToString>) -> Step {
    Step {
        step,
        passed: result.is_ok(),
        detail: result.unwrap_or_else(|error| error.to_string()),
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let opened = Opened::new(
        &mime::as_sent(&read(&arguments.file)?),
        SmimedConfig::default().mime_depth.into(),
    );
    let signature = opened.signature.as_ref().ok();
    let (trust, at) = (
        trust(arguments, signature)?,
        arguments.at.unwrap_or_else(Utc::now),
    );
    let chain =
        signature.map(|signature| trust.verify(&signature.signer, &signature.others, &[], at));
    let path_error = chain.as_ref().and_then(|chain| chain.as_ref().err());
    let reason = match opened
        .finding(path_error.map(|path_error| path_error.reason), false)
        .proof
    {
        Ok(proof) => {
            (!proof.is_usual || subject(&opened).is_none()).then_some(RejectionReason::OtherWords)
        }
        Err(reason) => Some(reason),
    };
    let steps = steps(&opened, chain.as_ref());
    let text = if arguments.json {
        let validity = |is_valid: bool| if is_valid { "valid" } else { "invalid" };
        let report = json!({
            "signature": validity(signature.is_some_and(|signature| signature.content.is_ok())),
            "chain": validity(matches!(chain, Some(Ok(_)))),
            "qualified": signature.is_some_and(|signature| signature.signer.check_qualified().is_ok()),
            "reason": reason,
            "explanation": reason.map(|reason| reason.to_string()),
            "signer": signature.and_then(|signature| signature.signer.holder().ok()),
            "signed_at": signature.and_then(|signature| signature.signed_at),
            "handle": opened.request.handle,
            "steps": steps,
        });
        format!("{report:#}\n")
    } else {
        let lines = steps.iter().map(
            |Step {
                 step,
                 passed,
                 detail,
             }| {
                format!(
                    "{:8}{step:13}{detail}\n",
                    if *passed { "ok" } else { "FAILED" }
                )
            },
        );
        let end = reason.map_or(
            "It counts if the signer matches the contact, and the request is fresh and unused."
                .into(),
            |reason| format!("{} ({}): {reason}.", Verdict::of(reason), reason.code()),
        );
        format!("{}\n{end}\n", lines.collect::<String>())
    };
    // A reader that has had enough is no error.
    std::io::stdout().write_all(text.as_bytes()).ok();
    Ok(())
}

fn subject(Opened { request, .. }: &Opened) -> Option<String> {
    let public_request = request
        .public_request
        .as_ref()
        .map(|public_request| format!("the public request {}", public_request.code));
    public_request.or_else(|| Some(format!("for the contact {}", request.handle.as_ref()?)))
}

fn trust(arguments: &Arguments, signature: Option<&Signature>) -> Result<Trust> {
    let (mut anchors, mut crls) = (Vec::new(), Vec::new());
    for path in &arguments.trust {
        anchors.extend(
            Certificate::all_from_file(&read(path)?).with_context(|| path.display().to_string())?,
        );
    }
    for path in &arguments.crl {
        crls.push(Crl::parse(&read(path)?).with_context(|| path.display().to_string())?);
    }
    crls.extend(
        signature
            .iter()
            .flat_map(|signature| signature.crls.clone()),
    );
    Ok(Trust::new(&anchors, crls)?)
}

fn steps(opened: &Opened, chain: Option<&Result<Vec<Certificate>, PathError>>) -> Vec<Step> {
    let (signature, chain) = match (&opened.signature, chain) {
        (Ok(signature), Some(chain)) => (signature, chain),
        (signature, _) => {
            return vec![step(
                "signature",
                Err(signature
                    .as_ref()
                    .err()
                    .unwrap_or(&RejectionReason::Malformed)),
            )];
        }
    };
    let signer = &signature.signer;
    let path = |path: &Vec<Certificate>| {
        path.iter()
            .map(Certificate::name)
            .collect::<Vec<_>>()
            .join(" ← ")
    };
    let holder = signer.holder().map(|holder| {
        let parts = [format!("{} {}", holder.given_name, holder.surname)]
            .into_iter()
            .chain(holder.organization)
            .chain(holder.emails);
        parts.collect::<Vec<_>>().join(", ")
    });
    let request = opened.is_usual().and_then(|is_usual| {
        subject(opened)
            .filter(|_| is_usual)
            .ok_or(RejectionReason::OtherWords)
    });
    let mut steps = vec![
        step(
            "signature",
            signature
                .content
                .as_ref()
                .map(|content| format!("holds over {} bytes", content.len())),
        ),
        step("time", time(signature.signed_at, opened.date)),
        step(
            "chain",
            chain
                .as_ref()
                .map(path)
                .map_err(|path_error| format!("{} ({})", path_error.reason, path_error.detail)),
        ),
        step(
            "qualified",
            signer
                .check_qualified()
                .map(|()| "for a person's signatures".into()),
        ),
        step(
            "key usage",
            signer
                .check_signs_mail()
                .map(|()| "allows signing mail".into()),
        ),
        step("signer", holder),
    ];
    steps.extend(signature.content.is_ok().then(|| step("request", request)));
    steps
}

/// The Date header is not signed and decides nothing, but a gap often explains a wrong clock.
fn time(signed_at: Option<Time>, date: Option<Time>) -> Result<String, String> {
    let signed_at = signed_at.ok_or("the signature has no time, so the request needs a code")?;
    match date.filter(|date| (*date - signed_at).abs() > TimeDelta::hours(1)) {
        Some(date) => Err(format!(
            "signed at {signed_at}, but the unsigned Date header says {date}"
        )),
        None => Ok(format!("signed at {signed_at}")),
    }
}
