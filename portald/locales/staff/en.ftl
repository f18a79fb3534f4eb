staff-sign-in-title = Sign-in for staff
label-app_code = Code from the authenticator app
button-staff_sign_in = Sign in
denied-wrong-credential = The name, the password or the code is wrong. Each code works once.
denied-throttled = There have been too many wrong tries. Wait a few minutes.
staff-enrol-title = Set up your account
staff-enrol = Scan this with an authenticator app, or type the key into it.
qr-code = The key as a QR code
label-seed = Key
button-enrol = { save }
refusal-wrong-app-code = This is not the code that the app should show. Check the phone's clock.
done-enrolled = Your account is ready.
no-invitation-title = This invitation is no longer valid
no-invitation = If you have set up your account, sign in. If not, ask for a new link.
forbidden-title = Your roles do not allow this
forbidden = An administrator can change them.
staff-home-title = Overview
staff-home = Every page that you open and every change that you make is recorded under your name.
label-queue = Queue
label-waiting = Waiting
button-save = { save }

## Contacts

staff-contacts-title = Contacts
label-words = Handle, name, e-mail, phone or domain
more-found = There are more. Add a word.
is-ordinary = ordinary
is-identified = identified
is-validated = validated
staff-contact-title = { record-contact }
link-validate = Validate by letter or in person
link-amend = Change under a court order
link-authority = Export for an authority
changes-title = Latest changes
label-activity = What
label-who = Who
documents-title = Archived documents
label-document = Document

## Validation on paper

staff-validate-title = Validation by letter or in person
label-evidence = How was the signer identified?
evidence-certified_signature = By letter, with a certified signature
evidence-id_card = In person, with an ID card
evidence-passport = In person, with a passport
evidence-nothing = In none of these ways
label-name_matches = The name in the papers is the one above
label-address_matches = The address in the papers is the one above
label-shown_birth_date = Date of birth in the papers
hint-shown_birth_date = It must be the one in the person's profile.
label-authority = What shows that they may act for the organisation?
authority-extract = An extract from the register
authority-employer = The employer's confirmation
authority-nothing = Nothing
label-extract_date = Date of the extract
label-is_represented = The signer is a representative, with a power of attorney
label-power_date = Date of the power of attorney
label-legalisation = Where were the papers certified?
legalisation-domestic = In this country, or they need no certification
legalisation-superlegalisation = Abroad, with superlegalisation
legalisation-apostille = Abroad, with an apostille
legalisation-treaty = Abroad, and a treaty exempts them
legalisation-nothing = Abroad, with none of these
label-wording = What language are they in?
wording-understood = Czech, Slovak or English
wording-translated = Another, with a certified translation
wording-untranslated = Another, with none
scans = Scans for the archive
label-request = The signed request
label-proof = The extract or confirmation
label-power = The power of attorney
label-translation = The translation
label-no_identity_document = No identity document is in these scans
button-papers = Validate
refusal-title = Or refuse it
label-note = Reason, which is mailed to the contact
button-refuse_papers = Refuse
refusal-changed-since-shown = The contact has changed since you opened this page. Compare the papers with it again.

## Courts and authorities

staff-amend-title = Change under a court order
staff-amend = The contact's registrar is told. A new name, organisation or address clears validation.
label-court_order = The order's reference
button-amend = Change the contact
staff-authority-title = Export for an authority
staff-authority = One contact's data, changes and sign-ins, as JSON.
label-reference = The authority, and its request's reference
label-held_on = A day on which the contact had this handle, if another has it now
button-authority = Download

## Queues

staff-mail-title = Signed mail
button-filter = Show
outcome-queued = Not examined yet
outcome-waiting = Waits for an authority
outcome-needs-staff = Waits for staff
outcome-validated = Validated
outcome-accepted = Confirmed a public request
outcome-refused = Refused
outcome-postmaster = For the postmaster
label-number = Number
label-sender = Sender
staff-message-title = Signed message
label-signer = Signer
signed-text-title = The signed text
signed-text = Lines that start with > are quoted, and are not the signer's own words.
link-raw = Download the message
button-approve = Approve
button-reject = Refuse
refusal-note = { problem-missing }
refusal-no-handle = Name the contact that the text asks for.
staff-requests-title = Public requests
staff-requests = Anyone can open one. Act on it only when its signed paper arrives.
staff-request-title = Public request
label-certified = The signature is certified, and the paper has this code, action and object
button-grant = Carry it out
refusal-request-closed = The request has expired, or has been decided.
staff-post-title = Outgoing post
letters-title = Letters to print
letters = Each holds half a password. Marking it as posted erases it.
label-recipient = To
button-posted = Posted
failed-title = Failed messages
label-next_try = Next try
never = never
button-retry = Try again

## Providers and registrars

staff-providers-title = Providers
staff-provider-title = Provider
link-new-provider = Add a provider
label-realm = Realm
label-title = Name
label-active = The contract is active
label-contact = The contact with its other details
hint-certificate = Its TLS client certificate, in PEM or DER. With no file, the stored one stays.
not-certificate = This file does not hold one certificate.
refusal-exists-in-save = There already is one with this name.
staff-registrars-title = Registrars
staff-registrar-title = { record-registrar }
link-new-registrar = Add a registrar
address-line = Line of the address
label-second_certificate = A second certificate, for a roll-over
label-new_password = Make a new password
label-suspended = Suspended
password-once = Saved. Its password is shown only now:
staff-usage-title = Usage
staff-usage = Advanced sign-ins for each provider, and SMS codes for each contact, as CSV.
label-month = Month
button-download = Download

## Administration

staff-parameters-title = Parameters
staff-parameters = A value here beats the configuration's, on every server within seconds. Leave a field empty to go by the configuration.
configured = Configured: { $name } = { $value }
parameter-idle_months = Months until an idle contact is deleted
parameter-authinfo_failures = Wrong transfer passwords
parameter-unused_months = Months until an unused identity ends
parameter-warning_months = Months of warning before that
parameter-channel_reuse_months = Months until an e-mail or phone may identify again
parameter-channel_change_months = Months between changes of an e-mail or phone
parameter-tries = Guesses at a code
parameter-min_password_chars = Shortest password
parameter-sms_hours = Working hours for SMS
parameter-messages_per_recipient = Messages to one recipient
parameter-messages_per_contact = Messages about one contact
parameter-messages_per_address = Messages from one network address
staff-members-title = Staff
staff-member-title = Member of staff
label-roles = Roles
label-enrolled = Set up
staff-role-support = Support
staff-role-support-hint = Looks contacts up; sees to letters and failed messages.
staff-role-verifier = Verifier
staff-role-verifier-hint = Validates contacts; decides signed mail and public requests.
staff-role-contracts = Contracts
staff-role-contracts-hint = Keeps providers and registrars; exports usage.
staff-role-legal = Legal
staff-role-legal-hint = Carries out court orders; exports for authorities.
staff-role-admin = Administrator
staff-role-admin-hint = Manages staff and parameters; reads what staff have done.
new-member-title = Add a member
button-invite = Invite
refusal-member-exists = A member of staff already has this name.
button-invite_again = End their credentials, and invite them again
invitation = Give { $value } this link. It is good once, for { $hours } hours.
activity-title = What they have looked at and changed
label-details = Details
label-result = Result
link-earlier = Earlier
