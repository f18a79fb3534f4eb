mail-footer = This message was sent automatically by { $value }.
mail-follows = English follows.
authinfo-subject = Transfer password of { $handle }
authinfo =
    { $asker } has asked us to send you the transfer password (authinfo) of:

    { $object }
    Password: { $authinfo }

    Give it only to the registrar that you want to move to. If you did not ask for it, you need do nothing.
    A contact's password also shows a registrar the contact's hidden details, and lets it take over the contact's domains.

## Notices of change

notice-subject = Notice: { $handle }
notice-create = The registrar { $registrar } has registered: { $object }
notice-update = The registrar { $registrar } has changed: { $object }
notice-renew = The registrar { $registrar } has renewed: { $object }
notice-delete = The registrar { $registrar } has deleted: { $object }
notice-transfer = Transferred to the registrar { $registrar }: { $object }
notice-update-by-registry = The registry has changed: { $object }
notice-delete-by-registry = The registry has deleted: { $object }
notice-fields = What changed: { $value }
notice-advice = If you did not expect this, ask your registrar.
field-name = name
field-organization = organisation
field-address = address
field-mailing_address = mailing address
field-int_form = name and address in ASCII
field-phone = phone
field-fax = fax
field-email = e-mail
field-notify_email = notification e-mail
field-vat = VAT number
field-ident = identity number
field-disclosed = what whois shows
field-authinfo = transfer password
field-registrant = holder
field-admins = administrative contacts
field-nsset = nsset
field-keyset = keyset
field-nameservers = name servers
field-techs = technical contacts
field-report_level = report level
field-dnskeys = keys

## The result of a signed request

validated-subject = Contact { $handle } is validated
validated =
    Your signed request has validated the contact { $handle }.
    Changing its name, organisation or address will end the validation.
refused-subject = Contact { $handle } was not validated
refused =
    We got a request to validate the contact { $handle }, and could not accept it.
    If you did not send it, you need do nothing.
waiting-subject = The request for { $handle } is waiting
waiting = We have your request to validate the contact { $handle }, and will write again.
needs-staff-subject = The request for { $handle } is with our staff
needs-staff = We have your request to validate the contact { $handle }. A member of staff will look at it, and we will write again.
verdict-reference = Reference: { $value }
request-text =
    To ask again, write this text and sign it:

    { request-handle }
    { declaration }
request-page =
    The text for your contact, and the other ways to be validated, are here:
    { $value }
advice-unsigned = The message was not signed. Turn on S/MIME signing in your mail program, and send it again.
advice-encrypted = The message was encrypted, so we cannot read it. Send it signed, but not encrypted.
advice-winmail = Outlook packed the message into winmail.dat. Change its format from Rich Text to plain text, and send it again.
advice-openpgp = The message was signed with OpenPGP. Sign it with S/MIME and a qualified certificate.
advice-signed-document = We cannot read a signed PDF, a word processor's file or an ASiC container. Save the request as plain text (.txt), sign that file in the CAdES format, and send or upload the .p7m file, or the text with its .p7s.
advice-too-deep = The message has too many nested parts. Write a new one, with nothing attached or forwarded.
advice-malformed = The signature cannot be read. Send the message again, perhaps from another mail program.
advice-several-signers = The message has several signatures. Send it with yours alone.
advice-no-certificate = Your certificate was not in the message. Have your mail program include it with the signature.
advice-altered = The text does not match the signature. A .p7s file must come with the very text file that you signed. A signed mail is often changed by a company's mail server or an antivirus program: send it from another account, or as an opaque signed message.
advice-weak-algorithm = The signature uses an algorithm that is no longer safe. Choose SHA-256 in your mail program. An RSA key needs at least 2048 bits.
advice-untrusted = The certificate is not from an authority that we accept. Sign with a qualified certificate from an accredited one.
advice-expired = The certificate has expired, or is not yet valid. Sign with a valid one.
advice-revoked = The certificate has been revoked. Sign with a valid one.
advice-revocation-unknown = We cannot yet learn from your authority whether the certificate is still valid. We keep trying; you need do nothing.
advice-revocation-unanswered = Your authority has not told us for a day whether the certificate is still valid. Our staff will ask it; you need do nothing.
advice-key-usage = This certificate is not meant for signing mail. Choose your signing certificate in your mail program.
advice-not-qualified = The certificate is not a qualified one. Authorities often issue a commercial one along with it; choose the qualified one.
advice-seal = The certificate is an organisation's seal. Sign with your personal qualified certificate.
advice-pseudonym = The certificate does not give your real given name and surname, each in its own field. Sign with one that does.
advice-request-not-signed = The request stood outside the signed part of the message. Write it in the body of a new message.
advice-negated = The message denies the declaration. If the contact's data are wrong, correct them first.
advice-quoted = The declaration was only quoted. Write it as your own words, in a new message.
advice-other-words = The request is not in the usual words. One that is gets its answer at once.
advice-unknown-contact = The registry has no contact with the handle in the request. Check its spelling.
advice-not-identified = Only an identified contact can be validated. Finish its identification first.
advice-name-differs = The name in the certificate is not the contact's. Check the handle, correct the contact's name, or sign with your own certificate.
advice-email-differs = The certificate does not have the contact's e-mail address. Change the contact's address to one that it has.
advice-needs-code = The certificate has no e-mail address, so the request needs a current code. Sign in, choose "Add a code" on the Validation page, and sign the text that it then shows.
advice-organization-differs = The certificate does not name the contact's organisation. Sign with an employee's certificate of that organisation.
advice-nearly-matches = { certificate-nearly-matches }
advice-not-fresh = The signature is too old, or has no usable time. Check your computer's clock, and send a new message.
advice-outdated = The contact's name, organisation or address changed after the request was signed. Send a new one.
advice-already-used = This request has come before. Send a new one.
advice-unprocessable = We could not process the message automatically.
advice-rejected = A member of staff has rejected it:

## Identification and the account

identification-subject = Your password for { $handle }
identification =
    Someone, we hope you, wants to sign in to web sites as { $handle }.

    { $halves }
recovery-subject = A temporary password for { $handle }
recovery =
    Someone, we hope you, has forgotten the password of { $handle }. The old one works until a new one is chosen.

    { $halves }
password-half =
    First half of the password: { $first }

    The second comes by SMS or letter. Enter both here, and give them to nobody:
    { $link }
password-whole =
    First half of the password: { $first }
    Second half: { $second }

    Enter them here, and give them to nobody:
    { $link }
sms-password = second half of the password for { $handle }: { $code }
letter-password = Someone, we hope you, has asked us for a password for { $handle }. Its first half has gone by e-mail. This is the second:
letter-advice =
    Follow the link in the e-mail, or enter both halves at { $value }

    Give them to nobody. We will never ask for them by phone or e-mail.
confirmation-subject = Confirm the new e-mail of { $handle }
confirmation =
    To make this the e-mail address of { $handle }, enter this code on the account page within { $minutes } minutes.

    Code: { $code }
sms-confirmation = code for the new number of { $handle }: { $code }
block =
    If it was not you, you need do nothing. To get no more such messages:
    { $value }
sms-block = Not you? { $value }
one-time-subject = { $code } signs you in to { $site }. Give it to nobody.
one-time = { one-time-subject }
access-changed-subject = Change to { $handle }: { $item }
access-changed =
    In the identity { $handle }, this has happened.
    { $what }

    If it was not you, sign in and change your password at once:
    { $link }
field-password = password
field-certificate = certificate for signing in
field-otp_phone = number for SMS codes
ended-subject = The identity { $handle } has ended
ended =
    The identity { $handle } has ended, and its profile and rules are erased.
    The contact stays in the registry. A registrar will take it over with this transfer password (authinfo).

    Password: { $authinfo }
unused-subject = The identity { $handle } is about to end
unused =
    Nobody has signed in as { $handle } for a long time. Unless you do, the identity will end on { $day } or soon after.
    Its profile and rules will be erased; the contact and its domains will stay.

    To keep it, sign in here:
    { $link }
papers-accepted-subject = { validated-subject }
papers-accepted =
    We have checked your papers, and validated the contact { $handle }.
    Changing its name, organisation or address will end the validation.
papers-refused-subject = { refused-subject }
papers-refused =
    We could not validate the contact { $handle } from the papers that we got:

    { $note }

## Public requests

asked-by-registrar = The registrar { $value }
asked-by-contact = One of its contacts
request-granted-subject = { $action }: { $handle }
request-granted =
    At the signed request of one of its contacts, we have done this:

    { $action }: { $object }
request-refused-subject = Request refused: { $handle }
request-refused =
    We have refused this request:

    { $action }: { $object }
    { $note }
unconfirmed-subject = The request { $code } is not confirmed
unconfirmed =
    We got a mail about the request { $code }, and could not accept it. If you did not send it, you need do nothing.

    { $advice }

    The text to sign is here:
    { $link }

    { verdict-reference }
pending-subject = The request { $code } is waiting
pending =
    We have your mail about the request { $code }, and will write again.

    { $advice }

    { verdict-reference }
advice-unknown-request = No open request has this code, object and action. Open a new one, and send its text unchanged.
advice-not-a-contact = The certificate's name, e-mail and organisation must be those of one of the object's contacts.
field-app = authenticator app
field-passkey = passkeys
field-recovery_codes = recovery codes
field-two_factors = need for two factors
field-factors = every way of signing in but the password
access-added-item = Added or turned on: { $value }
access-removed-item = Removed or turned off: { $value }
access-changed-item = Changed: { $value }
mail-when = When: { $value }
sms-enter = Enter it: { $value }

## Getting back in, and help from staff

handles-subject = Your handle
handles =
    Someone, we hope you, has asked which handle goes with this address:

    { $handles }

    If you have forgotten the password too:
    { $link }
new-browser-subject = New sign-in as { $handle }
new-browser =
    A browser that we have not seen before has signed in as { $handle }.

    Browser: { $browser }
    From: { $address }

    If it was not you, change your password at once. That signs the other browser out.
    { $link }
support-suspend-subject = The identity { $handle } is suspended
support-suspend =
    Our staff have suspended the identity { $handle }. Nobody can sign in with it until they resume it. Nothing is erased, and your domains are not affected.

    Reason: { $reason }
support-resume-subject = The identity { $handle } works again
support-resume =
    Our staff have resumed the identity { $handle }, and you can sign in again.

    Reason: { $reason }
support-cancel-reset-subject = The second factors of { $handle } stay
support-cancel-reset =
    Our staff have cancelled the reset of the second factors of { $handle }. Your ways of signing in stay as they are.

    Reason: { $reason }
support-end-subject = Our staff have ended the identity { $handle }
support-end =
    Our staff have ended the identity { $handle }. The contact's transfer password comes in another message.

    Reason: { $reason }
reset-ordered-subject = The second factors of { $handle } are to be removed
reset-ordered =
    Our staff were told that you cannot sign in as { $handle }. After { $time } we will remove your app, passkeys, certificate, number for codes and recovery codes. Your password alone will then sign you in.

    Reason: { $reason }

    If you did not ask for this, stop it now, and change your password:
    { $link }

## Beside another registry

upstream-transferred-subject = The contact { $handle } has moved to us
upstream-transferred =
    The registry has moved the contact { $handle } to us. One step remains before you can sign in with it:
    { $link }
upstream-not-transferred-subject = The contact { $handle } has not moved
upstream-not-transferred =
    The registrar of the contact { $handle } has rejected its transfer to us. Ask them why, and then try again:
    { $link }
upstream-created-subject = You can now finish the identity { $handle }
upstream-created =
    The registry has created the contact { $handle }. If you have not chosen your own password yet, enter the two halves once more:
    { $link }
upstream-not-created-subject = The registry has not created { $handle }
upstream-not-created =
    The registry has refused the contact { $handle }. Enter the two halves of your password once more, to see why and correct it:
    { $link }
upstream-updated-subject = Your change to { $handle } is saved
upstream-updated =
    The registry has now taken your change to the contact { $handle }.
    { $link }
upstream-not-updated-subject = Your change to { $handle } is not saved
upstream-not-updated =
    The registry has not taken your change to the contact { $handle }. See why, and correct it:
    { $link }
upstream-released-subject = { authinfo-subject }
upstream-released =
    The contact { $handle } is free to leave us. A registrar will take it over with this transfer password (authinfo). The registry may let it expire, so use it soon.

    Password: { $value }
upstream-not-released-subject = No transfer password for { $handle }
upstream-not-released = The registry has not let us set a transfer password for the contact { $handle }. Ask our staff, or the registrar that you want to move to.
upstream-ended-subject = { ended-subject }
upstream-ended =
    The identity { $handle } has ended, and its profile and rules are erased. Your domains are not affected.
    If the registry has the contact under our care, its transfer password comes in another message.
upstream-changed-subject = The contact { $handle } has changed in the registry
upstream-changed =
    The contact { $handle } was changed in the registry, and not through us.
    What changed: { $value }

    A new name or address ends your validation. We do not rely on a new e-mail address or phone until you confirm it:
    { $link }

    If you did not expect this, ask your registrar.
upstream-lost =
    You can still sign in as { $handle }, and sites know you as before. Your data are now kept by us alone, and you change them here:
    { $link }
upstream-deleted-subject = The registry has deleted the contact { $handle }
upstream-deleted =
    The registry has deleted the contact { $handle }, as it may do with one that no domain uses.

    { upstream-lost }
upstream-moved-subject = The contact { $handle } has left us
upstream-moved =
    The registry has moved the contact { $handle } to another registrar. If you did not want that, ask the registry.

    { upstream-lost }
upstream-reused-subject = The contact { $handle } is no longer yours in the registry
upstream-reused =
    Your contact is gone from the registry, which has given the handle { $handle } to another one. Its owner gets nothing of your identity.

    { upstream-lost }
