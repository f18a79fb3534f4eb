front-title = One sign-in, with your data in your hands
front = Sign in to web sites with an identity that the domain registry has checked. You decide what each site learns.
link-account = Sign in
link-register = Create an identity
link-register-hint = You need an e-mail address, a mobile phone and a postal address.
link-transfer = Use my contact from the registry
link-transfer-hint = If you hold or manage a domain, you already have one.
link-activate = Enter the password that I was sent
link-recover = I have forgotten my password
link-outbox = Read the messages that this demo has sent
done-signed-out = You are signed out.

## Fields

label-handle = Handle
label-name = Name and surname
label-organization = { item-organization }
label-email = { item-email }
label-emails = { item-emails }
label-phone = { item-phone }
label-phones = { item-phones }
label-urls = { item-urls }
label-im_accounts = { item-im_accounts }
label-fax = { item-fax }
label-notify_email = { item-notify_email }
hint-notify_email = It is told of changes to this contact and to its domains.
label-vat = { item-vat }
label-ident = { item-ident }
label-address = { item-address }
label-street = Street and number
label-street1 = { label-street }
label-street2 = Second line
label-street3 = Third line
label-city = City
label-postal_code = Postcode
label-region = Region
label-country = Country, as a two-letter code
label-nickname = { item-nickname }
label-birth_date = Date of birth
hint-birth_date = Such as 17. 4. 1990. No site gets it; a site can only learn whether you are of full age.
label-certificate = Certificate
address-billing = Billing address
address-shipping = Shipping address
address-mailing = Mailing address

## The CAPTCHA

captcha = To show that you are a person, type this number in digits: { $hundreds } and { $tens }-{ $ones }
captcha-hundreds = zero, one hundred, two hundred, three hundred, four hundred, five hundred, six hundred, seven hundred, eight hundred, nine hundred
captcha-tens = zero, ten, twenty, thirty, forty, fifty, sixty, seventy, eighty, ninety
captcha-ones = zero, one, two, three, four, five, six, seven, eight, nine
captcha-wrong = That number was wrong, or its question too old. Here is a new one.

## Identification

register-title = Create an identity
register = We send you a password in two halves, to see that you can be reached. Nothing is created until it comes back.
label-new-handle = Choose a handle
new-handle-rule = Letters with no accents, digits and hyphens. It becomes part of your identifier, and cannot change.
register-privacy = Your data become a contact in the domain registry. Unless you use it for a domain, the public sees only the handle.
referrer = When your identity is ready, we will tell { $value } its identifier.
referrer-unknown = The site that sent you here gave no valid realm and registration_nonce, so we cannot tell it when your identity is ready. You can still sign in there afterwards.
label-method = How shall we send the password?
method-sms = By e-mail and SMS
method-sms-hint = The quickest way.
method-letter = By e-mail and letter
method-letter-hint = The letter takes a few days.
method-certificate = By e-mail, as I have a personal certificate
method-certificate-hint = From an accredited authority, with your name and e-mail. A qualified one also validates you.
button-register = Send me the password
transfer-title = Use your contact from the registry
transfer = The contact moves from its registrar to us, and from then on you manage it here. It stays on your domains.
label-authinfo = Transfer password (authinfo)
hint-authinfo = Your registrar has it. Leave it empty if you do not know it.
existing-needs = The contact needs a phone number and an address that we can reach. Only its registrar can correct them.
button-transfer = Continue
done-transferred = The contact has been transferred. One step remains before you can sign in with it.
done-transferred-before = This contact had already moved to us. One step remains before its owner can sign in with it.
done-no-authinfo = You need no transfer password. The contact will move once you have finished the step below.
identify-title = Show that the contact is yours
identify = We send a password in two halves, to the e-mail address and the phone or address that the registry has for it.
button-identify = { button-register }
recover-title = Forgotten password
recover = We send a temporary password in two halves, to your e-mail address and your phone or address. The old one works until you choose a new one.
button-recover = { button-register }
done-sent-sms = The first half is on its way by e-mail, and the second by SMS.
done-sent-sms-later = The first half is on its way by e-mail. The SMS with the second will come in working hours; the link in the e-mail leads back here.
done-sent-letter = The first half is on its way by e-mail. When the letter with the second arrives, the link in the e-mail leads back here.
done-sent-certificate = Your certificate is accepted. Both halves of the password are on their way by e-mail.
activate-title = Enter the password that you were sent
label-first_half = First half, from the e-mail
label-second_half = Second half
button-activate = Continue
choose-title = Choose your own password
label-password = New password
password-rule = At least { $count } characters. A few unrelated words make a good one.
label-password_again = New password again
passwords-differ = The two passwords differ. Type both again.
button-choose = Save the password
ticket-spent-title = This page is no longer valid
ticket-spent = If you have chosen your password, sign in with it. If not, enter the one that you were sent again.
ready-title = Your identity is ready
ready = Sign in with your handle and your new password.
block-title = Stop these messages
block = Someone has given us your address or number. If it was not you, we can stop sending passwords, codes and notices to it.
button-block = Send me no more
button-unblock = Allow them again
done-blocked = We will send you no more. Keep this link: it also lifts the block.
done-unblocked = The block is lifted.
link-broken-title = This link is not complete
link-broken = Copy the whole of it from the message.

## Refusals

refusal-not-found = The registry has no contact with this handle.
refusal-exists = Someone has taken the handle meanwhile. Start again with another.
refusal-not-dns-label = This handle cannot be part of a web address. Create a new identity instead.
refusal-already-identified = This contact is already an identity. Sign in, or ask for a new password.
refusal-not-identified = This contact is not an identity yet.
refusal-prohibited = The contact is locked against this. Its lock must first be lifted.
refusal-wrong-authinfo = The transfer password is wrong.
refusal-expired-authinfo = The transfer password has expired. Ask your registrar for a new one, or leave the field empty.
refusal-too-many-guesses = There have been too many wrong tries. Try again later, or go on without the password.
refusal-no-attempt = No password or code is waiting: it has expired, been used, or been mistyped too often. Ask for a new one.
refusal-wrong-code = This is not what we sent. Check it, and use the latest messages.
refusal-changed-meanwhile = The contact has changed since we sent the password. Ask for a new one.
refusal-would-clear-validation = This change would end your validation. Tick this box to go ahead.

## The account

menu-overview = Overview
menu-contact = Contact
menu-profile = Profile
menu-security = Security
menu-providers = Sites
menu-validation = Validation
menu-history = History
resume = When you are done here, go on with signing in to the site
sign-in-again = To change anything here, first sign in again
sign-in-failed-title = Signing in did not succeed
sign-in-failed = Start again from the front page. This site needs cookies to be allowed.
signed-out-title = You are no longer signed in
signed-out = Nothing was saved. To keep what you typed, sign in in a new tab and then reload this page.
done-saved = Saved.
save = Save
none = none
overview-title = { menu-overview }
label-identifier = Your identifier, to give to sites
label-state = State
state-identified = Identified; your real identity is not checked yet
state-validated = Validated
button-sign_out = Sign out
domains-title = Your domains
domains-more = You have more. The download below lists them all.
label-domain = Domain
label-role = You are its
label-expires = Expires
role-holder = holder
role-admin = administrative contact
your-data-title = Your data
link-data = Download all my data
link-data-hint = One file, in JSON.
link-end = End my identity
end-title = End your identity
end = This erases your password and other ways of signing in, your profile and your rules. You will lose access to every site that knows you by this identity, even if you create it again.
end-stays = The contact stays in the registry and on your domains. You get its transfer password, to take it to a registrar.
label-understood = I understand that this cannot be undone
button-end = End my identity
ended-title = Your identity has ended
ended = A registrar will take the contact over with the transfer password below. We have also sent it by e-mail.
ended-before-title = { signed-out-title }
ended-before = If you have just ended your identity, the contact's transfer password is in your e-mail. If not, sign in again.

## The contact

contact-title = Your contact in the registry
link-channels = Change the e-mail or the phone
contact-validated = Changing the name, the organisation or the address ends your validation.
label-clear_validation = Change them even so
button-contact = { save }
disclosure-title = What whois shows
disclosure = While the contact is used on a domain or its name servers, anyone can look these up.
label-disclosed = Public items
button-disclosure = { save }
mailing-title = Address for the registry's post
mailing = Only if it differs from the one above. Whois never shows it, and passwords do not go to it.
button-mailing = { save }
channels-title = E-mail and phone
channels-rule = We send a code to the new one, and tell the old one. It can then change again { $count ->
    [0] at once
    [one] after a month
   *[other] after { $count } months
  }.
channel-email-title = { item-email }
channel-phone-title = { item-phone }
label-current = Now
label-new-email = New e-mail
label-new-phone = New phone
label-new-otp_phone = New mobile number
button-propose = Send a code
done-code-sent = We have sent a code. Enter it below.
channel-proposed = A code has gone to { $value }. It is good for { $minutes } minutes.
label-code = Code
button-confirm = Confirm
channel-free-at = It can change again from { $value }.

## The profile

profile-title = Your profile
profile = All of it is optional. Registrars and whois never see it; a site gets only what you allow.
link-addresses = Billing, shipping and mailing addresses
link-links = Web pages and chat accounts
button-profile = { save }
addresses-title = { item-addresses }
addresses = To remove an address, empty its fields.
button-addresses = { save }
links-title = { link-links }
links = To remove an entry, empty its field.
button-links = { save }
picture-title = { item-picture }
label-picture = A JPEG or PNG file
hint-picture = We keep a small copy, without the place and time of the photograph.
picture-unreadable = This is not a JPEG or PNG picture, or it is damaged.
picture-too-large = The picture has too many pixels. Make it smaller.
button-picture = Upload
button-remove_picture = Remove the picture

## Security

security-title = How you sign in
password-title = Password
button-password = Change the password
done-password = The password is changed, and your other sessions are ended.
channel-otp_phone-title = SMS codes
channel-otp_phone = You may be charged for each message.
label-otp_phone = Mobile number
button-remove_otp_phone = Remove the number
certificate-title = { label-certificate }
certificate = A personal certificate in your browser or on a card signs you in with no password.
label-fingerprint = SHA-256 fingerprint
button-set_certificate = Choose a certificate from this browser
button-remove_certificate = Remove the certificate
sessions-title = Where you are signed in
sessions = Some of the sites that you have entered with a session keep you signed in after it ends.
label-when = When
label-ip = From
label-signed_in_by = By
label-session = Session
by-password = password
by-sms = SMS
by-certificate = certificate
this-session = this one
button-end_session = End
button-end_sessions = End all the others

## Sites and groups

providers-title = Sites that you have rules for
providers = A site gets an item only if it asks for it. Open a site to see why it gets what it does, and to change that.
label-site = Site
label-gets = Gets
label-groups = Groups
label-trusted = Trusted
only-identifier = only your identifier
provider-title = { label-site }
label-item = Items
label-goes = Sent
label-why = Why
we-ask = we ask you
why-own = Your rule for this site
why-group = Your group: { $value }
why-proposed-yes = No rule; offered ticked
why-proposed-no = No rule; offered unticked
why-fixed-yes = Always, as the site has a contract with us
why-fixed-no = Never, as the site has no contract with us
own-rules-title = Rules for this site
own-rules = They beat the rules of its groups.
label-trust = Trust this site: while I am signed in, let it in without asking me
rule-none = no rule
rule-release = send
rule-withhold = withhold
button-provider = { save }
forget-title = Forget this site
forget = We will ask you again next time. What the site has already got stays with it.
button-forget = Forget
done-forgotten = The site is forgotten.
groups-title = { label-groups }
groups = Sites in a group share its rules. Where two groups disagree, the item is withheld.
label-group = Group
label-released = Sends
label-withheld = Withholds
label-group_name = Name of the group
button-add_group = Add a group
group-title = { label-group }
group-rules = Its rules
button-group = { save }
members-title = Sites in this group
members = You put a site in a group on that site's page.
button-delete_group = Delete the group

## History

history-title = Your sign-ins
history = No site ever gets this list.
label-search = Site or address
label-from = From the day
label-until = To the day
button-search = Search
label-got = It got
these-pages = these pages
link-older = Older sign-ins
retention-title = How long we keep them
label-months = Keep for
months = { $count } months
button-retention = { save }

## Validation

validation-title = Validation
validation = Once we have checked your real identity, sites with a contract can rely on it. Choose one of the ways below.
not-validated = You are not validated.
validated = You were validated { $how } on { $when }.
validated-letter = by letter
validated-visit = in person
validated-signed_mail = by signed mail
validated-certificate = by certificate
done-validated = Your certificate is accepted.
label-last_mail = Your latest signed mail
mail-refused = refused; our answer by e-mail says what to fix
mail-waiting = waiting for the certificate's authority
mail-needs-staff = with our staff
at-once-title = At once, with a qualified certificate
at-once = It must be in this browser or on a card, and have your name and e-mail.
button-validate = Use my certificate
by-mail-title = By signed e-mail
by-mail = Send this text, signed with a qualified certificate. We answer within minutes.
label-mailbox = To
request-code-why = If we have answered that your signature has no usable time, add a code to the text.
button-request_code = Add a code
on-paper-title = By letter or in person
on-paper = Post the request with a certified signature, or bring it with your ID card or passport. Only this way proves that you are of full age.
label-office = Our address
link-request = Download the request (PDF)
request-title = Request for validation
request-ask = I ask you to validate this contact.
request-date = Place and date
request-signature = Signature
request-for-person = By post, have your signature officially certified. In person, show your ID card or passport. The name, the date of birth and the address must match the registry. Send no copy of an identity document.
request-for-organization = By post, have your signature officially certified. In person, show your ID card or passport. Add proof that you may act for the organisation: an extract from the register or the employer's confirmation, and a power of attorney if you represent it. The extract and the power may be at most { $count } months old. Send no copy of an identity document.
request-foreign = A foreign certification needs superlegalisation or an apostille, unless a treaty exempts it. A document that is not in Czech, Slovak or English needs a certified translation.

## Second factors

link-factors = Passkeys and two-factor sign-in
factors-title = { link-factors }
on = on
off = off
passkeys-title = Passkeys
passkeys = A passkey signs you in with your device's fingerprint, face or PIN. No false site can use it.
link-add-passkey = Add a passkey
label-added = Added
label-used = Last used
button-remove_passkey = Remove
app-title = Authenticator app
app = Its codes are a second factor after your password.
button-set_app = Turn it on
refusal-wrong-code-in-set_app = { refusal-wrong-app-code }
button-remove_app = Remove the app
recovery-title = Recovery codes
recovery = Each stands in for a second factor once, if you lose your phone.
label-codes_left = Codes left
button-new_codes = Make new codes
new-codes-title = Your recovery codes
new-codes = Print them or write them down: they are shown only now. Any earlier ones no longer work.
two-factors-title = Two factors everywhere
two-factors = Every sign-in then needs a passkey, or your password and a code. If you lose them all and your recovery codes too, nobody can let you in.
button-need_two_factors = Require two factors
button-allow_one_factor = Stop requiring them
refusal-no-second-factor = Two factors everywhere need a passkey, an app or a number for SMS codes.
refusal-no-recovery-codes = Make your recovery codes first.
by-app = app
by-recovery_code = recovery code
by-passkey = passkey
