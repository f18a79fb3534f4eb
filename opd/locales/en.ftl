front-title = One identity for many sites
front = On a site that takes OpenID, give this address. You then sign in here, and choose what the site learns about you.
signed-in-as = You are signed in as
signed-out = You are not signed in.
sign-out = Sign out
identity-title = This address is someone's identity
identity = Its owner gives it to sites that take OpenID, to sign in there. The page itself tells nothing about them.

provider = You are signing in to
provider-registered = registered provider
identifier = Your identifier

## Signing in

sign-in-title = Sign in
sign-in = Sign in
handle = Handle
handle-missing = Type your handle: the name of your contact in the registry.
password = Password
password-missing = Type your password.
tries-left = { $count ->
    [one] You have one more try.
   *[other] You have { $count } more tries.
}
sign-in-throttled = There have been too many wrong tries, so this one was not checked. { $count ->
    [one] Try again in a minute.
   *[other] Try again in { $count } minutes.
}
failed-title = You are not signed in
failed = That was wrong again, and no tries are left. The site gets none of your data. You can start again from there.

## Consent

consent-title = Choose what to share
consent-items = The site will get
consent-hint = Only ticked items are sent.
consent-always = always sent
consent-required = the site needs this
consent-policy = How the site uses your data
consent-unconfirmed = We could not confirm that this request comes from the site named above. Go on only if you have just asked to sign in there.
consent-next-time = Next time
consent-remember = Remember my choice
consent-remember-hint = After your password, we will not ask again. A choice covers its whole item, such as every part of your address.
consent-trust = Trust this site
consent-trust-hint = Remember my choice, and while I am signed in here, sign me in there without asking.
consent-allow = Share and continue
consent-switch = Use another identity

## The way back

return-title = Taking you back
return-to = Return to { $value }
expired-title = This sign-in is over
expired = It has been answered, or it waited too long. Go back to the site and start again.
bad-provider-title = We cannot sign you in to this site
bad-provider = Its request is faulty, so we have sent it nothing. Its operator will understand the line below.

## Methods

ways = How to sign in
way-password = Password
way-sms = SMS code
way-certificate = Certificate
way-password_sms = Password and SMS code
way-sms-hint = We send a code to the mobile number that you have set up for this.
way-certificate-hint = Your browser will ask which certificate to use.
way-demanded = This site asks for a stronger way of signing in than a password.
way-preferred = This site prefers: { $value }.
way-set-up = Not set up yet? Do it in your account, and come back
way-missing = You have no mobile number for codes yet. Use the link below to set one up, or cancel.
send-code = Send the code
code = Code from the SMS
code-sent = If this identity has a mobile number for codes, one is on its way. It works once, for a few minutes.
code-again = Ask for another code
wrong-password = The handle or the password is wrong.
wrong-sms = The code is wrong, or too old.
wrong-certificate = That certificate does not belong to this handle.
sms-throttled = Too many codes have been asked for. Sign in another way, or wait { $count } min.

## The account pages

own-account = Your account
forgot = Forgot your password?
no-identity = Get an identity
front-portal = Get an identity, or manage yours
consent-rules = Set detailed rules in your account, and come back
