# In the notation of strftime. %b is the month in English.
date-format = %-d %b %Y
object-contact = contact
object-domain = domain
object-nsset = nsset
object-keyset = keyset

## What is wrong with a field

problem-missing = A value is required.
problem-too-long = At most { $count } characters are allowed.
problem-too-short = At least { $count } characters are needed.
problem-too-many = At most { $count } entries are allowed.
problem-too-few = At least { $count } entries are needed.
problem-control-character = The value holds a control character.
problem-repeated = This is already in the list.
problem-not-listed = The value is not in the list.
problem-not-current-expiry = This is not the day on which the domain now expires.
problem-not-email = This is not an e-mail address.
problem-not-phone = This is not a phone number such as +420 601 123 456.
problem-not-national-phone = This is not a phone number in the country of the address. Check it, or start it with + and its calling code, such as +421.
problem-not-country = This is not a two-letter country code such as CZ.
problem-not-date = This is not a date such as 17. 4. 1990 or 1990-04-17.
problem-not-url = This is not a web address.
problem-not-domain-name = This is not a domain name.
problem-not-new-handle = Use up to 30 characters: letters with no accents, digits, and single hyphens between them.
problem-not-image = This is not a PNG or JPEG image of at most { $count } kB.
problem-not-base64 = This is not Base64.
problem-in-future = The date is in the future.
problem-period = The period must be whole years, and end at most { $count } years from today.
problem-realm = This is not a usable realm.
problem-out-of-range = The value is outside the allowed range.
problem-outside-zones = The name is not directly under a zone of this registry.
problem-not-ascii = The int form may have only ASCII characters. Send others in the loc form.
problem-international-name = This registry takes only names of ASCII letters, digits and hyphens.
problem-mixed-scripts = The name mixes scripts, such as Latin and Cyrillic.
problem-reserved-hyphens = The third and fourth characters must not both be hyphens.
problem-not-idna = The name has a character that IDNA2008 does not allow there, such as a symbol or an emoji.
problem-ends-in-past = The registration would still end in the past. Choose a longer period.
problem-needless-glue = Only a name server inside this registry's zones may have an address.
problem-unusable-address = A name server cannot have this address.
problem-unknown = The registry has no such object.
problem-taken = This handle is taken. Choose another.
problem-country-not-served = We cannot send messages to this country.
problem-used-recently = This has lately identified another contact. If that is yours, sign in to it. If not, use another, or try again in a few weeks.
problem-blocked = This recipient has blocked our messages. The link in the last one lifts the block.
problem-too-often = Too many messages have been sent. Try again in { $count } min.
problem-too-soon = It was changed not long ago. Days until it can change again: { $count }.
problem-not-postal-code = A postcode here has five digits.
problem-unchanged = This is the one that you already have.
problem-not-quota = Write it like 10 per 30m.
problem-not-hours = Write it like Mon-Fri 08:00-18:00, or always.
problem-not-scan = This is not a PDF, PNG or JPEG file.
problem-unconfirmed = This must be confirmed.
problem-not-enough = This is not enough.
problem-too-old = It may be at most { $count } months old.
problem-not-stored = The registry has another, or none.
problem-guessable = This is too easy to guess. Try a few unrelated words.
problem-leaked = This password has leaked from another service, so thieves try it. Choose another.
problem-not-mobile = We send SMS only to mobile numbers. Give one, or choose a letter if that is offered.
problem-no-sms-left = We cannot send any more SMS today. Try again tomorrow, or choose a letter if that is offered.
problem-changed-elsewhere = This was changed elsewhere after you opened the page. Save again to replace it with yours.

## A person's certificate

no-certificate = Your browser presented no certificate. Install one or connect its card; you may then have to restart the browser.
certificate-untrusted = The certificate is not from an authority that we accept.
certificate-expired = The certificate has expired, or is not yet valid.
certificate-revoked = The certificate has been revoked.
certificate-revocation-unknown = We cannot yet learn from its authority whether the certificate is valid. Try again in a minute.
certificate-weak-algorithm = The certificate uses an algorithm that is no longer safe.
certificate-not-qualified = The certificate is not a qualified one.
certificate-seal = The certificate is an organisation's seal.
certificate-pseudonym = The certificate does not give a real name.
certificate-name-differs = The name in the certificate is not the contact's.
certificate-nearly-matches = The name or the organisation differs from the certificate's in accents or in the order of words.
certificate-email-differs = The certificate does not have the contact's e-mail address.
certificate-organization-differs = The certificate does not name the contact's organisation.
