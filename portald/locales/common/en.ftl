## Words that many pages use

save = Save
change = Change
add = Add
remove = Remove
back = Back
leave-form = Cancel
turn-on = Turn on
turn-off = Turn off
not-given = None
previous-page = Previous page
next-page = Next page
link-front = Go to the front page
form-errors = There is a problem
title-with-errors = Error: { $value }
optional = (optional)
another = { $value }: add another
file-again = Choose the file again.
menu = Menu

## Fields

label-handle = Handle
label-handle-or-email = Handle or e-mail
label-mobile = Mobile phone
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
more-address-lines = More lines of the address
label-mailing_address = { edit-mailing-title }
label-country = Country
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
refusal-no-attempt = No password or code is waiting: it has expired, been used, or been mistyped too often. If you still need one, ask again.
refusal-wrong-code = This is not what we sent. Check it, and use the latest messages.
refusal-changed-meanwhile = The contact has changed since we sent the password. Ask for a new one.
refusal-would-clear-validation = This change would end your validation. Tick this box to go ahead.
refusal-not-taken-over = This contact has not come to us from another registrar.
