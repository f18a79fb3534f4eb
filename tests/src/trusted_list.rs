//! Makes trusted lists, signs them with `xmlsec1`, and serves them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use chrono::{TimeDelta, Utc};
use matrika_pki::Certificate;
use matrika_pki::issue::{CertifiedKey, KeyKind, Template};
use tokio::process::Command;

use crate::{Demo, run, web_server};

const SERVICE_URI: &str = "http://uri.etsi.org/TrstSvc";
const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";

/// A key that signs lists.
pub fn list_signer(name: &str, key: KeyKind) -> CertifiedKey {
    let template = Template {
        key,
        ..Template::client(name, Utc::now())
    };
    template.self_signed().unwrap()
}

fn digital_id(certificate: &Certificate) -> String {
    let encoded = STANDARD.encode(certificate.der());
    format!(
        "<ServiceDigitalIdentity><DigitalId><X509Certificate>{encoded}</X509Certificate></DigitalId></ServiceDigitalIdentity>"
    )
}

/// A provider with one authority, whose certificates under the policy 1.2.3.4 are not qualified.
pub fn provider(name: &str, authority: &CertifiedKey, status: &str) -> String {
    format!(
        "<TrustServiceProvider><TSPInformation><TSPName><Name>{name}</Name></TSPName></TSPInformation>
         <TSPServices><TSPService><ServiceInformation>
           <ServiceTypeIdentifier>{SERVICE_URI}/Svctype/CA/QC</ServiceTypeIdentifier>{}
           <ServiceStatus>{SERVICE_URI}/TrustedList/Svcstatus/{status}</ServiceStatus>
           <StatusStartingTime>2016-07-01T00:00:00Z</StatusStartingTime>
           <ServiceInformationExtensions>
             <Extension><AdditionalServiceInformation>
               <URI>{SERVICE_URI}/TrustedList/SvcInfoExt/ForeSignatures</URI>
             </AdditionalServiceInformation></Extension>
             <Extension><Qualifications><QualificationElement>
               <Qualifiers><Qualifier uri='{SERVICE_URI}/TrustedList/SvcInfoExt/NotQualified'/></Qualifiers>
               <CriteriaList assert='all'><PolicySet><PolicyIdentifier>
                 <Identifier>1.2.3.4</Identifier>
               </PolicyIdentifier></PolicySet></CriteriaList>
             </QualificationElement></Qualifications></Extension>
           </ServiceInformationExtensions>
         </ServiceInformation></TSPService></TSPServices></TrustServiceProvider>",
        digital_id(&authority.certificate)
    )
}

pub fn pointer(territory: &str, url: &str, signer: &CertifiedKey) -> String {
    format!(
        "<OtherTSLPointer><ServiceDigitalIdentities>{}</ServiceDigitalIdentities>
         <TSLLocation>{url}</TSLLocation>
         <AdditionalInformation><OtherInformation>
           <SchemeTerritory>{territory}</SchemeTerritory>
         </OtherInformation></AdditionalInformation></OtherTSLPointer>",
        digital_id(&signer.certificate)
    )
}

fn list(territory: &str, sequence: u32, scheme: &str, providers: &str) -> String {
    let next_update = (Utc::now() + TimeDelta::days(90)).to_rfc3339();
    format!(
        "<TrustServiceStatusList xmlns='http://uri.etsi.org/02231/v2#' Id='list'><SchemeInformation>
           <TSLSequenceNumber>{sequence}</TSLSequenceNumber>
           <SchemeTerritory>{territory}</SchemeTerritory>{scheme}
           <NextUpdate><dateTime>{next_update}</dateTime></NextUpdate>
         </SchemeInformation>
         <TrustServiceProviderList>{providers}</TrustServiceProviderList></TrustServiceStatusList>"
    )
}

pub fn national_list(territory: &str, sequence: u32, providers: &[String]) -> String {
    list(territory, sequence, "", &providers.concat())
}

/// `pivots` are URLs, newest first.
pub fn list_of_lists(sequence: u32, pivots: &[String], pointers: &[String]) -> String {
    let pivots: Vec<String> = pivots
        .iter()
        .map(|url| format!("<URI>{url}</URI>"))
        .collect();
    let scheme = format!(
        "<SchemeInformationURI>{}</SchemeInformationURI><PointersToOtherTSL>{}</PointersToOtherTSL>",
        pivots.concat(),
        pointers.concat()
    );
    list("EU", sequence, &scheme, "")
}

impl Demo {
    /// Signs a whole list with SHA-256.
    pub async fn sign_list(&self, xml: &str, signer: &CertifiedKey) -> String {
        let scheme = if signer.key.rsa().is_ok() {
            "rsa"
        } else {
            "ecdsa"
        };
        let method = format!("http://www.w3.org/2001/04/xmldsig-more#{scheme}-sha256");
        self.sign_list_as(xml, signer, &method, "").await
    }

    /// Signs what `uri` refers to, with this signature method.
    pub async fn sign_list_as(
        &self,
        xml: &str,
        signer: &CertifiedKey,
        method: &str,
        uri: &str,
    ) -> String {
        let signature = format!(
            "<Signature xmlns='http://www.w3.org/2000/09/xmldsig#'><SignedInfo>
               <CanonicalizationMethod Algorithm='{EXCLUSIVE}'/><SignatureMethod Algorithm='{method}'/>
               <Reference URI='{uri}'>
                 <Transforms>
                   <Transform Algorithm='http://www.w3.org/2000/09/xmldsig#enveloped-signature'/>
                   <Transform Algorithm='{EXCLUSIVE}'/>
                 </Transforms>
                 <DigestMethod Algorithm='http://www.w3.org/2001/04/xmlenc#sha256'/><DigestValue/>
               </Reference>
             </SignedInfo><SignatureValue/></Signature>"
        );
        let (start, end) = xml.split_at(xml.rfind("</").unwrap());
        let template = self.file("template.xml", format!("{start}{signature}{end}"));
        let key = self.file("list.key", signer.key_pem().unwrap());

        let mut xmlsec = Command::new("xmlsec1");
        xmlsec.args([
            "--sign",
            "--privkey-pem",
            &key,
            "--id-attr:Id",
            "TrustServiceStatusList",
            &template,
        ]);
        run(&mut xmlsec, "").await.output()
    }
}

/// A web server whose files a test can replace.
pub struct ListServer {
    root: String,
    files: Arc<Mutex<HashMap<String, String>>>,
}

impl ListServer {
    pub async fn start() -> Self {
        let files = Arc::new(Mutex::new(HashMap::<String, String>::new()));
        let served = files.clone();
        let root = web_server(
            move |_, path, _| match served.lock().unwrap().get(&path[1..]) {
                Some(xml) => ("200 OK", xml.clone().into_bytes()),
                None => ("404 Not Found", Vec::new()),
            },
        );
        Self {
            root: root.await,
            files,
        }
    }

    pub fn url(&self, name: &str) -> String {
        format!("{}{name}", self.root)
    }

    pub fn publish(&self, name: &str, xml: String) {
        self.files.lock().unwrap().insert(name.into(), xml);
    }
}
