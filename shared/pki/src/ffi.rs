//! Wraps the OpenSSL calls that the `openssl` crate lacks. This is the only unsafe code in the
//! project.
#![expect(unsafe_code, reason = "calls into OpenSSL")]

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use foreign_types::{ForeignType, ForeignTypeRef};
use matrika_value::Time;
use openssl::asn1::{Asn1Object, Asn1ObjectRef, Asn1TimeRef};
use openssl::cms::CmsContentInfoRef;
use openssl::error::ErrorStack;
use openssl::nid::Nid;
use openssl::stack::Stack;
use openssl::x509::verify::X509VerifyParamRef;
use openssl::x509::{
    X509, X509AlgorithmRef, X509Crl, X509Ref, X509StoreContextRef, X509VerifyResult,
};
use openssl_sys as sys;

use crate::{Certificate, Crl, asn1_time};

const ANY_POLICY: &str = "2.5.29.32.0";

type Cms = *mut sys::CMS_ContentInfo;

unsafe extern "C" {
    fn CMS_get0_type(cms: Cms) -> *mut sys::ASN1_OBJECT;
    fn CMS_get0_eContentType(cms: Cms) -> *mut sys::ASN1_OBJECT;
    fn CMS_get1_certs(cms: Cms) -> *mut sys::stack_st_X509;
    fn CMS_get1_crls(cms: Cms) -> *mut sys::OPENSSL_STACK;
    fn CMS_get0_SignerInfos(cms: Cms) -> *mut sys::OPENSSL_STACK;
    fn CMS_SignerInfo_get0_algs(
        info: *mut c_void,
        key: *mut *mut sys::EVP_PKEY,
        signer: *mut *mut sys::X509,
        digest: *mut *mut sys::X509_ALGOR,
        signature: *mut *mut sys::X509_ALGOR,
    );
    fn CMS_signed_get0_data_by_OBJ(
        info: *mut c_void,
        oid: *const sys::ASN1_OBJECT,
        position: c_int,
        kind: c_int,
    ) -> *mut c_void;
    fn X509_STORE_CTX_set_verify_cb(
        context: *mut sys::X509_STORE_CTX,
        callback: extern "C" fn(c_int, *mut sys::X509_STORE_CTX) -> c_int,
    );
    fn X509_STORE_CTX_set0_crls(context: *mut sys::X509_STORE_CTX, crls: *mut sys::OPENSSL_STACK);
    fn X509_STORE_CTX_get0_param(context: *mut sys::X509_STORE_CTX) -> *mut sys::X509_VERIFY_PARAM;
    fn X509_VERIFY_PARAM_add0_policy(
        parameters: *mut sys::X509_VERIFY_PARAM,
        policy: *mut sys::ASN1_OBJECT,
    ) -> c_int;
}

/// What a CMS structure says about one of its signers.
pub struct SignerInfo {
    /// The certificate that a verification matched to this signer, whether or not it passed.
    pub certificate: Option<X509>,
    pub digest: Nid,
    pub signed_at: Option<Time>,
}

/// Returns the structure's own content type, and the type of the content inside it.
pub fn content_types(cms: &CmsContentInfoRef) -> (Nid, Nid) {
    // SAFETY: each call returns null, or an object that `cms` owns and that is read at once.
    let types = unsafe {
        let outer = nid_of(CMS_get0_type(cms.as_ptr()));
        let inner = nid_of(CMS_get0_eContentType(cms.as_ptr()));
        (outer, inner)
    };
    clear_errors();
    types
}

/// # Safety
///
/// `object` must be null or point to a live object.
unsafe fn nid_of(object: *mut sys::ASN1_OBJECT) -> Nid {
    if object.is_null() {
        return Nid::UNDEF;
    }
    // SAFETY: the pointer is not null, so the caller guarantees that it is live.
    unsafe { Asn1ObjectRef::from_ptr(object).nid() }
}

/// Returns the certificates that the structure encloses.
pub fn certificates(cms: &CmsContentInfoRef) -> Vec<X509> {
    // SAFETY: "get1" returns null, or a new stack that holds a reference to each certificate.
    let certificates = unsafe {
        let stack = CMS_get1_certs(cms.as_ptr());
        if stack.is_null() {
            Vec::new()
        } else {
            Stack::<X509>::from_ptr(stack).into_iter().collect()
        }
    };
    clear_errors();
    certificates
}

/// Returns the revocation lists that the structure encloses.
pub fn crls(cms: &CmsContentInfoRef) -> Vec<X509Crl> {
    let mut crls = Vec::new();
    // SAFETY: "get1" returns null, or a new stack that holds a reference to each list. Each
    // reference passes to an `X509Crl`, and only the stack is freed. A null stack has length -1.
    unsafe {
        let stack = CMS_get1_crls(cms.as_ptr());
        for index in 0..sys::OPENSSL_sk_num(stack) {
            let crl = sys::OPENSSL_sk_value(stack, index);
            crls.push(X509Crl::from_ptr(crl.cast()));
        }
        sys::OPENSSL_sk_free(stack);
    }
    clear_errors();
    crls
}

pub fn signers(cms: &CmsContentInfoRef) -> Result<Vec<SignerInfo>, ErrorStack> {
    let signing_time_oid = Asn1Object::from_str("signingTime")?;
    let mut signers = Vec::new();
    // SAFETY: `cms` owns the stack that "get0" returns and each signer in it, and outlives this
    // block. A null stack has length -1.
    unsafe {
        let stack = CMS_get0_SignerInfos(cms.as_ptr());
        for index in 0..sys::OPENSSL_sk_num(stack) {
            let info = sys::OPENSSL_sk_value(stack, index);
            signers.push(read_signer(info, &signing_time_oid));
        }
    }
    clear_errors();
    Ok(signers)
}

/// # Safety
///
/// `info` must point to a live `CMS_SignerInfo`.
unsafe fn read_signer(info: *mut c_void, signing_time_oid: &Asn1ObjectRef) -> SignerInfo {
    /// The position that tells OpenSSL to require the attribute exactly once, with one value.
    const ONLY_ONE: c_int = -3;

    // SAFETY: `info` owns everything that "get0" returns, and all of it is copied or has its
    // references counted before we return. A signer always has a digest algorithm, and both kinds
    // of time are an `ASN1_TIME`.
    unsafe {
        let mut certificate = null_mut();
        let mut digest = null_mut();
        CMS_SignerInfo_get0_algs(info, null_mut(), &mut certificate, &mut digest, null_mut());
        let certificate = if certificate.is_null() {
            None
        } else {
            Some(X509Ref::from_ptr(certificate).to_owned())
        };

        let oid = signing_time_oid.as_ptr();
        let mut time = CMS_signed_get0_data_by_OBJ(info, oid, ONLY_ONE, sys::V_ASN1_UTCTIME);
        if time.is_null() {
            time = CMS_signed_get0_data_by_OBJ(info, oid, ONLY_ONE, sys::V_ASN1_GENERALIZEDTIME);
        }
        let signed_at = if time.is_null() {
            None
        } else {
            asn1_time::to_time(Asn1TimeRef::from_ptr(time.cast()))
        };

        SignerInfo {
            certificate,
            digest: X509AlgorithmRef::from_ptr(digest).object().nid(),
            signed_at,
        }
    }
}

/// Verifies the context's certificate under any policy, with these revocation lists. OpenSSL
/// accepts an indirect list only if it is given this way, and not if it is in a store.
pub fn verify(
    context: &mut X509StoreContextRef,
    crls: &[Crl],
    configure: impl FnOnce(&mut X509VerifyParamRef) -> Result<(), ErrorStack>,
) -> Result<bool, ErrorStack> {
    let any_policy = Asn1Object::from_str(ANY_POLICY)?;
    // SAFETY: the crate lends a context only once it is initialised, so the context has
    // parameters. They take ownership of the policy. The stack only borrows the lists, and the
    // context forgets the stack before it is freed.
    unsafe {
        let parameters = X509_STORE_CTX_get0_param(context.as_ptr());
        check(X509_VERIFY_PARAM_add0_policy(
            parameters,
            any_policy.as_ptr(),
        ))?;
        std::mem::forget(any_policy);
        configure(X509VerifyParamRef::from_ptr_mut(parameters))?;

        X509_STORE_CTX_set_verify_cb(context.as_ptr(), allow_critical_qc_statements);

        // Nothing below may return early, or the stack would leak.
        let stack = sys::OPENSSL_sk_new_null();
        let pushed = crls
            .iter()
            .try_for_each(|crl| check(sys::OPENSSL_sk_push(stack, crl.0.as_ptr().cast())));
        X509_STORE_CTX_set0_crls(context.as_ptr(), stack);
        let result = pushed.and_then(|()| context.verify_cert());
        X509_STORE_CTX_set0_crls(context.as_ptr(), null_mut());
        sys::OPENSSL_sk_free(stack);
        result
    }
}

/// The verification callback. OpenSSL refuses a critical extension that it does not know, and
/// qcStatements may be one (RFC 3739, 3.2.6). This overrides that one error.
extern "C" fn allow_critical_qc_statements(
    is_valid: c_int,
    context: *mut sys::X509_STORE_CTX,
) -> c_int {
    // SAFETY: OpenSSL calls this with the context that it is verifying, and uses that context for
    // nothing else meanwhile.
    let context = unsafe { X509StoreContextRef::from_ptr_mut(context) };
    let is_allowed = is_valid == 0
        && context.error().as_raw() == sys::X509_V_ERR_UNHANDLED_CRITICAL_EXTENSION
        && context.current_cert().is_some_and(|current| {
            Certificate(current.to_owned()).has_only_known_critical_extensions()
        });
    if is_allowed {
        context.set_error(X509VerifyResult::OK);
    }
    is_valid.max(is_allowed.into())
}

/// Turns an OpenSSL return code, which is positive on success, into a `Result`.
fn check(code: c_int) -> Result<(), ErrorStack> {
    if code > 0 {
        Ok(())
    } else {
        Err(ErrorStack::get())
    }
}

/// Empties this thread's OpenSSL error queue. A call that fails or finds nothing leaves an error
/// there, which a later call would report as its own.
pub fn clear_errors() {
    ErrorStack::get();
}
