//! The OpenSSL calls that its crate lacks. This is the only unsafe code in the project.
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
use openssl::x509::{X509, X509AlgorithmRef, X509Crl, X509Ref, X509StoreContextRef};
use openssl_sys as sys;

use crate::Crl;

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

pub struct SignerInfo {
    /// The one that a verification matched to this signer, whether or not the verification passed.
    pub certificate: Option<X509>,
    pub digest: Nid,
    pub signed_at: Option<Time>,
}

/// The structure's own type, and that of the content inside it.
pub fn content_types(cms: &CmsContentInfoRef) -> (Nid, Nid) {
    // SAFETY: each call gives null, or an object that `cms` owns and that is read at once.
    let nid = |object: *mut sys::ASN1_OBJECT| {
        if object.is_null() {
            Nid::UNDEF
        } else {
            unsafe { Asn1ObjectRef::from_ptr(object).nid() }
        }
    };
    cleared(unsafe {
        (
            nid(CMS_get0_type(cms.as_ptr())),
            nid(CMS_get0_eContentType(cms.as_ptr())),
        )
    })
}

pub fn certificates(cms: &CmsContentInfoRef) -> Vec<X509> {
    // SAFETY: "get1" gives null, or a new stack that holds a reference to each certificate.
    cleared(unsafe {
        let stack = CMS_get1_certs(cms.as_ptr());
        if stack.is_null() {
            Vec::new()
        } else {
            Stack::<X509>::from_ptr(stack).into_iter().collect()
        }
    })
}

pub fn crls(cms: &CmsContentInfoRef) -> Vec<X509Crl> {
    // SAFETY: as above. Each reference passes to an `X509Crl`, and only the stack is freed. Null counts -1.
    cleared(unsafe {
        let stack = CMS_get1_crls(cms.as_ptr());
        let crls = (0..sys::OPENSSL_sk_num(stack))
            .map(|index| X509Crl::from_ptr(sys::OPENSSL_sk_value(stack, index).cast()))
            .collect();
        sys::OPENSSL_sk_free(stack);
        crls
    })
}

pub fn signers(cms: &CmsContentInfoRef) -> Result<Vec<SignerInfo>, ErrorStack> {
    /// The attribute must be there once, with one value.
    const ONLY_ONE: c_int = -3;
    let signing_time = Asn1Object::from_str("signingTime")?;
    // SAFETY: `cms` owns everything that "get0" gives, and all of it is copied or counted before we return.
    // A signer always has a digest algorithm, and both kinds of time are an `ASN1_TIME`.
    Ok(cleared(unsafe {
        let stack = CMS_get0_SignerInfos(cms.as_ptr());
        let signer = |index| {
            let (info, mut certificate, mut digest) =
                (sys::OPENSSL_sk_value(stack, index), null_mut(), null_mut());
            CMS_SignerInfo_get0_algs(info, null_mut(), &mut certificate, &mut digest, null_mut());
            let times = [sys::V_ASN1_UTCTIME, sys::V_ASN1_GENERALIZEDTIME].map(|kind| {
                CMS_signed_get0_data_by_OBJ(info, signing_time.as_ptr(), ONLY_ONE, kind)
            });
            SignerInfo {
                certificate: (!certificate.is_null())
                    .then(|| X509Ref::from_ptr(certificate).to_owned()),
                digest: X509AlgorithmRef::from_ptr(digest).object().nid(),
                signed_at: times
                    .into_iter()
                    .find(|time| !time.is_null())
                    .and_then(|time| crate::time(Asn1TimeRef::from_ptr(time.cast()))),
            }
        };
        (0..sys::OPENSSL_sk_num(stack)).map(signer).collect()
    }))
}

/// Verifies a certificate under any policy, with these revocation lists. Only lists given this way, and
/// not those in a store, can be indirect ones.
pub fn verify(
    context: &mut X509StoreContextRef,
    crls: &[Crl],
    configure: impl FnOnce(&mut X509VerifyParamRef) -> Result<(), ErrorStack>,
) -> Result<bool, ErrorStack> {
    let any_policy = Asn1Object::from_str("2.5.29.32.0")?;
    // SAFETY: the crate lends a context only once it is initialised, and so has parameters; they take over the
    // policy. The stack only borrows the lists, and the context forgets it before it is freed.
    unsafe {
        let parameters = X509_STORE_CTX_get0_param(context.as_ptr());
        succeeded(X509_VERIFY_PARAM_add0_policy(
            parameters,
            any_policy.as_ptr(),
        ))?;
        std::mem::forget(any_policy);
        configure(X509VerifyParamRef::from_ptr_mut(parameters))?;

        X509_STORE_CTX_set_verify_cb(context.as_ptr(), allow_critical_statements);

        let stack = sys::OPENSSL_sk_new_null();
        let pushed = crls
            .iter()
            .try_for_each(|crl| succeeded(sys::OPENSSL_sk_push(stack, crl.0.as_ptr().cast())));
        X509_STORE_CTX_set0_crls(context.as_ptr(), stack);
        let result = pushed.and_then(|()| context.verify_cert());
        X509_STORE_CTX_set0_crls(context.as_ptr(), null_mut());
        sys::OPENSSL_sk_free(stack);
        result
    }
}

/// OpenSSL refuses a critical extension that it does not know, and qcStatements may be one (RFC 3739, 3.2.6).
extern "C" fn allow_critical_statements(
    is_valid: c_int,
    context: *mut sys::X509_STORE_CTX,
) -> c_int {
    // SAFETY: OpenSSL calls this with the context that it is verifying, and uses it for nothing else meanwhile.
    let context = unsafe { X509StoreContextRef::from_ptr_mut(context) };
    let is_ours = is_valid == 0
        && context.error().as_raw() == sys::X509_V_ERR_UNHANDLED_CRITICAL_EXTENSION
        && context
            .current_cert()
            .is_some_and(|current| crate::Certificate(current.to_owned()).is_understood());
    if is_ours {
        context.set_error(openssl::x509::X509VerifyResult::OK);
    }
    is_valid.max(is_ours.into())
}

fn succeeded(result: c_int) -> Result<(), ErrorStack> {
    if result > 0 {
        Ok(())
    } else {
        Err(ErrorStack::get())
    }
}

/// A call that finds nothing leaves an error on the thread, which a later call would report as its own.
fn cleared<T>(value: T) -> T {
    ErrorStack::get();
    value
}
