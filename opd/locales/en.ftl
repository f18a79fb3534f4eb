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
handle = Handle or e-mail
handle-missing = Type your handle, or the e-mail address of your identity.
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
phone-verified = verified
phone-unverified = not verified
consent-required = the site needs this
consent-required-withheld = If you leave this unticked, the site will probably not let you in.
consent-email-withheld = Many sites do not let you in without it.
consent-retry = A moment ago this site did not get something that it needs. If it turned you away, tick the marked item.
consent-policy = How the site uses your data
consent-unconfirmed = We could not confirm that this request comes from the site named above. Go on only if you have just asked to sign in there.
consent-on-device = This request comes from a program on your own device, and we cannot tell which. Go on only if you have just asked to sign in to it.
app-named = An app that calls itself { $value }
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
way-two_factors = Password and a code
way-sms-hint = We send a code to the mobile number that you have set up for this.
way-certificate-hint = Your browser will ask which certificate to use.
way-demanded = This site asks for a stronger way of signing in than a password.
way-preferred = This site prefers: { $value }.
way-set-up = Not set up yet? Do it in your account, and come back
step-set-up = You have no app and no mobile number for codes yet. Use the link below to set one up, or cancel.
send-code = Send the code
code = Code
code-sent = If this identity has a mobile number for codes, one is on its way. It works once, for a few minutes.
code-again = Send a new code by SMS
wrong-password = The handle or the password is wrong.
wrong-code = The code is wrong, or too old.
wrong-certificate = That certificate does not belong to this handle.
sms-throttled = Too many codes have been asked for. Sign in another way, or wait { $count } min.

## The account pages

own-account = Your account
forgot = Forgot your password or handle?
no-identity = Create an identity
front-portal = Get an identity, or manage yours
consent-rules = Set detailed rules in your account, and come back

## Second factors and passkeys

code-second = Your password is right. Now type the code from your authenticator app or from our SMS, or a recovery code.
code-second-app = Your password is right. Now type the code from your authenticator app, or a recovery code.
code-lost = If you have lost your phone and your recovery codes too, our staff can reset them.
no-number = You have no mobile number for codes.
step-needs-two-factors = You have chosen to need two factors. Use your password and a code, or a passkey.
way-passkey = Passkey
way-passkey-hint = Your device will ask for your fingerprint, face or PIN.
passkey-ready = Press the button, and confirm on your device.
no-passkey = This handle has no passkey.
wrong-passkey = The passkey was not accepted. Try again.
passkey-failed = Your device gave no passkey. Try again, or use a newer browser.
passkey-needs-script = Passkeys need JavaScript.
add-passkey-title = Add a passkey
add-passkey = It will sign you in as { $value }, with your device's fingerprint, face or PIN.
passkey-name = A name for it, such as "my phone"

## OpenID Connect

identifier-pairwise = A number that only this site gets
consent-offline = The site wants to go on reading these items while you are away. You can stop that on your account pages, under Sites.
sign-out-asked = A site asks to sign you out as { $value }.
sign-out-done-title = You are signed out
sign-out-done = Nobody can use your identity in this browser until you sign in again. A site at which you are still signed in may have a button of its own for signing out. You can close this page.

## Other obstacles, and newcomers

handle-for-passkey = Handle, only if your device offers no passkey
newcomer = New here?
sms-none-left = We cannot send any more SMS today. Sign in another way, or try again tomorrow.
step-suspended = This identity is suspended. We have told you why by e-mail; our staff can resume it.
step-outdated = The password has just been changed. Type the new one.
