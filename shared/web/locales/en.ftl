language-name = English
footer-help = Help
footer-contact = Contact us
footer-privacy = Privacy
footer-terms = Terms of use
yes = yes
no = no
cancel = Cancel
continue = Continue

## Pages that only report something

not-found-title = There is no such page
not-found = Check the address, or go back to where you came from.
unavailable-title = We cannot do this just now
unavailable = The fault is on our side, and you have lost nothing. Reload the page in a moment.
too-often-title = Too many requests
too-often = Your network has sent more than we can take. Wait a minute, then reload the page.
too-large-title = This is too large
too-large = Go back, and choose a smaller file or shorten the text.
bad-request-title = We cannot read this request
bad-request = Go back and try again.
stale-form-title = This form is no longer valid
stale-form = Go back, reload the page and send it again. This site needs cookies to be allowed.

## The items of a person's data

item-name = Name
item-nickname = Nickname
item-organization = Organisation
item-email = E-mail
item-notify_email = Notification e-mail
item-phone = Phone
item-fax = Fax
item-address = Address
item-vat = VAT number
item-ident_type = Type of identity number
item-ident = Identity number
item-adult = Of full age
item-validated = Real identity checked
item-picture = Picture
item-addresses = Other addresses
item-phones = Other phones
item-emails = Other e-mails
item-urls = Web pages
item-im_accounts = Chat accounts

kind-id_card = ID card
kind-passport = Passport
kind-mpsv = MPSV identifier
kind-company_number = Company number
kind-birthday = Date of birth
kind-billing = Billing
kind-shipping = Shipping
kind-mailing = Mailing
kind-mobile = Mobile
kind-home = Home
kind-work = Work
kind-jabber = Jabber
kind-skype = Skype
kind-icq = ICQ
kind-google_talk = Google Talk
kind-windows_live = Windows Live
kind-main = Main
kind-personal = Personal
kind-blog = Blog
kind-rss = RSS
kind-facebook = Facebook
kind-twitter = Twitter
kind-linkedin = LinkedIn

## Forms and tables

nothing-here = There is nothing here.
unknown-browser = an unknown browser

## The request for validation

request-handle = Contact: { $value }
request-code = Code: { $value }
declaration = I declare that the data of this contact are true.
request-number = Request: { $value }
request-object = Object: { $value }
sentence-send_authinfo = I ask you to send its transfer password.
sentence-block_transfer = I ask you to block its transfer.
sentence-block_changes = I ask you to block all changes to it.
sentence-unblock_transfer = I ask you to unblock its transfer.
sentence-unblock_changes = I ask you to unblock all changes to it.
action-send_authinfo = Send the transfer password
action-block_transfer = Block the transfer
action-block_changes = Block all changes
action-unblock_transfer = Unblock the transfer
action-unblock_changes = Unblock all changes
